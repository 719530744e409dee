"""The parameters of the chain. `config/README.md` explains each, under the same name."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, ClassVar, Literal

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.potential_base import Potential, is_periodic, outwards
from nessflow.simulation.system import (
    ENERGY_AND_SHAPE,
    Axis,
    BulkNoise,
    Disorder,
    EndBaths,
    Footprint,
    System,
)

HARD_COLLISION = 5  # its energy, in units of the hottest bath's temperature


@dataclass(frozen=True)
class MassPattern:
    """Masses that repeat from the left."""

    pattern: tuple[float, ...]


@dataclass(frozen=True)
class RandomMasses:
    """Independent masses, each drawn uniformly between two bounds."""

    uniform: tuple[float, float]


ChainMasses = float | tuple[float, ...] | MassPattern | RandomMasses


@dataclass(frozen=True)
class Segment:
    """A part of a chain. Each of its sites brings the bond on its left."""

    sites: int
    potential: Potential
    onsite: Potential | None = None
    masses: ChainMasses | None = None  # by default, those that the whole chain has there


@dataclass(frozen=True, kw_only=True)
class ChainSystem(System):
    """Masses in a row, with a Langevin bath on the first and on the last.

    If it has `segments`, they replace `potential` and `onsite`, and `sites` is their sum.
    """

    kind: ClassVar[str] = "chain"
    simulator: ClassVar[str] = "chain.dynamics"
    has_flux = has_heat_baths = has_profile = has_fast_loop = True
    at_block_end = ENERGY_AND_SHAPE

    sites: int
    potential: Potential
    onsite: Potential | None = None
    spacing: float = 1.0
    boundary: Literal["free", "fixed", "periodic"] = "free"
    friction: float | tuple[float, float] = 1.0
    masses: ChainMasses = 1.0
    disorder: Disorder | None = None  # a chain with `RandomMasses` needs it
    bulk_noise: BulkNoise | None = None
    segments: tuple[Segment, ...] = ()
    pressure: float | None = None
    torque: float | tuple[float, float] = 0.0  # on the last site, or on the first and the last

    @property
    def torques(self) -> tuple[float, float]:
        """Those on the first and on the last site."""
        return self.torque if isinstance(self.torque, tuple) else (0.0, self.torque)

    @property
    def is_forced(self) -> bool:
        """Whether it has a torque."""
        return any(self.torques)

    @property
    def end_forces(self) -> tuple[float, float]:
        """The constant forces on the first and on the last site, towards the right."""
        pressure = 0.0 if self.is_ring else self.pressure or 0.0
        return self.torques[0] + pressure, self.torques[1] - pressure

    @property
    def nonlinearity(self) -> str | None:
        """Without pinning, a pressure only shifts the length of each harmonic bond."""
        is_strained = self.pressure and any(part.onsite for part in self.parts)
        return "its pressure strains its pinning" if is_strained else None

    @property
    def parts(self) -> tuple[Segment, ...]:
        """The segments, or the whole chain as one."""
        return self.segments or (Segment(self.sites, self.potential, self.onsite),)

    @property
    def frictions(self) -> tuple[float, float]:
        """γ of the left and of the right bath."""
        return self.friction if isinstance(self.friction, tuple) else (self.friction,) * 2

    @property
    def axis(self) -> Axis | None:
        """Its segments. Pinning, flips and the winding of rotors each make conduction normal."""
        if self.is_forced:  # its flux is then no measure of κ
            return None
        rules = (self.masses if part.masses is None else part.masses for part in self.parts)
        periods = [len(rule.pattern) if isinstance(rule, MassPattern) else 1 for rule in rules]
        is_normal = any(part.onsite or is_periodic(part.potential) for part in self.parts)
        is_normal |= bool(self.bulk_noise and self.bulk_noise.flips)
        return Axis([part.sites for part in self.parts], self.spacing, periods, not is_normal)

    @property
    def end_baths(self) -> EndBaths | None:
        """Those on its first and on its last site."""
        return EndBaths(self.sites, self.frictions, lambda index: self.masses_of(index)[[0, -1]])

    @property
    def loop_variant(self) -> list[Any]:
        """Its kinds of potential, and whether it has masses, bulk noise, swaps and a pressure."""
        potentials = (each for part in self.parts for each in (part.potential, part.onsite))
        kinds, noise = [type(each).__name__ for each in potentials], self.bulk_noise
        has_swaps = bool(noise and noise.swaps)
        return [kinds, self.has_unit_masses, bool(noise), has_swaps, self.pressure is not None]

    def footprint(self, *, alone: bool = False) -> Footprint:
        """Estimate its size. Bulk noise rules out threads, since its jumps are made in turn."""
        sites, packing = self.sites, LanePacking(self.sites, alone)
        threads = 1 if self.bulk_noise else len(packing.strips) - 1
        return Footprint(sites, sites, packing.replicas, sites, 400 * sites, threads=threads)

    def collision_frequency(self, energy: float) -> float:
        """Take ω² = (2 V'' + U'') / m, for the stiffest segment and the lightest mass."""
        parts: tuple[Any, ...] = self.parts  # their potentials are tuples, and so can be hashed
        stiffness = max(
            2 * stiffest(part.potential, self.spacing, energy, self.pressure or 0.0)
            + (stiffest(part.onsite, 0.0, energy) if part.onsite else 0)
            for part in parts
        )
        return math.sqrt(stiffness / self.least_mass)

    def fastest_frequency(self, temperature: float) -> float:
        """Give that of a hard collision, or a bath's damping rate γ/m if that is larger."""
        return max(self.collision_frequency(HARD_COLLISION * temperature), self.damping)

    @property
    def has_unit_masses(self) -> bool:
        """Whether no mass other than 1 has been asked for."""
        return self.masses == 1 and all(part.masses in (None, 1) for part in self.parts)

    def part_of(self, sites: Array) -> Array:
        """Give each site's index in `parts`. A wall, at -1 or N, counts to the nearest part.

        The bond between the sites i - 1 and i belongs to `part_of(i)`.
        """
        starts = np.cumsum([part.sites for part in self.parts])[:-1]
        return np.searchsorted(starts, sites, side="right")

    def masses_of(self, replica: int = 0) -> Array:
        """List a replica's masses. They depend on neither the baths nor the potentials."""
        uniform = np.zeros(self.sites)
        if disorder := self.disorder:
            key = self.sites, replica % disorder.cycle if disorder.cycle else replica
            sequence = np.random.SeedSequence(disorder.seed, spawn_key=key)
            uniform = np.random.default_rng(sequence).random(self.sites)
        masses, start = _laid_out(self.masses, uniform), 0
        for part in self.parts:
            own, start = np.s_[start : start + part.sites], start + part.sites
            if part.masses is not None:
                masses[own] = _laid_out(part.masses, uniform[own])
        return masses

    @property
    def least_mass(self) -> float:
        """The least mass that any site can have, in any realisation."""
        rules = {self.masses if part.masses is None else part.masses for part in self.parts}
        return min(min(_lightest(rule)) for rule in rules)

    @property
    def damping(self) -> float:
        """The larger of the two baths' damping rates γ/m, in any realisation."""
        rates = []
        for friction, end in zip(self.frictions, (0, -1), strict=True):
            part = self.parts[end]
            rule, sites = (
                (self.masses, self.sites) if part.masses is None else (part.masses, part.sites)
            )
            masses = _lightest(rule)
            rates.append(friction / masses[end % sites % len(masses)])
        return max(rates)


def _lightest(masses: ChainMasses) -> tuple[float, ...]:
    """The masses as a pattern that repeats, with a random mass at its lower bound."""
    if isinstance(masses, RandomMasses):
        return masses.uniform[:1]
    if isinstance(masses, MassPattern):
        return masses.pattern
    return masses if isinstance(masses, tuple) else (masses,)


def _laid_out(masses: ChainMasses, uniform: Array) -> Array:
    """`uniform` holds a number in [0, 1) for each site, from which a random mass is made."""
    pattern = np.array(_lightest(masses), float)
    spread = np.ptp(masses.uniform) if isinstance(masses, RandomMasses) else 0
    return pattern[np.arange(len(uniform)) % len(pattern)] + spread * uniform


@lru_cache(typed=True)
def stiffest(potential: Any, length: float, energy: float, pressure: float = 0.0) -> float:
    """Find the largest V'' on the way from the stretch 0 to where V + P x has risen by `energy`."""
    top, largest = potential.energy(0.0, length) + energy, 0.0
    for sign in (-1, 1):
        for x, level in outwards(potential, length, sign):
            largest = max(largest, potential.curvature(x, length + x))
            if level + pressure * x > top:
                break
    return largest
