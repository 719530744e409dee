"""The parameters of lattices, graphs and the Nosé-Hoover chain.

`config/README.md` explains each, under the same name.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.potential_base import Potential

Masses = float | tuple[float, ...]  # one for all sites, or one for each


@dataclass(frozen=True, kw_only=True)
class _Oscillators:
    """The parameters that all systems in this module share."""

    simulator: ClassVar[str] = "network.dynamics"

    potential: Potential
    onsite: Potential | None = None
    spacing: float = 1.0


@dataclass(frozen=True, kw_only=True)
class NoseHooverSystem(_Oscillators):
    """Unit masses in a row, with a deterministic thermostat on the first and on the last."""

    kind: ClassVar[str] = "nose_hoover"

    sites: int
    boundary: Literal["free", "fixed"] = "free"
    response_time: float = 1.0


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


NetworkSystem = ChainSystem | NoseHooverSystem | LatticeSystem | GraphSystem
