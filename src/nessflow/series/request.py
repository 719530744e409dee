"""The user's settings for a series. `config/README.md` explains each, under the same name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Column = str | int  # a name, which may hold a `*`, or a position from 1
QuantityName = Literal[
    "conductivity", "viscosity", "bulk_viscosity", "diffusion", "ionic_conductivity"
]
NO_TIME_COLUMN = "none"


@dataclass(frozen=True)
class Coefficient:
    """The transport coefficient that is wanted. What is None has to come from the file."""

    quantity: QuantityName
    units: str | None = None
    temperature: float | None = None
    volume: float | None = None
    flux: Literal["total", "per_volume"] | None = None


@dataclass(frozen=True)
class Request:
    """How to read each file."""

    columns: Sequence[Column] | None = None
    dt: float | None = None
    timestep: float | None = None
    time_column: Column | None = None
    decimal: str | None = None
    table: int | None = None
    project: Sequence[Column] | None = None
    transport: Coefficient | None = None
    velocity: Sequence[Column] | None = None
    format: str | None = None
    quantity: QuantityName | None = None  # if the user has named it
    area: float | None = None
    select: str | None = None

    @property
    def companions(self) -> tuple[str, Sequence[Column]]:
        """The columns that go with those of the series, component by component, and their key."""
        return ("velocity", self.velocity) if self.velocity else ("project", self.project or ())
