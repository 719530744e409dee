"""Read the thermo tables of a LAMMPS log, with what the log says about their run and columns.

A table continues the one before it if it is a restart of it, or if its steps follow on and the log
shows no command between them that could change the dynamics.
"""

import re
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.facts import Disturbance, Facts
from nessflow.series.meaning.lammps_columns import define, is_temperature
from nessflow.series.meaning.lammps_run import conditions
from nessflow.series.meaning.lammps_script import Script
from nessflow.series.parsing.columns import LAMMPS_SHEAR, Choice, choose
from nessflow.series.parsing.dialect import SAMPLE_ROWS, Dialect
from nessflow.series.parsing.layouts import MULTI_START, multi_as_rows, yaml_as_rows
from nessflow.series.parsing.lines import Lines
from nessflow.series.parsing.names import missing_columns
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.parsing.tables import FileTable, chosen_rows
from nessflow.series.registry import Content, Format, Precedence
from nessflow.series.request import Request
from nessflow.series.timeline import FEWEST_ROWS

BEFORE_TABLE = r"Per MPI rank memory|Memory usage per processor"
AFTER_TABLE = re.compile(rf"{BEFORE_TABLE}|Loop time|ERROR|LAMMPS \(")
HEADER = r"(?i:Step)(\s+[A-Za-z]\S*)+\s*$"
ROW = r"(?i:[-+]?(\.?\d|nan|inf))"
WRITES_MORE = re.compile("ave/(chunk|spatial|correlate)")  # a file that has an analysis of its own
COUNTED = r"\d+ (atoms|bonds|angles|dihedrals|impropers|= # of)\b"  # a message, and no row
LAMMPS = Dialect()


@dataclass
class _Thermo(FileTable):
    """One thermo table, with the commands that led up to it."""

    commands: set[str] = field(default_factory=set)  # those since the previous table
    shows_commands: bool = False  # whether the log has echoed any so far
    step_width: int | None = None  # the characters up to the end of a right-aligned step, or 0
    last_row: str = ""


def _recognises(content: Content) -> bool:
    """Look for one of LAMMPS's own messages, or for several different thermo headers."""
    first = content.first
    marked = first.match(rf"LAMMPS \(\d|{BEFORE_TABLE}|Loop time of|{MULTI_START}").any()
    return bool(marked or len({text for _, text in first[first.match(HEADER)]}) > 1)


def _read(content: Content, request: Request) -> ParsedRows:
    """Read one run, whose thermo output may be in columns, in YAML or in `multi` style."""
    log = _Log(request)
    for lines in multi_as_rows(map(yaml_as_rows, content.chunks())):
        log.read(lines)
    if log.refusal:
        fixes = () if request.columns else log.script.system.fixes.values()
        files = " or ".join(fix.file for fix in fixes if fix.file and WRITES_MORE.match(fix.style))
        hint = f" For the run's {files}, name that file too." * bool(files)
        raise NessflowError(f"{log.refusal}{hint}")
    if not log.tables:
        raise NessflowError("this LAMMPS log has no thermo table. Name the log of the run itself.")
    for earlier, later in pairwise(log.tables):
        later.goes_on = _continues(earlier, later)
    for table in log.tables if request.transport else ():
        table.prepares = _prepares(table, log.tables)
    return chosen_rows(log.tables, request, _joined)


@dataclass
class _Log:
    """Sorts the lines of a log into tables, and passes those between them to the `Script`."""

    request: Request
    script: Script = field(default_factory=Script)
    tables: list[_Thermo] = field(default_factory=list)
    is_in_table: bool = False
    is_header_due: bool = False
    refusal: NessflowError | None = None  # of the latest table, so that it lists that run's columns

    def read(self, lines: Lines) -> None:
        """Take in the next lines."""
        is_row, start = lines.match(ROW) & ~lines.match(COUNTED), 0
        for index, (number, line) in zip(np.flatnonzero(~is_row), lines[~is_row], strict=True):
            text = line.strip()
            is_header = self._is_header(text)
            if self.is_in_table and (is_header or AFTER_TABLE.match(text)):
                self._add(lines[start:index][is_row[start:index]])
                self._close(text)
            if is_header:
                self._open(number, text.split())
                start = int(index)
            elif not self.is_in_table:
                self.is_header_due |= bool(re.match(BEFORE_TABLE, text))
                self.script.follow(text)
        if self.is_in_table:
            self._add(lines[start:][is_row[start:]])

    def _is_header(self, text: str) -> bool:
        if self.is_header_due:
            return bool(text) and not text.startswith("WARNING")
        is_as_before = self.tables and text.split() == self.tables[-1].names  # after `pre no`
        return bool(re.match(HEADER, text) or is_as_before)

    def _open(self, line: int, names: list[str]) -> None:
        """Start a table, unless this is the next part of a `run ... every`."""
        script, self.is_in_table, self.is_header_due = self.script, True, False
        is_part = " every " in script.last_run and not script.commands and self.tables
        if not (is_part and self.tables[-1].names == names):
            table = _Thermo(
                line, names, None, commands=script.commands, shows_commands=script.shows_commands
            )
            self.tables.append(table)
        script.commands = set()

    def _close(self, next_line: str) -> None:
        table, self.is_in_table = self.tables[-1], False
        atoms = re.match(r"Loop time .* with (\d{1,15}) atoms", next_line)
        if atoms and table.rows is not None:
            table.rows.facts = _with_final_atoms(table.rows.facts, int(atoms[1]))
        last = table.last_row.split()
        is_whole = len(last) == len(table.names)
        self.script.end_run(dict(zip(table.names, last, strict=True)) if is_whole else {})

    def _add(self, lines: Lines) -> None:
        table, width = self.tables[-1], len(self.tables[-1].names)
        if not len(lines):
            return
        is_printed = _printed_lines(table, lines)
        lines = lines[~is_printed] if is_printed.any() else lines
        table.last_row = lines.text[-1].as_py() if len(lines) else table.last_row
        if table.rows is None:
            sample, _ = LAMMPS.sample(lines.text[:SAMPLE_ROWS], width)
            if missing_columns(table.names, self.request) or not len(sample):
                return
            facts, request = conditions(self.script), self.request
            if facts.timestep and "Step" in table.names and "Time" not in table.names:
                # A variable named `time` may be in any unit.
                request = replace(request, time_column=request.time_column or "Step")
            try:
                choice = choose(table.names, sample, request, shear=LAMMPS_SHEAR)
            except NessflowError as error:
                self.refusal = error
                return
            choice = self._with_temperature(choice, table.names) if request.transport else choice
            definitions = [define(index, table.names, self.script) for index in choice.indices]
            table.rows = ParsedRows(choice, facts=facts, definitions=definitions)
        table.rows.other_lines += int(is_printed.sum())
        table.rows.parse(lines, LAMMPS, width)

    def _with_temperature(self, choice: Choice, names: list[str]) -> Choice:
        others = (index for index in range(len(names)) if index not in choice.read)
        found = [index for index in others if is_temperature(index, names, self.script.system)]
        return replace(choice, state={"temperature": found[0]} | choice.state) if found else choice


def _with_final_atoms(facts: Facts, atoms: int) -> Facts:
    """The line after a table counts the atoms, which the log may not have done before."""
    if facts.atoms in (None, atoms):
        return replace(facts, atoms=atoms)
    text = f"the run starts with {facts.atoms} atoms and ends with {atoms}: find out why"
    return replace(facts, disturbances=(*facts.disturbances, Disturbance(text)))


def _printed_lines(table: _Thermo, lines: Lines) -> Array:
    """Mark the lines of numbers that `fix print` has written among the rows of a table.

    LAMMPS aligns the step of a row to the right, and `fix print` starts at the margin. A line at
    the margin is a row all the same if it fills a gap between the others.
    """
    if table.step_width is None:
        step = re.match(r"\s+\d+", lines.text[0].as_py())
        table.step_width = min(step.end(), 100) if step and table.names[0] == "Step" else 0
    if not table.step_width:
        return np.zeros(len(lines), bool)
    at_margin = lines.match(rf"^\S{{1,{table.step_width - 1}}}(\s|$)")
    if not at_margin.any():
        return at_margin
    steps, _ = LAMMPS.numbers(pc.list_element(LAMMPS.split(lines.text), 0))
    known = np.unique(steps[~at_margin & np.isfinite(steps)])
    if len(known) < 3:
        return at_margin
    with np.errstate(invalid="ignore"):
        is_due = (steps - known[1]) % np.median(np.diff(known)) == 0
    return at_margin & ~(is_due & (known[0] < steps) & (steps < known[-1]) & ~np.isin(steps, known))


def _continues(earlier: _Thermo, later: _Thermo) -> bool:
    """Tell whether the later table restarts or continues the run of the earlier one."""
    if not (earlier.rows and later.rows and earlier.rows.choice.time_column):
        return False
    if earlier.names != later.names or "reset_timestep" in later.commands:
        return False
    if earlier.rows.definitions != later.rows.definitions:
        return False
    if len({earlier.rows.facts.timestep, later.rows.facts.timestep} - {None}) > 1:
        return False
    before, after = (np.concatenate([p[-1] for p in r.parts]) for r in (earlier.rows, later.rows))
    intervals = [np.median(np.diff(np.unique(t))) for t in (before, after) if len({*t[:9]}) > 2]
    if intervals and not np.allclose(intervals, intervals[0], rtol=0.01, atol=0):
        return False
    if before[0] < after[0] < before[-1] or "read_restart" in later.commands:
        old, new = earlier.rows.facts, later.rows.facts
        is_same = old.fixes == new.fixes and np.allclose(
            old.temperature, new.temperature, equal_nan=True
        )
        return "velocity" not in later.commands and (is_same or not old.fixes)
    # Without the commands, only a chain of short tables is surely one run.
    is_chain = not later.shows_commands and max(len(earlier), len(later)) < FEWEST_ROWS
    return bool(after[0] >= before[-1] and (later.commands == {"run"} or is_chain))


def _prepares(table: _Thermo, tables: list[_Thermo]) -> bool:
    """Tell an equilibration from a rival of the last run: it is shorter, or has other fixes."""
    *_, last = (each for each in tables if len(each) >= FEWEST_ROWS or each is table)
    if not (table.rows and last.rows and last.shows_commands):
        return False
    return len(table) < len(last) or table.rows.facts.fixes != last.rows.facts.fixes


def _joined(tables: list[ParsedRows]) -> ParsedRows:
    """Concatenate tables, without the rows at their ends that are repeated or off the interval.

    LAMMPS prints the first and the last step of a run, whether or not a row is due.
    """
    last = tables[-1]
    timestep = next((t.facts.timestep for t in tables[::-1] if t.facts.timestep), None)
    facts = replace(last.facts, timestep=timestep)
    rows = ParsedRows(last.choice, facts=facts, definitions=last.definitions)
    values = np.hstack([part for table in tables for part in table.parts])
    places = np.concatenate([part for table in tables for part in table.places])
    for table in tables:
        rows.flaws |= table.flaws
        rows.other_lines += table.other_lines
        table.parts.clear()
    if rows.choice.time_column and len(places) > 4:
        is_repeated = np.append(False, np.diff(values[-1]) == 0) & np.append(False, _breaks(places))
        values, places = values[:, ~is_repeated], places[~is_repeated]
        if (is_extra := _off_the_interval(values[-1], places)).any():
            rows.remarks.append(
                f"dropped {is_extra.sum()} row(s) at the start or end of a run that fall between "
                f"the regular ones, the first at line {places[is_extra][0]}"
            )
            values, places = values[:, ~is_extra], places[~is_extra]
    rows.append(values, places)
    if rows.other_lines:
        rows.remarks.append(f"skipped {rows.other_lines} line(s) that `fix print` wrote")
    return rows


def _breaks(places: Array) -> Array:
    """Mark each pair of successive rows that has other lines between them."""
    return np.diff(places.astype(int)) > 1


def _off_the_interval(times: Array, places: Array) -> Array:
    """Mark the rows at the ends of runs that come sooner than the usual interval."""
    gaps = np.diff(times)
    if len(gaps) < 4 or not (usual := np.median(gaps)) > 0:
        return np.zeros(len(times), bool)
    is_short = (gaps > 0) & (gaps < 0.9 * usual)
    before, after = np.append(True, is_short), np.append(is_short, True)
    is_at_end = np.append(True, _breaks(places)) | np.append(_breaks(places), True)
    return before & after & is_at_end


FORMAT = Format(_recognises, _read, Precedence.LOG)
