"""The config keys of each kind of `system`, and the properties that checks and planning need."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter

from nessflow.config.chain_parts import (
    ChainPart,
    Frictions,
    MassesOfChain,
    MassRule,
    NoiseRates,
    masses_in_words,
)
from nessflow.config.fields import (
    NUMBER,
    Count,
    Index,
    Number,
    Positive,
    Section,
    Size,
    as_list,
    by_shape,
    one_or_several,
)
from nessflow.config.potentials import Bond, Onsite, Pair, in_words
from nessflow.labels import RAISED
from nessflow.simulation.network.topology import NAMED_LEVELS
from nessflow.storage.parameters import SYSTEMS, system_from_plain


def _number_or_name(value: Any) -> Any:
    if isinstance(value, str) and value[:1].isalpha() and value not in NAMED_LEVELS:
        raise ValueError("Input should be a number, T_L or T_R")
    return value if value in [*NAMED_LEVELS] else TypeAdapter(Positive).validate_python(value)


Sizes: Any = one_or_several(Size)
Masses: Any = one_or_several(Positive)
Torques: Any = by_shape(Number, Annotated[list[Number], Field(min_length=2, max_length=2)])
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
    """The base class of every kind of system."""

    @property
    def has_flux(self) -> bool:
        """Whether one of its observables is a heat flux."""
        return SYSTEMS[dict(self)["kind"]].has_flux

    @property
    def is_ring(self) -> bool:
        """Whether it is closed, and has no baths."""
        return dict(self).get("boundary") == "periodic"

    @property
    def has_heat_baths(self) -> bool:
        """Whether it lies between baths at T_L and T_R. If not, a case has one temperature."""
        return self.has_flux and not self.is_ring

    @property
    def description(self) -> str:
        """A sentence for the report. Other values of its numbers must not change its words."""
        raise NotImplementedError

    @property
    def kappa_unit(self) -> str:
        """The unit of its conductivity, if it has one."""
        return "k_B length/time"

    @property
    def random_masses(self) -> list[MassRule]:
        """The rules that draw masses for some of its sites."""
        return []

    @property
    def temperatures(self) -> list[float]:
        """The bath temperatures that it gives itself, in place of those of the cases."""
        return []

    @property
    def spec(self) -> Any:
        """The system as the simulator and the exact solver take it."""
        return system_from_plain(self.model_dump())

    @property
    def observables(self) -> tuple[str, ...]:
        """The names of the observables that the simulation records."""
        raise NotImplementedError

    @property
    def unsteady_noise(self) -> tuple[str, ...]:
        """The observables whose noise has a strength that depends on the state."""
        return ()

    @property
    def damping(self) -> float:
        """The largest damping rate γ/m of any bath, which limits the time step."""
        raise NotImplementedError

    def bath_places(self, T_L: float, T_R: float) -> list[tuple[int, float]]:
        """List each bath's position in the profile and its temperature, for the figure."""
        return []


class Oscillators(Kind):
    """The keys of all systems of sites joined by bonds, which carry a heat flux."""

    potential: Bond
    """The bond between neighbours, with x = r - spacing."""
    onsite: Onsite | None = None
    """A potential that pins each site to its place."""
    spacing: Positive = 1.0
    """The distance between sites at the start."""

    @property
    def observables(self) -> tuple[str, ...]:
        """The mean heat flux, and the momenta on the left, in the middle and on the right."""
        return "J_av", "p_L", "p_M", "p_R"

    @property
    def _forces(self) -> str:
        return _forces(self.potential, self.onsite)


def _forces(potential: Any, onsite: Any) -> str:
    return in_words(potential, "bonds") + (f", {in_words(onsite, 'pinning')}" if onsite else "")


class Row(Oscillators):
    """The keys of the systems that run from a left bath to a right one: chains and lattices."""

    sites: Sizes
    """The number of sites from bath to bath, including both ends. A list makes a sweep."""
    boundary: Literal["free", "fixed"] = "free"
    """`fixed` puts a wall one spacing beyond each end."""

    def bath_places(self, T_L: float, T_R: float) -> list[tuple[int, float]]:
        """Place the baths at the first and the last position of the profile."""
        return [(0, T_L), (self.sites - 1, T_R)]

    @property
    def _layout(self) -> str:
        ends = "between walls" if self.boundary == "fixed" else "with free ends"
        return f"at spacing {self.spacing:g}, {ends}"


class Chain(Row):
    """Masses in a row between two Langevin baths, or in a ring without any."""

    kind: Literal["chain"] = "chain"
    sites: Sizes | None = None
    """The number of sites, unless `segments` gives them. A list makes a sweep."""
    potential: Bond | None = None
    """The bond between neighbours, with x = r - spacing. Each segment may give its own."""
    masses: MassesOfChain = 1.0
    """One mass, one for each site, a repeating pattern, or random masses."""
    friction: Frictions = 1.0
    """The friction γ of both baths, or of the left and of the right one."""
    bulk_noise: NoiseRates | None = None
    """Velocity flips, and swaps of neighbours' momenta."""
    segments: Annotated[list[ChainPart], Field(min_length=1)] | None = None
    """The parts of a junction from left to right, in place of `sites`."""
    boundary: Literal["free", "fixed", "periodic"] = "free"  # type: ignore[assignment]
    """`fixed` puts a wall one spacing beyond each end. `periodic` makes a ring, without baths."""
    pressure: Number | None = None
    """The force that presses on each free end. In a ring, the mean of -V'."""
    torque: Torques = 0.0
    """A constant torque on the last rotor, or one on the first and one on the last."""

    @property
    def observables(self) -> tuple[str, ...]:
        """A ring has no p_L and p_R."""
        return super().observables if self.has_heat_baths else ("J_av", "p_M")

    @property
    def spec(self) -> Any:
        """The chain with its segments filled in. `runs.system_spec` adds the seed of its masses."""
        plain = self.model_dump(exclude={"segments"})
        if self.is_ring:
            plain |= {"kind": "ring", "friction": 1.0}
        if not self.segments:
            return system_from_plain(plain)
        parts = [
            part.model_dump()
            | {key: plain[key] for key in {"potential", "onsite"} - part.model_fields_set}
            for part in self.segments
        ]
        whole = {"sites": sum(part.sites for part in self.segments), "onsite": None}
        return system_from_plain(
            plain | whole | {"potential": parts[0]["potential"], "segments": parts}
        )

    @property
    def damping(self) -> float:
        """The larger γ/m of the two end sites."""
        return self.spec.damping

    @property
    def description(self) -> str:
        """Each segment is described as a chain of its own."""
        parts = []
        for part in self.segments or [ChainPart(sites=self.spec.sites)]:
            onsite = part.onsite if "onsite" in part.model_fields_set else self.onsite
            masses = masses_in_words(part.masses or self.masses)
            noun = "sites" if part.sites > 1 else "site"
            forces = _forces(part.potential or self.potential, onsite)
            parts.append(f"{part.sites} {noun} with {masses} and {forces}")
        friction = " and ".join(f"{gamma:g}" for gamma in as_list(self.friction))
        pressure = "" if self.pressure is None else f"at the pressure {self.pressure:g}"
        if self.has_heat_baths:
            text = f"A chain of {'; then '.join(parts)}, {self._layout} {pressure}".rstrip()
            text += f". Its ends touch Langevin baths of friction {friction}"
        else:
            text = f"A ring of {parts[0]}, {pressure or f'at the mean spacing {self.spacing:g}'}"
            text += ". It has no baths"
        if "torque" in self.model_fields_set and self.has_heat_baths:
            text += ", and feel the torques {:g} on the left and {:g} on the right".format(
                *self.spec.torques
            )
        if noise := self.bulk_noise:
            text += (
                f", and its momenta flip at the rate {noise.flips:g} and swap at {noise.swaps:g}"
            )
        return text

    @property
    def random_masses(self) -> list[MassRule]:
        """The rules of the system and of its segments that draw masses for some site."""
        given = [part.masses or self.masses for part in self.segments or []] or [self.masses]
        return [rule for rule in given if isinstance(rule, MassRule) and rule.uniform]

    def bath_places(self, T_L: float, T_R: float) -> list[tuple[int, float]]:
        """Place the baths at the first and the last site."""
        return [(0, T_L), (self.spec.sites - 1, T_R)] * self.has_heat_baths


class NoseHoover(Row):
    """Unit masses between two deterministic thermostats."""

    kind: Literal["nose_hoover"]
    response_time: Positive = 1.0
    """θ in dζ/dt = (p²/T - 1)/θ."""

    @property
    def damping(self) -> float:
        """The standard deviation 1/√θ of the thermostat's friction ζ."""
        return self.response_time**-0.5

    @property
    def description(self) -> str:
        """It has the words of a chain's."""
        return (
            f"A chain of {self.sites} sites with mass 1 and {self._forces}, {self._layout}. Its "
            f"ends touch Nosé-Hoover thermostats of response_time {self.response_time:g}"
        )


class Lattice(Row):
    """A cubic lattice with a Langevin bath on each site of its first and last face."""

    kind: Literal["lattice"]
    width: Widths
    """The number of sites along each further dimension."""
    sides: Literal["free", "fixed", "periodic"] = "periodic"
    """The boundary in those dimensions."""
    components: Components | None = None
    """The number of components of a displacement. Default: the dimension of the lattice."""
    masses: Masses = 1.0
    """One mass for all sites, or one for each site, face by face from the left."""
    friction: Positive = 1.0
    """The friction γ of all baths."""

    @property
    def count(self) -> int:
        """The total number of sites."""
        return self.sites * math.prod(self.width)

    @property
    def axes(self) -> int:
        """The number of components of a displacement."""
        return self.components or 1 + len(self.width)

    @property
    def damping(self) -> float:
        """γ/m of the lightest site on the two faces with baths."""
        face, masses = math.prod(self.width), as_list(self.masses)
        return self.friction / min(masses[:face] + masses[-face:])

    @property
    def description(self) -> str:
        """Its first size is that from bath to bath."""
        return (
            f"A lattice of {' × '.join(map(str, [self.sites, *self.width]))} sites with "
            f"{masses_in_words(self.masses)} and {self._forces}, {self._layout} and with "
            f"{self.sides} sides. Its two faces touch Langevin baths of friction {self.friction:g}"
        )

    @property
    def kappa_unit(self) -> str:
        """Its κ is divided by the cross-section."""
        across = len(self.width) - 1
        length = "length" + (str(across).translate(RAISED) if across > 1 else "")
        return {-1: "k_B length/time", 0: "k_B/time"}.get(across, f"k_B/({length} time)")


class Bath(Section):
    """A Langevin bath on one site of a graph."""

    site: Index
    """The site that the bath acts on."""
    temperature: Temperature
    """A number; or T_L or T_R, to follow the cases."""
    friction: Positive = 1.0
    """The friction γ of this bath."""


class Graph(Oscillators):
    """Sites 0, 1, 2, ... joined by any edges, with Langevin baths on some."""

    kind: Literal["graph"]
    edges: Annotated[list[tuple[Index, Index]], Field(min_length=1)]
    """The pairs of sites that share a bond."""
    baths: Annotated[list[Bath], Field(min_length=1)]
    """The Langevin baths, of which there must be at least two."""
    components: Components = 1
    """The number of components of a displacement."""
    masses: Masses = 1.0
    """One mass for all sites, or one for each site."""

    @property
    def count(self) -> int:
        """The total number of sites."""
        return 1 + max(map(max, self.edges))

    @property
    def axes(self) -> int:
        """The number of components of a displacement."""
        return self.components

    @property
    def temperatures(self) -> list[float]:
        """The bath temperatures that are given as numbers, and not as T_L or T_R."""
        return [bath.temperature for bath in self.baths if bath.temperature not in NAMED_LEVELS]

    @property
    def observables(self) -> tuple[str, ...]:
        """Those of a chain, without p_M if every site has a bath."""
        return tuple(u for u in super().observables if u != "p_M" or self.count > len(self.baths))

    @property
    def unsteady_noise(self) -> tuple[str, ...]:
        """J_av, if an edge joins two sites that have baths."""
        held = {bath.site for bath in self.baths}
        return ("J_av",) if any(map(held.issuperset, self.edges)) else ()

    @property
    def damping(self) -> float:
        """The largest γ/m among the sites with baths."""
        masses = as_list(self.masses)
        return max(bath.friction / masses[bath.site % len(masses)] for bath in self.baths)

    @property
    def description(self) -> str:
        """The config has the edges themselves."""
        places = ", ".join(str(bath.site) for bath in self.baths)
        return (
            f"A graph of {self.count} sites and {len(self.edges)} edges, with "
            f"{masses_in_words(self.masses)} and {self._forces}. Langevin baths touch the sites "
            f"{places}"
        )

    @property
    def kappa_unit(self) -> str:
        """A graph has no length, so its κ is a conductance."""
        return "k_B/time, as a conductance"

    def bath_places(self, T_L: float, T_R: float) -> list[tuple[int, float]]:
        """List each bath's site and temperature, with T_L and T_R filled in."""
        named: dict[Any, Any] = {"T_L": T_L, "T_R": T_R}
        return [
            (bath.site, float(named.get(bath.temperature) or bath.temperature))
            for bath in self.baths
        ]


class Particles(Kind):
    """The keys of all fluids: particles in a periodic box at one temperature, with no heat flux."""

    particles: Annotated[Count, Field(ge=2)]
    """The number of particles."""
    density: Positive
    """The number of particles per unit volume, which fixes the side of the box."""
    potential: Pair
    """The potential between each pair."""
    dimensions: Annotated[int, Field(ge=2, le=3), NUMBER] = 3
    """The number of dimensions of the periodic box."""
    mass: Positive = 1.0
    """The mass of each particle."""
    friction: Positive = 1.0
    """The friction γ of the baths."""

    @property
    def side(self) -> float:
        """The side length of the box."""
        return (self.particles / self.density) ** (1 / self.dimensions)

    @property
    def observables(self) -> tuple[str, ...]:
        """A tagged particle's momentum along x, and cos(2πx/L) of its position."""
        return "p_x", "cos_x"

    @property
    def damping(self) -> float:
        """The damping rate γ/m."""
        return self.friction / self.mass

    @property
    def description(self) -> str:
        """A kind adds what its baths act on."""
        return (
            f"A fluid of {self.particles} particles with mass {self.mass:g} and "
            f"{in_words(self.potential, 'forces')}, at density {self.density:g} in a periodic box "
            f"of {self.dimensions} dimensions. Baths of friction {self.friction:g} act on"
        )


class LangevinParticles(Particles):
    """Particles in a periodic box, with a bath on each."""

    kind: Literal["langevin_particles"]

    @property
    def description(self) -> str:
        """That of a fluid, with its baths."""
        return f"{super().description} each particle"


class DPD(Particles):
    """Dissipative particle dynamics: the baths act between pairs, up to the potential's cutoff."""

    kind: Literal["dpd"]

    @property
    def description(self) -> str:
        """That of a fluid, with its baths."""
        return f"{super().description} each pair, as in dissipative particle dynamics"

    @property
    def unsteady_noise(self) -> tuple[str, ...]:
        """p_x, whose noise depends on the distances to the particle's neighbours."""
        return ("p_x",)


def _chain_by_default(system: Any) -> Any:
    return {"kind": "chain"} | system if isinstance(system, dict) else system


KINDS = Chain | Lattice | Graph | NoseHoover | LangevinParticles | DPD
System: Any = Annotated[KINDS, Field(discriminator="kind"), BeforeValidator(_chain_by_default)]
