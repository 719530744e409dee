"""How the integral of a series becomes a transport coefficient. This is plain data."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Conversion:
    """What the claims on a series come to. Each sequence has an entry for each replica."""

    quantity: str  # a key of QUANTITIES
    units: str | None  # a key of STYLES; None if every column names its own unit
    unit: str  # of the coefficient
    prefactors: Sequence[float]
    convention: str  # the formula, and the values that went into it
    assumed: str  # what the files do not show
    time_unit: float  # in seconds
    temperature: float  # NaN if it is unknown, as are the next two
    volume: float  # in the units of `units`
    density: float  # atoms per volume, in SI units
    is_per_volume: bool
    is_unit_shown: bool
    is_volume_given: bool
    column_unit: str  # the name of that of the first column
