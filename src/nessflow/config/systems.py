"""The keys of each kind of `system`, and what planning has to know about it."""

import math
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter

from nessflow.config.fields import (
    NUMBER,
    Count,
    Index,
    Positive,
    Section,
    Size,
    as_list,
    one_or_several,
    potentials,
)
from nessflow.simulation.network.topology import NAMED_LEVELS, build_network
from nessflow.simulation.particles.potentials import PAIRS
from nessflow.simulation.potentials import BONDS, ONSITE
from nessflow.storage.parameters import system_from_plain

MOST_EXACT_COORDINATES = 512  # the solver's time grows like their number squared to cubed
WEAKEST_COUPLING = 1e-12  # a normal mode with less never reaches a steady state


def _number_or_name(value: Any) -> Any:
    if isinstance(value, str) and value[:1].isalpha() and value not in NAMED_LEVELS:
        raise ValueError("Input should be a number, T_L or T_R")
    return value if value in [*NAMED_LEVELS] else TypeAdapter(Positive).validate_python(value)


Bond: Any = potentials(BONDS, "Bond")
Onsite: Any = potentials(ONSITE, "Pinning")
Pair: Any = potentials(PAIRS, "Pair")
Sizes: Any = one_or_several(Size)
Masses: Any = one_or_several(Positive)
Components = Annotated[int, Field(ge=1, le=8), NUMBER]
Widths = Annotated[
    list[Count],
    Field(max_length=7),
    BeforeValidator(as_list, json_schema_input_type=Count | list[Count]),
]
Temperature = Annotated[
    Any, PlainValidator(_number_or_name, json_schema_input_type=Positive | Literal["T_L", "T_R"])
]


class Kind(Section):
    """The keys of one kind of system."""

    has_flux: ClassVar[bool]

    @property
    def spec(self) -> Any:
        """The system as the simulator and the exact solver take it."""
        return system_from_plain(self.model_dump())

    @property
    def observables(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def unsteady_noise(self) -> tuple[str, ...]:
        """The observables whose noise has a strength that depends on the state."""
        return ()

    @property
    def damping(self) -> float:
        """The largest γ/m."""
        raise NotImplementedError

    @property
    def has_exact_solution(self) -> bool:
        return False

    def bath_places(self, T_L: float, T_R: float) -> list[tuple[int, float]]:
        """For the figure of the profile: where the baths are in it, and their temperatures."""
        return []


class Oscillators(Kind):
    has_flux = True

    potential: Bond
    """The bond between neighbours, with x = r - spacing."""
    onsite: Onsite | None = None
    """A potential that pins each site to its place."""
    spacing: Positive = 1.0
    """The distance between sites at the start."""

    @property
    def observables(self) -> tuple[str, ...]:
        return "J_av", "p_L", "p_M", "p_R"

    @property
    def is_linear(self) -> bool:
        bond = self.potential
        linear = bond.kind == "harmonic" or (bond.kind == "fpu" and not (bond.alpha or bond.beta))
        return linear and (self.onsite is None or self.onsite.kind == "harmonic")


class Row(Oscillators):
    sites: Sizes
    """The number of sites from bath to bath, with both. A list makes a sweep."""
    boundary: Literal["free", "fixed"] = "free"
    """`fixed` puts a wall one spacing beyond each end."""

    def bath_places(self, T_L: float, T_R: float) -> list[tuple[int, float]]:
        return [(0, T_L), (self.sites - 1, T_R)]


class Chain(Row):
    """Unit masses between two Langevin baths."""

    kind: Literal["chain"] = "chain"
    friction: Positive = 1.0
    """γ of both baths."""

    @property
    def damping(self) -> float:
        return self.friction

    @property
    def has_exact_solution(self) -> bool:
        return self.is_linear and self.sites <= MOST_EXACT_COORDINATES


class NoseHoover(Row):
    """Unit masses between two deterministic thermostats."""

    kind: Literal["nose_hoover"]
    response_time: Positive = 1.0
    """θ in dζ/dt = (p²/T - 1)/θ."""

    @property
    def damping(self) -> float:
        return self.response_time**-0.5  # the spread of ζ


class Lattice(Row):
    """A cubic lattice with a Langevin bath on each site of its first and last face."""

    kind: Literal["lattice"]
    width: Widths
    """The number of sites along each further dimension."""
    sides: Literal["free", "fixed", "periodic"] = "periodic"
    """The boundary in those dimensions."""
    components: Components | None = None
    """Of a displacement. Default: the dimension of the lattice."""
    masses: Masses = 1.0
    """One for all, or one for each site, face by face from the left."""
    friction: Positive = 1.0
    """γ of all baths."""

    @property
    def count(self) -> int:
        return self.sites * math.prod(self.width)

    @property
    def axes(self) -> int:
        return self.components or 1 + len(self.width)

    @property
    def damping(self) -> float:
        face, masses = math.prod(self.width), as_list(self.masses)
        return self.friction / min(masses[:face] + masses[-face:])

    @property
    def has_exact_solution(self) -> bool:
        return _is_solvable(self)


class Bath(Section):
    site: Index
    """The site that it touches."""
    temperature: Temperature
    """A number; or T_L or T_R, to follow the cases."""
    friction: Positive = 1.0
    """Its γ."""


class Graph(Oscillators):
    """Sites 0, 1, 2, ... joined by any edges, with Langevin baths on some."""

    kind: Literal["graph"]
    edges: Annotated[list[tuple[Index, Index]], Field(min_length=1)]
    """The pairs of sites that share a bond."""
    baths: Annotated[list[Bath], Field(min_length=1)]
    """At least two."""
    components: Components = 1
    """Of a displacement."""
    masses: Masses = 1.0
    """One for all, or one for each site."""

    @property
    def count(self) -> int:
        return 1 + max(map(max, self.edges))

    @property
    def axes(self) -> int:
        return self.components

    @property
    def temperatures(self) -> list[float]:
        """Those that are given as numbers."""
        return [bath.temperature for bath in self.baths if bath.temperature not in NAMED_LEVELS]

    @property
    def observables(self) -> tuple[str, ...]:
        return tuple(u for u in super().observables if u != "p_M" or self.count > len(self.baths))

    @property
    def unsteady_noise(self) -> tuple[str, ...]:
        held = {bath.site for bath in self.baths}
        return ("J_av",) if any(map(held.issuperset, self.edges)) else ()

    @property
    def damping(self) -> float:
        masses = as_list(self.masses)
        return max(bath.friction / masses[bath.site % len(masses)] for bath in self.baths)

    @property
    def has_exact_solution(self) -> bool:
        return _is_solvable(self)

    def bath_places(self, T_L: float, T_R: float) -> list[tuple[int, float]]:
        named: dict[Any, Any] = {"T_L": T_L, "T_R": T_R}
        return [
            (bath.site, float(named.get(bath.temperature) or bath.temperature))
            for bath in self.baths
        ]


def _is_solvable(system: Lattice | Graph) -> bool:
    if not system.is_linear or system.count * system.axes > MOST_EXACT_COORDINATES:
        return False
    return build_network(system.spec).weakest_coupling() > WEAKEST_COUPLING


class Particles(Kind):
    has_flux = False

    particles: Annotated[Count, Field(ge=2)]
    """Their number."""
    density: Positive
    """Their number in a unit volume, which fixes the side of the box."""
    potential: Pair
    """The potential between each pair."""
    dimensions: Annotated[int, Field(ge=2, le=3), NUMBER] = 3
    """Of the periodic box."""
    mass: Positive = 1.0
    """Of each particle."""
    friction: Positive = 1.0
    """γ of the baths."""

    @property
    def side(self) -> float:
        return (self.particles / self.density) ** (1 / self.dimensions)

    @property
    def observables(self) -> tuple[str, ...]:
        return "p_x", "cos_x"

    @property
    def damping(self) -> float:
        return self.friction / self.mass


class LangevinParticles(Particles):
    """Particles in a periodic box, with a bath on each."""

    kind: Literal["langevin_particles"]


class DPD(Particles):
    """Dissipative particle dynamics: the baths act between pairs, up to the potential's cutoff."""

    kind: Literal["dpd"]

    @property
    def unsteady_noise(self) -> tuple[str, ...]:
        return ("p_x",)


def _chain_by_default(system: Any) -> Any:
    return {"kind": "chain"} | system if isinstance(system, dict) else system


KINDS = Chain | Lattice | Graph | NoseHoover | LangevinParticles | DPD
System: Any = Annotated[KINDS, Field(discriminator="kind"), BeforeValidator(_chain_by_default)]
