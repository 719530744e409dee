"""Read the files in which LAMMPS writes a whole table at each output, below its step."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.parsing.lines import read_lines
from nessflow.series.parsing.source import LineError, check_count, opened

LONG_STEP = re.compile(r"# Timestep: (\d+)")  # of fix ave/correlate/long, which gives no row count


@dataclass
class Blocks:
    """The tables of such a file, in the order of their steps."""

    comments: list[str] = field(default_factory=list)  # above the first one
    steps: list[int] = field(default_factory=list)
    tables: list[Array] = field(default_factory=list)  # each (rows, columns)
    notes: list[Note] = field(default_factory=list)
    has_counts: bool = True  # whether a block starts by saying how many rows it has

    @property
    def fix(self) -> str:
        """The name of the fix that wrote it, unless a title has replaced that."""
        found = re.match(r"# [\w-]+ data for fix (\S+)", "".join(self.comments[:1]))
        return found[1] if found else ""

    def end_at(self, step: float) -> None:
        """Drop any blocks after the last step of a log. LAMMPS holds the end of that back."""
        if (count := sum(own <= step for own in self.steps)) < len(self.steps):
            cure = "thermo_modify flush yes keeps the log of a killed run whole"
            if not count:
                raise NessflowError(f"the log ends before its first block. Next time, {cure}.")
            text = (
                f"the log ends early, so the last {len(self.steps) - count} block(s) are left out"
            )
            self.notes.append(Note(NoteKind.ROWS_DROPPED, f"{text}: {cure}"))
            del self.steps[count:], self.tables[count:]

    def add(self, step: int, rows: list[str], line: int) -> None:
        """Add a table whose rows start at this line. It replaces any at this step or later."""
        try:
            table = np.loadtxt(rows, ndmin=2)
        except ValueError as error:
            raise LineError(
                f"line {line}: the block of step {step} that starts here is no table of numbers. "
                "Correct it, or remove that block."
            ) from error
        if self.steps and self.steps[-1] > step and not self.notes:
            text = (
                f"the step goes back at line {line}, so the later blocks replace the earlier ones"
            )
            self.notes.append(Note(NoteKind.ROWS_DROPPED, text))
        while self.steps and self.steps[-1] >= step:
            self.steps.pop()
            self.tables.pop()
        self.steps.append(step)
        self.tables.append(table)
        check_count(len(self.tables) * table.size)


def read_blocks(path: Path) -> Blocks:
    """Read all tables. A last one that is cut short is dropped, with a note.

    Raises
    ------
    NessflowError
        If a line fits no block, or there is no whole one.
    """
    found, rows, step, size, start, unfinished = Blocks(), list[str](), -1, 0, 0, 0
    with opened(path) as file:
        for lines in read_lines(file):
            unfinished = lines.unfinished
            for number, text in ((n, line.strip()) for n, line in lines if line.strip()):
                if long := LONG_STEP.match(text):
                    if rows:
                        found.add(step, rows, start)
                    rows, step, start, found.has_counts = [], int(long[1]), number + 1, False
                elif text.startswith("#"):
                    found.comments += [text] * (step < 0)
                elif len(rows) < size or not found.has_counts:
                    rows.append(text)
                elif head := re.fullmatch(r"(\d{1,18})\s+(\d{1,9})(\s+\S+)?", text):
                    if rows:
                        found.add(step, rows, start)
                    rows, step, size, start = [], int(head[1]), int(head[2]), number + 1
                elif number != unfinished:
                    raise LineError(
                        f"line {number}: a block should start here, with its step and its number "
                        "of rows. Name the file as LAMMPS wrote it."
                    )
    least = size if found.has_counts else len(found.tables[-1]) if found.tables else 1
    is_open = unfinished and rows and len(rows[-1].split()) < len(rows[0].split())
    if rows and len(rows) >= least and not is_open:
        found.add(step, rows, start)
    elif step >= 0:
        text = f"the last block, of step {step}, is cut short and was dropped"
        found.notes.append(Note(NoteKind.ROWS_DROPPED, text))
    if not found.tables:
        raise NessflowError("it has no whole block. Let the run go on until its fix has written.")
    return found
