"""The parameters of a simulation as plain data, the form in which files hold them.

A key that a file lacks takes its default, so what an earlier release stored still reads.
"""

from collections.abc import Mapping
from dataclasses import MISSING, fields, is_dataclass
from typing import Any

from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.network.systems import (
    GraphBath,
    GraphSystem,
    LatticeSystem,
    NoseHooverSystem,
)
from nessflow.simulation.particles.potentials import PAIRS
from nessflow.simulation.particles.systems import DPDSystem, ParticleSystem
from nessflow.simulation.potentials import BONDS, ONSITE
from nessflow.simulation.run_spec import Perturbation, RunSpec
from nessflow.simulation.schedule import Schedule

SYSTEMS = {
    system.kind: system
    for system in (
        ChainSystem,
        NoseHooverSystem,
        LatticeSystem,
        GraphSystem,
        ParticleSystem,
        DPDSystem,
    )
}


def as_plain(value: Any, *, defaults: bool = True) -> Any:
    """Turn dataclasses and potentials into dictionaries, and tuples into lists.

    Parameters
    ----------
    value
        A `RunSpec`, a system, a stage's settings, or any part of these.
    defaults
        Whether to keep the fields that are at their default.

    Returns
    -------
    Any
        Data that JSON can hold. A system and a potential carry their `kind`.
    """
    if is_dataclass(value):
        usual = {field.name: field.default for field in fields(value)}
        label = {"kind": value.kind} if type(value) in SYSTEMS.values() else {}  # type: ignore[union-attr]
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
    """Find the name that a potential has in the config.

    Parameters
    ----------
    potential
        An instance of a class in `BONDS`, `ONSITE` or `PAIRS`.

    Returns
    -------
    str
        Its `kind`, such as `fpu`.
    """
    known = (*BONDS.items(), *ONSITE.items(), *PAIRS.items())
    return next(kind for kind, listed in known if type(potential) is listed)


def system_from_plain(given: Mapping[str, Any]) -> Any:
    """Build a system from plain data.

    Parameters
    ----------
    given
        Its `kind` and its fields, from `as_plain` or from a validated config.

    Returns
    -------
    SystemSpec
        An instance of one of `SYSTEMS`.
    """
    system = SYSTEMS[given["kind"]]
    values = {name: _frozen(value) for name, value in given.items() if name != "kind"}
    bonds = PAIRS if issubclass(system, ParticleSystem) else BONDS
    for role, kinds in (("potential", bonds), ("onsite", ONSITE)):
        if section := dict(values.get(role) or {}):
            potential = kinds[section.pop("kind")]
            values[role] = potential(**{name: float(value) for name, value in section.items()})
    if "baths" in values:
        values["baths"] = tuple(GraphBath(**bath) for bath in values["baths"])
    return system(**values)


def spec_from_plain(given: Mapping[str, Any]) -> RunSpec[Any]:
    """Build the parameters of a simulation from plain data.

    Parameters
    ----------
    given
        What `as_plain` made of a `RunSpec`, in this release or an earlier one.

    Returns
    -------
    RunSpec
        The same parameters.

    Raises
    ------
    KeyError, TypeError
        If the data name a kind or a key that this code does not know.
    """
    typed = {
        "system": system_from_plain(given["system"]),
        "schedule": Schedule(**given["schedule"]),
    }
    if step := given.get("perturbation"):
        typed["perturbation"] = Perturbation(**step)
    return RunSpec(**{**given, **typed})


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value
