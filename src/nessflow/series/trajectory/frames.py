"""One frame of a trajectory, in the units of its file."""

import math
from dataclasses import dataclass, field

from nessflow.arrays import Array
from nessflow.errors import NessflowError


class CutShortError(NessflowError):
    """The file ends within a frame."""


@dataclass(frozen=True)
class Frame:
    """The atoms at one time, always in one order. What the file lacks is None, NaN or empty."""

    positions: Array | None  # (atoms, 3)
    velocities: Array | None
    cell: Array | None  # by rows, with a row of zeros where it is not periodic
    time: float = math.nan
    step: float = math.nan
    is_unwrapped: bool = False  # whether the file says that the positions are
    units: str | None = None  # a key of `STYLES`
    has_momenta: bool = False  # in place of velocities
    labels: dict[str, Array] = field(default_factory=dict)  # such as `types`, by MDAnalysis's names

    @property
    def atoms(self) -> int:
        """Their number."""
        return max((len(x) for x in (self.positions, self.velocities) if x is not None), default=0)
