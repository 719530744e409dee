"""Every run of a LAMMPS log, each with its whole thermo table and the commands that then held.

This is for a log that explains another file: a profile, a correlation function or a dump.
"""

import math
import re
from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.facts import Facts
from nessflow.series.formats.lammps_log import AFTER_TABLE, BEFORE_TABLE, HEADER
from nessflow.series.meaning.lammps_columns import is_temperature, keyword_of
from nessflow.series.meaning.lammps_elements import written_out
from nessflow.series.meaning.lammps_run import conditions
from nessflow.series.meaning.lammps_script import Command, Script, ScriptState, number
from nessflow.series.parsing.layouts import multi_as_rows, yaml_as_rows
from nessflow.series.parsing.lines import Numbered, read_lines
from nessflow.series.parsing.source import naming, opened
from nessflow.series.request import Request

JOIN_LOGS = "If a `log` command has split it, join the parts with cat."


def not_together(reason: str) -> NessflowError:
    """Make the error for a file that is not from the run of its log."""
    return NessflowError(f"it does not belong to the log: {reason}. Name the files of one run.")


@dataclass(eq=False)
class LoggedRun:
    """One `run` command."""

    script: Script  # as it was at the start
    facts: Facts
    names: list[str]  # of the thermo columns
    rows: list[list[float]] = field(default_factory=list)
    is_finished: bool = False  # if not, it was killed, and its last rows may be missing

    @property
    def system(self) -> ScriptState:
        """The fixes, the computes and the box."""
        return self.script.system

    @cached_property
    def columns(self) -> dict[str, Array]:
        """The thermo table by the keyword of each column, such as `step` or `f_hot`."""
        table = np.reshape(self.rows, (-1, len(self.names))).T
        keywords = written_out(self.system.keywords or [], self.system, len(self.names))
        if len(keywords) != len(self.names):  # the log does not show its thermo_style
            keywords = [keyword_of(i, self.names, self.system) for i in range(len(self.names))]
        return dict(zip(("vol" if k == "volume" else k for k in keywords), table, strict=True))

    @property
    def steps(self) -> Array:
        """That of each row."""
        return self.columns.get("step", np.zeros(0))

    @property
    def temperatures(self) -> Array:
        """That of all atoms at each row, or nothing if the table lacks it."""
        found = (i for i in range(len(self.names)) if is_temperature(i, self.names, self.system))
        index = next(found, None)
        return np.zeros(0) if index is None else np.array([row[index] for row in self.rows])


def read_runs(path: Path) -> list[LoggedRun]:
    """Read the runs that have any rows, and the step of each.

    Raises
    ------
    NessflowError
        If there is none.
    """
    with naming(path), opened(path) as file:
        parts = multi_as_rows(map(yaml_as_rows, read_lines(file)))
        if runs := [run for run in _runs(chain.from_iterable(parts)) if len(run.steps)]:
            return runs
        raise NessflowError("it has no thermo table with the step. Name the log of the run itself.")


def _runs(lines: Iterator[Numbered]) -> list[LoggedRun]:
    script, runs, is_in_table, is_header_due = Script(), list[LoggedRun](), False, False
    for text in (line.strip() for _, line in lines):
        words = text.split()
        is_header = re.match(HEADER, text) or (is_header_due and words and words[0] != "WARNING:")
        if is_in_table and (is_header or AFTER_TABLE.match(text)):
            last, is_in_table = runs[-1], False
            last.is_finished, values = True, last.rows[-1] if last.rows else []
            script.end_run(dict(zip(last.names, map(str, values), strict=False)))
            if atoms := re.match(r"Loop time .* with (\d{1,15}) atoms", text):
                last.facts = replace(last.facts, atoms=int(atoms[1]))
        if is_header:
            facts = conditions(script)
            runs.append(LoggedRun(deepcopy(script), facts, words))
            is_in_table, is_header_due = True, False
        elif is_in_table:
            if len(words) == len(runs[-1].names) and words[0][0] in "+-.0123456789":
                runs[-1].rows.append([*map(number, words)])
        else:
            is_header_due |= bool(re.match(BEFORE_TABLE, text))
            script.follow(text)
    return runs


def runs_behind(
    runs: Sequence[LoggedRun], file: str, name: str, styles: tuple[str, ...], steps: Array
) -> tuple[Command, list[LoggedRun]]:
    """Find the fix or the dump that has written a file, and the runs in which it did so.

    `file` is its name, `name` that of the fix if the file gives it, and `steps` are those of its
    blocks or frames. The name of the file counts only where the steps leave a choice.

    Raises
    ------
    NessflowError
        If the log has no such command at these steps, or several.
    """
    if not (every := _writers(runs, name, styles)):
        if not runs[-1].script.shows_commands:
            raise NessflowError(
                "the log shows no commands. Name log.lammps, not the screen's output."
            )
        which = "dump" if styles == ("dump",) else f"fix {styles[0]}{f' named {name}' * bool(name)}"
        raise not_together(f"the log has no {which}, or is cut short before it")
    fitting = [pair for pair in every if covers(pair[1], steps)]
    if not (fitting := [pair for pair in fitting if pair[0].has_written(file)] or fitting):
        writer, own = every[-1]
        raise not_together(
            f'"{writer.line}" is on from step {own[0].steps[0]:.0f} to {own[-1].steps[-1]:.0f}, '
            f"and the file has the steps {steps[0]:.0f} to {steps[-1]:.0f}"
        )
    writer, own = fitting[-1]
    if others := [each.file for each, its in fitting if its != own and each.file != writer.file]:
        raise NessflowError(
            f"it may be the log's {others[0]} or its {writer.file}, which come from other runs. "
            "Give it the name that it has in the log."
        )
    return writer, own


def _writers(
    runs: Sequence[LoggedRun], name: str, styles: tuple[str, ...]
) -> list[tuple[Command, list[LoggedRun]]]:
    """List each command that writes a file, with an unbroken sequence of runs that have it."""
    found: list[tuple[Command, list[LoggedRun]]] = []
    for before, run in zip([None, *runs], runs, strict=False):
        for own, writer in (*run.system.fixes.items(), *run.system.dumps.items()):
            if writer.file and writer.style in styles and name in (own, ""):
                earlier = (its for each, its in found if each == writer and its[-1] is before)
                if (same := next(earlier, None)) and same[-1].steps[-1] <= run.steps[0]:
                    same.append(run)
                else:
                    found.append((writer, [run]))
    return found


def covers(runs: Sequence[LoggedRun], steps: Array) -> bool:
    """Tell whether these steps lie within the runs. The log of a killed run may end sooner."""
    end = runs[-1].steps[-1] if runs[-1].is_finished else math.inf
    return bool(np.all((runs[0].steps[0] <= steps) & (steps <= end)))


def facts_of(runs: Sequence[LoggedRun], first: float, last: float = math.inf) -> Facts:
    """Join the conditions of the runs between two steps. Unlike time steps give None."""
    runs = [r for r in runs if not (r.steps[-1] <= first or r.steps[0] >= last)] or runs[-1:]
    facts, disturbances = runs[-1].facts, (each for run in runs for each in run.facts.disturbances)
    temperatures = np.concatenate([run.temperatures for run in runs])
    volumes = np.concatenate([run.columns.get("vol", np.zeros(0)) for run in runs])
    return replace(
        facts,
        timestep=facts.timestep if len({run.facts.timestep for run in runs}) == 1 else None,
        temperature=temperatures if len(temperatures) else facts.temperature,
        volume=volumes if len(volumes) else facts.volume,
        disturbances=tuple(dict.fromkeys(disturbances)),
    )


def overruled(facts: Facts, request: Request, *keys: str) -> Iterator[Note]:
    """Name each of the options `timestep` and `units` that is among the keys and not the log's."""
    given = {"units": request.transport and request.transport.units, "timestep": request.timestep}
    for key in keys:
        if given[key] and (own := getattr(facts, key)) not in (None, given[key]):
            text = f"`{key}` is {given[key]}, which is used, but the log says {own}"
            yield Note(NoteKind.FILE_DISAGREES, text)
