"""The building blocks of the config classes: validated types of value, and their base class."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
)

LARGEST = 1e100

# A key within the section that is being checked, and a message that says how to fix it.
Fault = tuple[str, str]  # a config key, and a message that says what is wrong and how to fix it


def _a_number(value: Any) -> Any:
    if isinstance(value, bool):  # YAML reads `yes` and `on` as true, and Python counts that as 1
        raise ValueError("Input should be a number")
    if isinstance(value, int | float) and LARGEST < abs(value) < math.inf:  # sums would overflow
        raise ValueError(f"Input should be below {LARGEST:g}")
    return value


def _whole(value: Any) -> Any:
    """Convert text such as "1e3" to a number, since YAML does not read that form as one."""
    return float(value) if re.fullmatch(r"[\d.]+[eE]\+?\d\d?", str(value)) else value


def _as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _auto_as_none(value: Any) -> Any:
    if isinstance(value, str) and value != "auto":
        raise ValueError("Input should be auto or [start, end]")
    return None if value == "auto" else value


NUMBER = BeforeValidator(_a_number)
Number = Annotated[float, Field(allow_inf_nan=False), NUMBER]
Positive = Annotated[float, Field(gt=0, allow_inf_nan=False), NUMBER]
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
    """Give the value of a key that takes one item or several as a list."""
    return value if isinstance(value, list) else [value]


def repeats(key: str, names: Sequence[str], cure: str) -> Iterator[Fault]:
    """Find the entries of a list that would share a folder with an earlier one."""
    folded = [name.lower() for name in names]  # some file systems ignore the letter case
    for index, name in enumerate(folded):
        if (first := folded.index(name)) < index:
            yield f"{key}[{index}]", f"{names[index]} repeats {key}[{first}]: {cure}."


def one_or_several(item: Any) -> Any:
    """Make the type of a key that takes one item or a non-empty list of them.

    A single item is not turned into a list.
    """
    return by_shape(item, Annotated[list[item], Field(min_length=1)])


def by_shape(single: Any, listed: Any, mapping: Any = None) -> Any:
    """Make the type of a key whose value is validated according to its shape.

    With a plain union, pydantic would report each fault once for each alternative. `mapping` is the
    type of a section with keys, if that is allowed too.
    """

    def validate(value: Any) -> Any:
        kind = mapping if mapping and isinstance(value, dict) else single
        return TypeAdapter(listed if isinstance(value, list | tuple) else kind).validate_python(
            value
        )

    allowed = single | listed | mapping if mapping else single | listed
    return Annotated[Any, PlainValidator(validate, json_schema_input_type=allowed)]


class Section(BaseModel):
    """The base class of the config's sections. It refuses unknown keys, NaN and infinity.

    The string below each field becomes that key's description in the schema.
    """

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)
