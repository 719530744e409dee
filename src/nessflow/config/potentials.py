"""The config sections of the potentials. All but the formula's are generated from their classes."""

import operator
from collections.abc import Mapping
from functools import reduce
from typing import Annotated, Any, Literal, get_type_hints

from pydantic import ConfigDict, Field, create_model

from nessflow.config.fields import NUMBER, Number, Section, Text
from nessflow.labels import name_of
from nessflow.simulation.particles.potentials import PAIRS
from nessflow.simulation.potentials import BONDS, ONSITE


class Formula(Section):
    """A potential of your own. Each further key gives the value of a parameter in the formula."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Number] = Field(init=False)

    kind: Literal["formula"]
    energy: Text
    """V in terms of the stretch x or the length r, such as `k*x**2/2 + b*x**6/6`."""


class _Generated(Section):
    model_config = ConfigDict(use_attribute_docstrings=False)  # looking for their source is slow


def _sections(kinds: Mapping[str, Any], role: str, *others: type) -> Any:
    """Generate the config sections of a family of potentials from their classes.

    Each parameter of a potential becomes a key, so a new potential needs no config code. `role` is
    a suffix, such as `Bond`, that keeps the sections' names in the schema distinct.
    """
    sections = []
    for kind, potential in kinds.items():
        hints = get_type_hints(potential, include_extras=True)
        fields: dict[str, Any] = {"kind": (Literal[kind], ...)}
        for name, default in potential._field_defaults.items():
            fields[name] = (Annotated[hints[name], NUMBER], default)
        title, about = potential.__name__ + role, potential.__doc__
        sections.append(create_model(title, __base__=_Generated, __doc__=about, **fields))
    return Annotated[reduce(operator.or_, [*sections, *others]), Field(discriminator="kind")]


def in_words(potential: Section, role: str) -> str:
    """Name a potential with its parameters, such as `FPU bonds (k = 1, alpha = 0, beta = 1)`."""
    values = potential.model_dump()
    kind, energy = values.pop("kind"), values.pop("energy", None)
    listed = ", ".join(f"{name} = {value:g}" for name, value in values.items())
    name = f"{role} of the energy {energy}" if energy else f"{name_of(kind)} {role}"
    return f"{name} ({listed})" if listed else name


Bond: Any = _sections(BONDS, "Bond", Formula)
Onsite: Any = _sections(ONSITE, "Pinning", Formula)
Pair: Any = _sections(PAIRS, "Pair")
