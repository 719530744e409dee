"""What GPUMD's outputs share: the script run.in, bare tables, and the split of κ by direction."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.meaning.lammps_script import number
from nessflow.series.parsing.lines import Numbered, read_lines
from nessflow.series.parsing.source import LineError, naming, opened
from nessflow.series.request import Request


@dataclass(frozen=True, eq=False)
class GpumdRun:
    """One `run` of run.in, with the commands since the one before it."""

    commands: dict[str, list[str]]
    timestep: float  # in fs
    steps: int
    temperature: float  # the target of its thermostat, or of the last one before it

    @classmethod
    def all_of(cls, path: Path) -> list[Self]:
        """Read run.in. Of its commands, only the time step carries over to the next run."""
        runs, commands, timestep = list[Self](), dict[str, list[str]](), 1.0
        T = math.nan
        with naming(path):
            for _, text in _lines(path)[0]:
                match text.partition("#")[0].split():
                    case ["time_step", step, *_]:
                        timestep = number(step)
                    case ["run", steps] if steps.isdecimal():
                        target = number("".join(commands.get("ensemble", [])[2:3]))
                        runs.append(
                            cls(commands, timestep, int(steps), T := target if target > 0 else T)
                        )
                        commands = {}
                    case [name, *arguments]:
                        commands[name] = arguments
        return runs

    def word(self, command: str, index: int) -> str:
        """Give an argument of a command, or "" if there is none."""
        arguments = self.commands.get(command, [])
        return arguments[index] if -len(arguments) <= index < len(arguments) else ""

    def number(self, command: str, index: int) -> float:
        """Give it as a number, or NaN."""
        return number(self.word(command, index))


def alike_runs(
    runs: Sequence[GpumdRun], command: str, request: Request
) -> tuple[GpumdRun | None, dict[GpumdRun, bool], list[Note]]:
    """Choose the last run with this command, or the one that `table` names.

    GPUMD appends all such runs to one file. So each is also marked by whether it is like the chosen
    one, and there is a note if any is not.
    """
    own = [run for run in runs if command in run.commands]
    if (request.table or 0) > len(own):
        raise NessflowError(f"`table` is {request.table}, and run.in has {len(own)} such run(s).")
    chosen = own[(request.table or 0) - 1] if own else None
    states = {run: (f"{run.temperature}", run.timestep, run.commands[command]) for run in own}
    is_alike = {run: states[run] == states[chosen] for run in own if chosen}
    if not chosen or request.table or all(is_alike.values()):
        return chosen, is_alike, []
    text = (
        f"the runs of run.in differ in their temperature or their {command}, so only those like "
        f"the last, at {chosen.temperature:g} K, are used: choose another with `table`"
    )
    return chosen, is_alike, [Note(NoteKind.ROWS_DROPPED, text)]


def _lines(path: Path) -> tuple[list[Numbered], int]:
    with opened(path) as file:
        parts = [*read_lines(file)]
    return [line for part in parts for line in part if line[1].strip()], parts[-1].unfinished


def read_numbers(path: Path, width: int = 0) -> tuple[Array, list[Note]]:
    """Read a table without a header. A last row that is cut short is dropped, with a note.

    Raises
    ------
    NessflowError
        If another row is not whole.
    """
    lines, unfinished = _lines(path)
    lines = [(n, text) for n, text in lines if not text.lstrip().startswith("#")]
    rows, notes = [[*map(number, text.split())] for _, text in lines], []
    if len(rows) > 1 and (
        len(rows[-1]) < len(rows[0]) or (unfinished and len(lines[-1][1]) < len(lines[-2][1]) - 2)
    ):
        notes.append(
            Note(NoteKind.ROWS_DROPPED, f"line {lines[-1][0]} is cut short and was dropped")
        )
        rows.pop()
    if not rows:
        raise NessflowError("it has no rows. Name the file that GPUMD wrote.")
    for (line, _), row in zip(lines, rows, strict=False):
        if len(row) != (width or len(rows[0])) or not all(map(math.isfinite, row)):
            what = f"it does not hold {width or len(rows[0])} finite numbers"
            raise LineError(f"line {line}: {what}. Correct it, or cut the file before it.")
    return np.array(rows), notes


def directions(parts: Array, request: Request) -> dict[str, Array]:
    """Add the five parts of κ, in and out of the plane, up by direction. `columns` may choose."""
    every = {"x": parts[0] + parts[1], "y": parts[2] + parts[3], "z": parts[4]}
    if not {*map(str, request.columns or ())} <= {*every}:
        raise NessflowError(
            "its `columns` are the directions x, y and z. Choose among those. For a series, set "
            "`format` to text."
        )
    return {axis: values for axis, values in every.items() if axis in (request.columns or every)}
