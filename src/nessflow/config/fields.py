"""The kinds of value that config keys take."""

import math
import operator
import re
from collections.abc import Mapping
from functools import reduce
from typing import Annotated, Any, Literal, get_type_hints

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    create_model,
)

LARGEST = 1e100

Fault = tuple[str, str]  # a key, and a sentence that ends with the cure


def _a_number(value: Any) -> Any:
    if isinstance(value, bool):  # YAML reads `yes` and `on` as true, and Python counts that as 1
        raise ValueError("Input should be a number")
    if isinstance(value, int | float) and LARGEST < abs(value) < math.inf:  # sums would overflow
        raise ValueError(f"Input should be below {LARGEST:g}")
    return value


def _whole(value: Any) -> Any:
    """YAML reads 1e3 as text."""
    return float(value) if re.fullmatch(r"[\d.]+[eE]\+?\d\d?", str(value)) else value


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _auto_as_none(value: Any) -> Any:
    if isinstance(value, str) and value != "auto":
        raise ValueError("Input should be auto or [start, end]")
    return None if value == "auto" else value


NUMBER = BeforeValidator(_a_number)
Positive = Annotated[float, Field(gt=0), NUMBER]
NonNegative = Annotated[float, Field(ge=0), NUMBER]
Count = Annotated[int, Field(ge=1), NUMBER, BeforeValidator(_whole)]
Text = Annotated[str, Field(min_length=1), BeforeValidator(_as_text)]
Index = Annotated[int, Field(ge=0), NUMBER]
Size = Annotated[int, Field(ge=3), NUMBER, BeforeValidator(_whole)]
Span = tuple[NonNegative, Positive]
Window = Annotated[
    Span | None,
    BeforeValidator(_auto_as_none, json_schema_input_type=Span | Literal["auto"] | None),
]


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def one_or_several(item: Any) -> Any:
    """A plain union would report each fault twice."""
    several = Annotated[list[item], Field(min_length=1)]

    def validate(value: Any) -> Any:
        return TypeAdapter(several if isinstance(value, list) else item).validate_python(value)

    return Annotated[Any, PlainValidator(validate, json_schema_input_type=item | several)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class _Generated(Section):
    model_config = ConfigDict(use_attribute_docstrings=False)  # the search for a source is slow


def potentials(kinds: Mapping[str, Any], role: str) -> Any:
    """One section for each potential, told apart by `kind`."""
    sections = []
    for kind, potential in kinds.items():
        hints = get_type_hints(potential, include_extras=True)
        fields: dict[str, Any] = {"kind": (Literal[kind], ...)}
        for name, default in potential._field_defaults.items():
            fields[name] = (Annotated[hints[name], NUMBER], default)
        title, about = potential.__name__ + role, potential.__doc__
        sections.append(create_model(title, __base__=_Generated, __doc__=about, **fields))
    return Annotated[reduce(operator.or_, sections), Field(discriminator="kind")]
