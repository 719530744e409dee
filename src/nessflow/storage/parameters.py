"""The parameters of a simulation as plain data, the form in which files hold them.

A key that a file lacks takes its default, so what an earlier release stored still reads.
"""

from collections.abc import Callable, Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from nessflow.simulation.chain.system import (
    ChainSystem,
    MassPattern,
    RandomMasses,
    Segment,
)
from nessflow.simulation.formula import formula_parameters, formula_potential
from nessflow.simulation.network.systems import (
    GraphBath,
    GraphSystem,
    LatticeSystem,
    NoseHooverSystem,
)
from nessflow.simulation.particles.potentials import PAIRS
from nessflow.simulation.particles.systems import DPDSystem, ParticleSystem
from nessflow.simulation.potentials import BONDS, ONSITE
from nessflow.simulation.ring.system import RingSystem
from nessflow.simulation.run_spec import Perturbation, RunSpec
from nessflow.simulation.schedule import FrameGrid, Schedule
from nessflow.simulation.system import BulkNoise, Disorder, System

FORMULA = "formula"  # the kind of a potential that is given by its energy
SYSTEMS = {
    system.kind: system
    for system in (
        ChainSystem,
        RingSystem,
        NoseHooverSystem,
        LatticeSystem,
        GraphSystem,
        ParticleSystem,
        DPDSystem,
    )
}


def as_plain(value: Any, *, defaults: bool = True) -> Any:
    """Turn dataclasses and potentials into dictionaries, and tuples into lists.

    A system and a potential carry their `kind`. Without `defaults`, fields that are at their
    default are left out.
    """
    if is_dataclass(value):
        usual = {field.name: field.default for field in fields(value)}
        label = {"kind": value.kind} if isinstance(value, System) else {}
    elif hasattr(value, FORMULA):
        return {"kind": FORMULA} | formula_parameters(value)
    elif hasattr(value, "_fields"):
        usual = {name: value._field_defaults.get(name, MISSING) for name in value._fields}
        label = {"kind": potential_kind(value)}
    elif isinstance(value, Mapping):
        return {key: as_plain(item, defaults=defaults) for key, item in value.items()}
    elif isinstance(value, tuple | list):
        return [as_plain(item, defaults=defaults) for item in value]
    else:
        return value
    kept = (name for name in usual if defaults or getattr(value, name) != usual[name])
    return label | {name: as_plain(getattr(value, name), defaults=defaults) for name in kept}


def potential_kind(potential: Any) -> str:
    """Find the name that a potential has in the config."""
    known = (*BONDS.items(), *ONSITE.items(), *PAIRS.items())
    if hasattr(potential, FORMULA):
        return FORMULA
    return next(kind for kind, listed in known if type(potential) is listed)


def system_from_plain(given: Mapping[str, Any]) -> Any:
    """Build a system from plain data."""
    system = SYSTEMS[given["kind"]]
    bonds = PAIRS if issubclass(system, ParticleSystem) else BONDS
    return system(**_typed({name: value for name, value in given.items() if name != "kind"}, bonds))


def potential_from_plain(given: Mapping[str, Any], kinds: Mapping[str, Any]) -> Any:
    """Build a potential from plain data."""
    section = dict(given)
    if (kind := section.pop("kind")) == FORMULA:
        return formula_potential(section.pop("energy"), section)
    return kinds[kind](**{name: float(value) for name, value in section.items()})


def _typed(given: Mapping[str, Any], bonds: Mapping[str, Any]) -> dict[str, Any]:
    """Give the fields of a system, or of a chain's segment, their own types."""

    def masses(value: Any) -> Any:
        if not isinstance(value, Mapping):
            return value
        pattern = _frozen(value.get("pattern"))
        return MassPattern(pattern) if pattern else RandomMasses(_frozen(value["uniform"]))

    builders: dict[str, Callable[[Any], Any]] = {
        "potential": lambda section: potential_from_plain(section, bonds),
        "onsite": lambda section: potential_from_plain(section, ONSITE),
        "masses": masses,
        "disorder": lambda section: Disorder(**section),
        "bulk_noise": lambda rates: BulkNoise(**rates) if any(rates.values()) else None,
        "segments": lambda parts: tuple(Segment(**_typed(part, bonds)) for part in parts),
        "baths": lambda baths: tuple(GraphBath(**bath) for bath in baths),
    }
    return {
        name: builders[name](_frozen(value)) if value and name in builders else _frozen(value)
        for name, value in given.items()
    }


def spec_from_plain(given: Mapping[str, Any]) -> RunSpec[Any]:
    """Rebuild a `RunSpec` from what `as_plain` made of it, in this release or an earlier one.

    Raises
    ------
    KeyError, TypeError
        If the data name a kind or a key that this code does not know.
    """
    typed = {
        "system": system_from_plain(given["system"]),
        "schedule": Schedule(**given["schedule"]),
    }
    if burst := given.get("burst"):
        typed["burst"] = Schedule(**burst)
    if frames := given.get("frames"):
        typed["frames"] = FrameGrid(**frames)
    if step := given.get("perturbation"):
        typed["perturbation"] = Perturbation(**step)
    return RunSpec(**{**given, **typed})


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
