"""Collect the chosen columns of a table as numbers, with the line that each row comes from."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow.compute as pc

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note
from nessflow.series.facts import Definition, Facts
from nessflow.series.parsing.columns import Choice
from nessflow.series.parsing.dialect import Dialect
from nessflow.series.parsing.lines import Lines
from nessflow.series.parsing.source import LineError, check_count

MOST_FLAWS = 1000
FEWEST_MISFITS = 20  # lines of another width, from which the format counts as unknown
LINES_TO_COMPARE = 100


@dataclass
class ParsedRows:
    """The rows that have been read from one table.

    A line that cannot be parsed is a *flaw*. It is skipped and remembered, since only the times can
    show whether it leaves a gap. `timeline.even_samples` decides that.
    """

    choice: Choice  # the columns to read
    place: str = "line"  # what messages call a position: "line", or "row" in a binary file
    parts: list[Array] = field(default_factory=list)  # each (columns of `choice.read`, rows)
    places: list[Array] = field(default_factory=list)  # for each part, its rows' line numbers
    flaws: dict[int, str] = field(default_factory=dict)  # what is wrong, by line number
    notes: list[Note] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # on how it was read; none is a warning
    facts: Facts = field(default_factory=Facts)
    definitions: list[Definition] | None = None  # of each data column, where the format tells
    sample: Array | None = None  # the first rows of all columns, of shape (rows, columns)
    other_lines: int = 0  # how many lines of numbers among the rows are no rows
    misfits: int = 0  # how many lines have too many or too few fields
    count: int = 0  # of the rows

    @classmethod
    def of_columns(cls, choice: Choice, columns: list[Array]) -> "ParsedRows":
        """Hold the columns of `choice.read`, from a binary file."""
        rows = cls(choice, "row")
        rows.append(np.array(columns, float), np.arange(1, len(columns[0]) + 1, dtype=np.uint32))
        return rows

    def __len__(self) -> int:
        return self.count

    def append(self, values: Array, places: Array) -> None:
        """Add rows of numbers, of shape (columns, rows), with the line or row number of each."""
        if len(places):
            self.parts.append(values)
            self.places.append(places)
            self.count += len(places)
            check_count(len(self) * len(self.choice.indices))

    def parse(self, lines: Lines, dialect: Dialect, width: int) -> None:
        """Parse and add lines of text, and remember those that cannot be parsed."""
        fields = dialect.split(lines.text)
        counts = np.asarray(pc.list_value_length(fields))
        whole = counts == width
        self.misfits += int(np.sum(~whole))
        for (number, _), count in zip(lines[~whole][:MOST_FLAWS], counts[~whole], strict=False):
            self._flaw(number, f"it has {count} field(s), and the other rows have {width}")
        if not whole.all():
            lines, fields = lines[whole], fields.filter(whole)

        values, readable = np.empty((len(self.choice.read), len(lines))), np.ones(len(lines), bool)
        for row, (index, name) in zip(values, self.choice.read.items(), strict=True):
            cells = pc.list_element(fields, index)
            row[:], valid = dialect.numbers(cells)
            if index in self.choice.state.values():  # only their mean is used, without any NaN
                continue
            for bad in np.flatnonzero(~valid):
                cell = cells[bad].as_py().strip()
                what = f"holds {cell!r:.40}, which is not a number" if cell else "is empty"
                self._flaw(int(lines.numbers[bad]), f"{name} {what}")
            readable &= valid
            is_open = (
                len(lines) > 1 and index == width - 1 and lines.numbers[-1] == lines.unfinished
            )
            if is_open and _looks_cut(cells[-LINES_TO_COMPARE:].to_pylist(), row):
                readable[-1] = False
                self._flaw(lines.unfinished, "it has no line end, and its last number looks cut")
        self.append(values[:, readable], lines.numbers[readable])

    def refusal(self, number: int) -> NessflowError:
        """Return the error to raise for the flawed line with this number."""
        cure = "Correct or remove that line."
        if not self and not self.misfits:
            cure = "No row is whole, so choose other `columns`."
        if self.misfits >= max(FEWEST_MISFITS, len(self) / 10):
            cure = (
                "Many lines differ like this, so it is no table with one row for each time, and in "
                "no format that nessflow knows. Convert it to such a table, or name its `format`."
            )
        return LineError(f"line {number}: {self.flaws[number]}. {cure}")

    def _flaw(self, number: int, text: str) -> None:
        self.flaws.setdefault(number, text)
        if len(self.flaws) >= MOST_FLAWS:
            raise self.refusal(min(self.flaws))


def _looks_cut(cells: list[str], values: Array) -> bool:
    """Tell whether the last number looks truncated: shorter or much larger than those before it.

    For example, -1.52 may be all that is left of -1.523e-05.
    """
    *earlier, last = (len(cell.strip().lstrip("+-")) for cell in cells)
    return bool(last < min(earlier) or abs(values[-1]) > 2 * np.abs(values[:-1]).max())
