"""What a file says about the run that wrote it, and about the meaning of its columns."""

import math
from dataclasses import dataclass, field
from enum import Enum

from nessflow.arrays import Array


class ColumnKind(Enum):
    """What a column holds. The value names it in messages."""

    HEAT_FLUX = "a heat flux"
    CONVECTIVE_FLUX = "a convective flux"
    SHEAR_STRESS = "a pressure"
    NORMAL_STRESS = "on the diagonal of the pressure tensor"
    PRESSURE = "the mean of the diagonal of the pressure tensor"
    PARTIAL_STRESS = "only a part of the pressure, such as the virial"
    VELOCITY = "a velocity"
    CHARGE_CURRENT = "a charge current"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Definition:
    """A column, as factor · V^volume_power · observable, where V is the volume of the box."""

    observable: ColumnKind = ColumnKind.UNKNOWN
    formula: str = ""  # as a log gives it, if the column is a variable
    factor: float = 1.0
    volume_power: int = 0
    unit: str = ""  # of the observable, where the format fixes it
    is_traced: bool = False  # whether a log shows every step from the observable to the column
    is_normalised: bool | None = False  # by `thermo_modify norm`, if that is on; None if unknown
    sample_volume: float = math.nan  # the script divides by this, which may be less than the box
    part: str = ""  # a line by which it may cover only a part of the box, as a group's flux does
    is_of_molecule: bool = False  # whether it is the velocity of a centre of mass
    averaged: int = 1  # the samples behind each row, if they are spread evenly over its interval
    axes: str = ""  # such as xy, if a log shows that it is a single component
    # Each doubt quotes a line of the log, and says what is wrong with it.
    doubts: tuple[str, ...] = field(default=(), compare=False)
    assumptions: tuple[str, ...] = field(default=(), compare=False)


@dataclass(frozen=True)
class Disturbance:
    """Something in a run that is not known to leave the equilibrium dynamics alone."""

    text: str  # the cause and the cure
    quantities: tuple[str, ...] = ()  # the coefficients that it affects; all, if it is empty


@dataclass(frozen=True)
class Vibration:
    """The fastest vibration of a run's flexible bonds."""

    line: str  # of the log, which shows the bonds
    period: float  # a lower bound, in the run's unit of time


@dataclass(frozen=True)
class Facts:
    """The conditions of a run. What the file does not say is None, NaN or empty."""

    units: str | None = None  # a key of `units.STYLES`
    timestep: float | None = None
    row_time: float | None = None  # the time between rows, if the header states it
    time_unit: str = ""  # of these two, or of the time column, such as "ps"
    temperature: Array | float = math.nan  # at each row, or the thermostat's target
    thermostat: float = math.nan  # the target of the latest one, even if it is off now
    is_thermostat_on: bool = False
    volume: Array | float = math.nan  # of the box: at each row, or at all
    volume_unit: str = ""  # if it is not that of `units`
    has_box: bool = True  # whether the box is three-dimensional, and not shrink-wrapped
    fills_box: bool | None = None  # whether the sample does
    empty_space: str = ""  # if it may not, the line that says so
    atoms: int | None = None
    norm: bool | None = None  # `thermo_modify norm`; None for the default of the unit style
    species: str = ""  # a line that shows several atom types
    has_like_molecules: bool = False  # whether the numbers of atoms and bonds fit a pure liquid
    shows_dynamics: bool = False  # whether the file has every command that could disturb the run
    may_drift: bool = False  # whether it shows why the centre of mass has a thermal velocity
    fixes: tuple[str, ...] = ()  # the style of each
    disturbances: tuple[Disturbance, ...] = ()
    vibration: Vibration | None = None


@dataclass(frozen=True)
class Origin:
    """Where one replica of a series comes from."""

    name: str  # of its column
    file: int  # the number of its file, from 1; 0 if there is only one
    facts: Facts
    definition: Definition
    row_time: float

    @property
    def label(self) -> str:
        """The name, with the number of the file if there are several."""
        return f"{self.name} of file {self.file}" if self.file else self.name
