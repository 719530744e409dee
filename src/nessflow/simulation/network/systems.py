"""The parameters of lattices, graphs and the Nosé-Hoover chain.

`config/README.md` explains each, under the same name.
"""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from nessflow.simulation.chain.system import ChainSystem, stiffest
from nessflow.simulation.potential_base import Potential
from nessflow.simulation.simd.width import WIDTH
from nessflow.simulation.system import ENERGY_AND_SHAPE, Axis, Footprint, System

Masses = float | tuple[float, ...]  # one for all sites, or one for each
WORK_OF_BOND, WORK_OF_BATH = 2, 6  # for each component, in the unit of `Footprint.work`


def network_footprint(
    *, sites: int, bonds: int, baths: int, places: int, components: int = 1
) -> Footprint:
    """Estimate the size of a system in this simulator, from the numbers of its parts."""
    work = components * (WORK_OF_BOND * (bonds + sites) + WORK_OF_BATH * baths)
    memory = 8 * WIDTH * components * (12 * sites + 6 * bonds)
    return Footprint(sites, work, WIDTH, places, memory, components=components)


@dataclass(frozen=True, kw_only=True)
class _Oscillators(System):
    """The parameters that all systems in this module share."""

    simulator: ClassVar[str] = "network.dynamics"
    has_flux = has_heat_baths = has_profile = True
    nonlinearity: ClassVar[str | None] = None
    at_block_end = ENERGY_AND_SHAPE

    potential: Potential
    onsite: Potential | None = None
    spacing: float = 1.0

    @property
    def least_mass(self) -> float:
        """The mass of its lightest site."""
        return float(np.min(vars(self).get("masses", 1.0)))

    def collision_frequency(self, energy: float) -> float:
        """Take ω² = (n V'' + U'') / m, for a site with n bonds."""
        part: Any = self  # its potentials are tuples, and so can be hashed
        pinning = stiffest(part.onsite, 0.0, energy) if part.onsite else 0
        bond = stiffest(part.potential, self.spacing, energy)
        return math.sqrt((self.most_bonds * bond + pinning) / self.least_mass)

    @property
    def most_bonds(self) -> int:
        """The largest number of bonds at one site."""
        return 2


@dataclass(frozen=True, kw_only=True)
class NoseHooverSystem(_Oscillators):
    """Unit masses in a row, with a deterministic thermostat on the first and on the last."""

    kind: ClassVar[str] = "nose_hoover"
    nonlinearity = "the equations of a Nosé-Hoover thermostat are not linear"

    sites: int
    boundary: Literal["free", "fixed"] = "free"
    response_time: float = 1.0

    @property
    def axis(self) -> Axis:
        """Its sites, as one segment."""
        return Axis([self.sites], self.spacing)

    def footprint(self, *, alone: bool = False) -> Footprint:
        """Estimate its size."""
        return network_footprint(sites=self.sites, bonds=self.sites, baths=2, places=self.sites)


@dataclass(frozen=True, kw_only=True)
class LatticeSystem(_Oscillators):
    """A cubic lattice with a Langevin bath on each site of its first and last face."""

    kind: ClassVar[str] = "lattice"

    sites: int
    width: tuple[int, ...]
    boundary: Literal["free", "fixed"] = "free"
    sides: Literal["free", "fixed", "periodic"] = "periodic"
    components: int | None = None
    masses: Masses = 1.0
    friction: float = 1.0

    @property
    def axis(self) -> Axis:
        """Its cross-sections, as one segment."""
        return Axis([self.sites], self.spacing)

    @property
    def most_bonds(self) -> int:
        """Two along each dimension."""
        return 2 + 2 * len(self.width)

    def footprint(self, *, alone: bool = False) -> Footprint:
        """Estimate its size."""
        face, dimensions = math.prod(self.width), 1 + len(self.width)
        return network_footprint(
            sites=self.sites * face,
            bonds=self.sites * face * dimensions,
            baths=2 * face,
            places=self.sites,
            components=self.components or dimensions,
        )


@dataclass(frozen=True)
class GraphBath:
    """A Langevin bath on one site of a graph."""

    site: int
    temperature: float | Literal["T_L", "T_R"]
    friction: float = 1.0


@dataclass(frozen=True, kw_only=True)
class GraphSystem(_Oscillators):
    """Sites 0, 1, 2, ... joined by any edges, with Langevin baths on some of them."""

    kind: ClassVar[str] = "graph"

    edges: tuple[tuple[int, int], ...]
    baths: tuple[GraphBath, ...]
    components: int = 1
    masses: Masses = 1.0

    @property
    def most_bonds(self) -> int:
        """The highest degree of a site."""
        return max(2, int(np.bincount(np.ravel(self.edges)).max()))

    @property
    def has_two_temperatures(self) -> bool:
        """Whether its baths have at most two different temperatures."""
        return len({bath.temperature for bath in self.baths}) <= 2

    def footprint(self, *, alone: bool = False) -> Footprint:
        """Estimate its size."""
        sites, bonds, baths = 1 + max(map(max, self.edges)), len(self.edges), len(self.baths)
        return network_footprint(
            sites=sites, bonds=bonds, baths=baths, places=sites, components=self.components
        )


NetworkSystem = ChainSystem | NoseHooverSystem | LatticeSystem | GraphSystem
