"""Read the files of `fix ave/time` and `fix print` that hold a direct run's tallies or stress."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.logged_runs import LoggedRun, not_together
from nessflow.series.meaning.lammps_script import Command, Script, number
from nessflow.series.parsing.lines import read_lines
from nessflow.series.parsing.source import naming, opened

PRINTED = re.compile(r"\$\((.+?)(?::%[\w.]+)?\)(?=[\s,;]|$)|\$\{(\w+)\}|\$(\w)")


def read_table(path: Path, runs: Sequence[LoggedRun]) -> dict[str, Array]:
    """Give its columns by their keywords. The log says what they are, and how they are averaged.

    Raises
    ------
    NessflowError
        If no fix of these runs has written it, or if it has no steps.
    """
    with naming(path), opened(path) as file:
        lines = [text for part in read_lines(file) for _, text in part if text.strip()]
        fix, script = _writer(path, lines[0] if lines else "", runs)
        names = _printed(fix, script) if fix.style == "print" else _averaged(fix, lines)
        rows = ([*map(number, re.split(r"[\s,;]+", text.strip()))] for text in lines)
        table = np.reshape([row for row in rows if len(row) == len(names)], (-1, len(names)))
        table = table[np.isfinite(table).all(axis=1)]
        if "step" not in names or len(table) < 2:
            raise NessflowError(f'"{fix.line}" does not write rows with the step. Add $(step).')
        if fix.after("ave") == ("running",):
            table[:, 1:] = np.diff(np.c_[1 : len(table) + 1] * table[:, 1:], axis=0, prepend=0)
        elif fix.after("ave") == ("window",):
            raise NessflowError(f'"{fix.line}" smooths over many rows. Use ave one.')
    return dict(zip(names, table.T, strict=True))


def _writer(path: Path, title: str, runs: Sequence[LoggedRun]) -> tuple[Command, Script]:
    """Go by the name of the file, and else by that of the fix in its first line."""
    named = re.match(r"# .* for fix (\S+)", title)
    fixes = [
        (fix, name, run.script)
        for run in reversed(runs)
        for name, fix in run.system.fixes.items()
        if fix.style in ("ave/time", "print") and fix.file
    ]
    found = [(fix, script) for fix, _, script in fixes if fix.has_written(path.name)]
    found += [(fix, script) for fix, name, script in fixes if named and name == named[1]]
    if not found:
        raise not_together("no fix ave/time or fix print writes it during the profile's runs")
    return found[0]


def _averaged(fix: Command, lines: Sequence[str]) -> list[str]:
    header = next((line.split()[2:] for line in lines[:3] if line.startswith("# TimeStep")), None)
    return ["step", *(header or (word for word in fix.arguments[3:] if re.match("[cfv]_", word)))]


def _printed(fix: Command, script: Script) -> list[str]:
    found = PRINTED.findall(re.split(" (?:file|append|title|screen) ", fix.line)[0])
    names = [formula or f"v_{name or letter}" for formula, name, letter in found]
    return ["step" if script.variables.get(name[2:]) == "step" else name for name in names] or [""]
