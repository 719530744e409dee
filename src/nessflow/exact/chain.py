"""The exactly solvable harmonic chain, with a Langevin bath at each end.

It is a `HarmonicNetwork` with one more observable: the total flux J_tot, which includes the power
of the baths. `NoisyChain` adds bulk noise, and has an exact steady state but no exact dynamics.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg

from nessflow.arrays import Array
from nessflow.exact.jumps import covariance_with_jumps
from nessflow.exact.localised import NormalModes, normal_modes
from nessflow.exact.network import HarmonicNetwork
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.network.topology import build_network
from nessflow.simulation.potentials import Harmonic
from nessflow.simulation.system import BulkNoise

SLOWEST_RESOLVED = 1e-6  # damping rate over the highest frequency; rounding spoils a slower mode


class HarmonicChain(HarmonicNetwork):
    """Masses in a row, joined by springs.

    Parameters
    ----------
    sites
        N, the number of masses.
    T_L, T_R
        The temperatures of the left and the right bath.
    walls
        Whether springs tie both ends to fixed walls. Otherwise the ends are free.
    stiffness
        The spring constant of all bonds, or of the N + 1 from the left wall to the right one.
    pinning
        The constant of a spring that ties each site to its rest position: one, or N.
    friction
        γ of both baths, or of the left and the right one.
    masses
        One, or N.
    """

    def __init__(
        self,
        sites: int,
        T_L: float,
        T_R: float,
        *,
        walls: bool = True,
        stiffness: float | Array = 1.0,
        pinning: float | Array = 0.0,
        friction: float | tuple[float, float] = 1.0,
        masses: float | Array = 1.0,
    ) -> None:
        self.sites, self.friction = sites, friction
        line = ChainSystem(
            sites=sites,
            potential=Harmonic(),
            boundary="fixed" if walls else "free",
            friction=friction,
        )
        network = replace(build_network(line), masses=np.full(sites, masses, float))
        springs, pinning = np.full(sites + 1, stiffness, float), np.full(sites, pinning, float)
        springs[[0, -1]] *= walls
        self.modes = NormalModes(network.masses, springs, pinning, line.frictions)
        bonds = springs if walls else springs[1:-1]
        super().__init__(network, T_L, T_R, stiffness=bonds, pinning=pinning)
        self.system = replace(self.system, correction=self._with_localised_modes)

    @cached_property
    def observables(self) -> dict[str, Array]:
        """Those of the network, and J_tot = [(N - 2) J_av + J_R - J_L] / N.

        A bath's power is J_b = γ/m (T - p²/m). A quadratic form cannot hold its constant part, so
        `mean` adds that.
        """
        known, n = super().observables, self.sites
        weights = self.network.frictions / self.network.masses[[0, -1]] ** 2
        left, right = (
            w * np.outer(known[p], known[p]) for w, p in zip(weights, ("p_L", "p_R"), strict=True)
        )
        return known | {"J_tot": ((n - 2) * known["J_av"] + left - right) / n}

    def mean(self, name: str) -> float:
        """Compute the steady-state mean of an observable, including the constant part of J_tot."""
        left, right = self.network.frictions / self.network.masses[[0, -1]] * (self.T_L, self.T_R)
        return super().mean(name) + ((right - left) / self.sites if name == "J_tot" else 0)

    def _with_localised_modes(self, covariance: Array) -> Array:
        """Give their true temperatures to the modes whose damping is lost in rounding."""
        modes, roots = self.modes, np.sqrt(self.network.masses)[:, None]
        weak = np.flatnonzero(modes.rates < SLOWEST_RESOLVED * np.sqrt(modes.squares[-1]))
        shapes, of_momenta = modes.shapes[:, weak], np.s_[-self.sites :, -self.sites :]
        found = np.sum(shapes / roots * (covariance[of_momenta] @ (shapes / roots)), axis=0)
        lacking = self.T_L + modes.right_shares(weak) * (self.T_R - self.T_L) - found
        y, p = self._to_y @ (shapes / roots) / np.sqrt(modes.squares[weak]), shapes * roots
        return covariance + linalg.block_diag(y * lacking @ y.T, p * lacking @ p.T)


class NoisyChain(HarmonicChain):
    """A harmonic chain with velocity flips or swaps. Its `system` is the chain without them.

    Parameters
    ----------
    noise
        Their rates.
    *arguments, **options
        As for `HarmonicChain`.
    """

    def __init__(self, noise: BulkNoise, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.noise = noise

    @cached_property
    def covariance(self) -> Array:
        """⟨x xᵀ⟩ in the steady state."""
        return covariance_with_jumps(self.system.drift, self.system.diffusion, self._jumps())

    @property
    def local_flux(self) -> Array:
        """The mean heat flux through each site's bond, with the energy that swaps carry."""
        gains, masses = [], self.network.masses
        for site in range(self.sites - 1):
            pair, change = self._swap(site)
            before, jump = self.covariance[np.ix_(pair, pair)], np.eye(2) + change
            gains.append((jump @ before @ jump.T - before)[0, 0] / (2 * masses[site]))
        return super().local_flux + self.noise.swaps * np.array([*gains, gains[-1]])

    @property
    def cumulant_rates(self) -> Array:
        """The mean flux. The higher cumulants do not follow from the covariance, and are NaN."""
        return np.array([self.local_flux[1:-1].mean(), np.nan, np.nan])

    def _swap(self, site: int) -> tuple[Array, Array]:
        """The indices in x of two neighbours' momenta, and R - 1 of their elastic collision."""
        a, b = 1 / self.network.masses[site : site + 2]
        first = len(self.system.drift) - self.sites + site
        return np.array([first, first + 1]), np.outer([1, -1], [-a, b]) * 2 / (a + b)

    def _jumps(self) -> Iterator[tuple[float, Array, Array]]:
        for index in range(len(self.system.drift))[-self.sites :]:
            yield self.noise.flips, np.array([index]), np.array([[-2.0]])
        yield from ((self.noise.swaps, *self._swap(site)) for site in range(self.sites - 1))


def harmonic_chain(system: ChainSystem, T_L: float, T_R: float, replica: int = 0) -> HarmonicChain:
    """Build the exactly solvable model of a chain whose forces are linear.

    Parameters
    ----------
    system
        The chain, as the simulator takes it.
    T_L, T_R
        The bath temperatures.
    replica
        The one whose masses to take, if they are random.

    Returns
    -------
    HarmonicChain
        A `NoisyChain` if it has bulk noise.
    """
    modes = normal_modes(system, replica)
    assert modes is not None
    options: dict[str, Any] = {
        "stiffness": modes.springs,
        "pinning": modes.pinning,
        "masses": modes.masses,
    }
    options |= {"walls": system.boundary == "fixed", "friction": system.friction}
    if system.bulk_noise:
        return NoisyChain(system.bulk_noise, system.sites, T_L, T_R, **options)
    return HarmonicChain(system.sites, T_L, T_R, **options)
