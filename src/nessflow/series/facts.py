"""What a file says about the run that wrote it, and about the meaning of its columns."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from nessflow.arrays import Array


class Observable(Enum):
    """What a column of a LAMMPS log is made of."""

    HEAT_FLUX = auto()  # one Cartesian component of `compute heat/flux`
    CONVECTIVE_FLUX = auto()  # its components 4 to 6
    PRESSURE = auto()  # one component of the pressure tensor
    OTHER = auto()  # a sum of terms that the log shows
    UNKNOWN = auto()  # the log does not show it, or the formula is not a plain sum


@dataclass(frozen=True)
class Definition:
    """A column of a LAMMPS log, as factor · vol^volume_power · observable."""

    observable: Observable = Observable.UNKNOWN
    formula: str = ""  # as the log gives it, if the column is a variable
    factor: float = 1.0
    volume_power: int = 0
    is_normalised: bool = False  # whether `thermo_modify norm yes` divides it by the atoms' number


@dataclass(frozen=True)
class Facts:
    """The conditions of a run. What the file does not say is None, NaN or empty."""

    units: str | None = None  # a key of `units.STYLES`
    timestep: float | None = None
    row_time: float | None = None  # the time between rows, if the header states it
    time_unit: str = ""  # of these two, or of the time column, such as "ps"
    temperature: Array | float = math.nan  # at each row, or the thermostat's target
    thermostat: float = math.nan  # the target of the latest one, even if it is off now
    volume: Array | float = math.nan  # of the box: at each row, or at all
    is_bulk: bool = True  # whether the box is three-dimensional and as large as the sample
    atoms: int | None = None
    fixes: tuple[str, ...] = ()  # the style of each
    norm: bool | None = None  # `thermo_modify norm`; None for the default of the unit style
    has_several_types: bool = False  # of atoms


@dataclass(frozen=True)
class Origin:
    """Where one replica of a series comes from."""

    name: str  # of its column
    label: str  # the name, and the number of its file if there are several
    facts: Facts
    definition: Definition | None = None  # only a LAMMPS log has them
