"""The claims that a transport coefficient rests on, each with its source."""

from dataclasses import dataclass
from enum import Enum
from typing import Generic, NamedTuple, TypeVar

from nessflow.notes import Note

Value = TypeVar("Value")


class Source(Enum):
    """Where a claim comes from. The value says so in the summary."""

    SHOWN = "from the file"
    GIVEN = "as given"
    ASSUMED = "assumed"


@dataclass(frozen=True)
class Claim(Generic[Value]):
    """One thing that the formula needs to be true."""

    value: Value
    source: Source
    assumptions: tuple[str, ...] = ()  # what the file does not show, each as a clause
    remarks: tuple[str, ...] = ()  # what was done to the column, each as a sentence
    doubts: tuple[Note, ...] = ()


class Scale(NamedTuple):
    """How a column relates to the x of its quantity's formula."""

    ratio: float  # the column over x, in the same units
    is_per_volume: bool


class UnitSizes(NamedTuple):
    """The units of a series, in SI units."""

    column: float  # of x
    time: float
    length: float  # whose cube is the unit of the volume
    name: str  # of the unit of x, or of the column's own if that is named
    is_named: bool = False


@dataclass(frozen=True)
class Claims:
    """All claims on one column. A formula without a volume or a temperature has None for it."""

    column: Claim[Scale]
    unit: Claim[UnitSizes]
    volume: Claim[float] | None
    temperature: Claim[float] | None
    dynamics: Claim[None]

    @property
    def made(self) -> list[Claim]:
        """The claims that the formula needs."""
        every = (self.column, self.unit, self.volume, self.temperature, self.dynamics)
        return [claim for claim in every if claim]
