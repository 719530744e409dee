"""The chosen columns of a table as numbers, with the line that each row comes from."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.columns import Choice
from nessflow.series.dialect import Dialect
from nessflow.series.lines import Lines
from nessflow.series.source import check_count

MOST_FLAWS = 1000
LINES_TO_COMPARE = 100


@dataclass
class Rows:
    """A line that cannot be read is a flaw. Whether it matters shows once the times are known."""

    choice: Choice
    place: str = "line"
    parts: list[Array] = field(default_factory=list)  # each (columns of `choice.read`, rows)
    places: list[Array] = field(default_factory=list)
    flaws: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    units: str = ""  # as a LAMMPS log declares it, as is the next
    timestep: float = 0.0

    def __len__(self) -> int:
        return sum(map(len, self.places))

    def append(self, values: Array, places: Array) -> None:
        if len(places):
            self.parts.append(values)
            self.places.append(places)
            check_count(len(self) * len(self.choice.indices))

    def parse(self, lines: Lines, dialect: Dialect, width: int) -> None:
        """Add lines that should each have `width` fields."""
        fields = dialect.split(lines.text)
        counts = np.asarray(pc.list_value_length(fields))
        whole = counts == width
        for (number, _), count in zip(lines[~whole][:MOST_FLAWS], counts[~whole], strict=False):
            self._flaw(number, f"it has {count} field(s), and the other rows have {width}")
        if not whole.all():
            lines, fields = lines[whole], fields.filter(whole)

        values, sound = np.empty((len(self.choice.read), len(lines))), np.ones(len(lines), bool)
        for row, (index, name) in zip(values, self.choice.read.items(), strict=True):
            cells = pc.list_element(fields, index)
            row[:], valid = dialect.numbers(cells)
            for bad in np.flatnonzero(~valid):
                cell = cells[bad].as_py().strip()
                what = f"holds {cell!r:.40}, which is not a number" if cell else "is empty"
                self._flaw(int(lines.numbers[bad]), f"{name} {what}")
            sound &= valid
            is_open = (
                len(lines) > 1 and index == width - 1 and lines.numbers[-1] == lines.unfinished
            )
            if is_open and _looks_cut(cells[-LINES_TO_COMPARE:].to_pylist(), row):
                sound[-1] = False
                self._flaw(lines.unfinished, "it has no line end, and its last number looks cut")
        self.append(values[:, sound], lines.numbers[sound])

    def refusal(self, number: int) -> NessflowError:
        return NessflowError(f"line {number}: {self.flaws[number]}. Correct or remove that line.")

    def _flaw(self, number: int, text: str) -> None:
        self.flaws.setdefault(number, text)
        if len(self.flaws) >= MOST_FLAWS:
            raise self.refusal(min(self.flaws))


def _looks_cut(cells: list[str], values: Array) -> bool:
    """-1.52 may be all that is left of -1.523e-05."""
    *earlier, last = (len(cell.strip().lstrip("+-")) for cell in cells)
    return bool(last < min(earlier) or abs(values[-1]) > 2 * np.abs(values[:-1]).max())
