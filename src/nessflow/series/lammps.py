"""Read the last thermo table of a LAMMPS log that has the requested columns.

Consecutive tables with the same columns are joined into one series in two cases: the later one is a
restart of the earlier, or it continues it and the log shows no command between them that could
change the dynamics.
"""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.columns import Request, choose, has_all, listing
from nessflow.series.delimited import SAMPLE_ROWS, sample_of
from nessflow.series.dialect import Dialect
from nessflow.series.lines import Lines
from nessflow.series.rows import ParsedRows

BEFORE_TABLE = r"Per MPI rank memory|Memory usage per processor"
HEADER = r"(?i:Step)(\s+[A-Za-z]\S*)+\s*$"
ROW = r"(?i:[-+]?(\.?\d|nan|inf))"
# Commands that do not change the dynamics.
HARMLESS = {"run", "print", "variable", "next", "jump", "label", "write_restart", "write_data"}
COMMAND = re.compile(r"([a-z][a-z_]+)(?:\s+([\w.+-]*)|$)")
ENDS_ONLY = 2  # the rows of a table with only a first and last step, as from `run 0` or `minimize`
LAMMPS = Dialect()


@dataclass
class _Table:
    """One thermo table, with the commands that led up to it."""

    line: int  # the line number of its header
    names: list[str]
    commands: set[str]  # those since the previous table
    settings: dict[str, str]  # the latest first argument of each command so far
    rows: ParsedRows | None = None  # None if it has no rows of the requested columns


def is_log(first: Lines) -> bool:
    """Tell whether a text file is a LAMMPS log.

    Parameters
    ----------
    first
        The first chunk of its lines.

    Returns
    -------
    bool
        True if they hold one of LAMMPS's own messages, or several different thermo headers.
    """
    marked = first.match(rf"LAMMPS \(\d|{BEFORE_TABLE}|Loop time of").any()
    return bool(marked or len({text for _, text in first[first.match(HEADER)]}) > 1)


def read_log(chunks: Iterable[Lines], request: Request) -> ParsedRows:
    """Read the last usable thermo table, joined with the earlier ones that it continues.

    A table of at most `ENDS_ONLY` rows is taken as the last only if there is no longer one.

    Parameters
    ----------
    chunks
        All lines of the log.
    request
        The user's settings for the file.

    Returns
    -------
    ParsedRows
        The chosen columns, with the unit style and the time step that the log declares.
    """
    tables = list(_tables(chunks, request))
    if not tables:
        raise NessflowError(
            "this LAMMPS log has no thermo table. Use `thermo_style custom`, with one line a step."
        )
    usable = [index for index, table in enumerate(tables) if table.rows]
    if not usable:
        kinds = dict.fromkeys(listing(table.names) for table in tables[::-1])
        raise NessflowError(
            f"no thermo table has rows of {', '.join(map(str, request.columns or ['numbers']))}. "
            f"{' In an earlier table: '.join(list(kinds)[:4])} Choose in `columns`."
        )
    first = last = max(usable, key=lambda i: (len(tables[i].rows or ()) > ENDS_ONLY, i))
    while first - 1 in usable and _continues(tables[first - 1], tables[first]):
        first -= 1
    rows = _joined([table.rows for table in tables[first : last + 1] if table.rows])
    rows.units, timestep = (tables[last].settings.get(key, "") for key in ("units", "timestep"))
    with suppress(ValueError):
        rows.timestep = float(timestep)
    if first < last:
        rows.notes.append(
            Note(
                NoteKind.TABLES_CHOSEN,
                f"{last - first + 1} thermo tables from line {tables[first].line} on are joined, "
                "as each goes on from the last",
            )
        )
    elif first - 1 in usable:
        rows.notes.append(
            Note(
                NoteKind.TABLES_CHOSEN,
                f"only the thermo output from line {tables[first].line} on is used, as "
                "earlier tables may belong to another run",
            )
        )
    return rows


def _tables(chunks: Iterable[Lines], request: Request) -> Iterator[_Table]:
    """Yield each table when its header is read. Its rows are added as the reading goes on."""
    table, is_due = None, False
    commands: set[str] = set()
    settings: dict[str, str] = {}
    for lines in chunks:
        start = 0
        for stop in [*np.flatnonzero(~lines.match(ROW)), len(lines)]:
            if table and stop > start and has_all(table.names, request):
                _add(table, lines[start:stop], request)
            start = stop + 1
            text = lines.text[stop].as_py().strip() if stop < len(lines) else ""
            if re.match(HEADER, text) or (is_due and text and not text.startswith("WARNING")):
                table = _Table(int(lines.numbers[stop]), text.split(), commands, dict(settings))
                is_due, commands = False, set()
                yield table
            elif re.match(rf"{BEFORE_TABLE}|Loop time|ERROR|LAMMPS \(", text):
                table, is_due = None, bool(re.match(BEFORE_TABLE, text))
            elif not table and (command := COMMAND.match(text)):
                commands.add(command[1])
                settings[command[1]] = command[2] or ""


def _add(table: _Table, lines: Lines, request: Request) -> None:
    width = len(table.names)
    if table.rows is None:
        sample, _ = sample_of([text for _, text in lines[:SAMPLE_ROWS]], LAMMPS, width)
        if not len(sample):
            return
        table.rows = ParsedRows(choose(table.names, sample, request))
    table.rows.parse(lines, LAMMPS, width)


def _continues(earlier: _Table, later: _Table) -> bool:
    """Tell whether the later table restarts or continues the run of the earlier one."""
    if not (earlier.rows and later.rows and earlier.rows.choice.time_column):
        return False
    if earlier.names != later.names or "reset_timestep" in later.commands:
        return False
    before, after = (np.concatenate([p[-1] for p in r.parts]) for r in (earlier.rows, later.rows))
    intervals = [np.median(np.diff(times)) for times in (before, after) if len(times) > 2]
    if intervals and not np.allclose(intervals, intervals[0], rtol=0.01, atol=0):
        return False
    is_restart = before[0] < after[0] < before[-1] or "read_restart" in later.commands
    return bool(is_restart or (after[0] >= before[-1] and {"run"} <= later.commands <= HARMLESS))


def _joined(tables: list[ParsedRows]) -> ParsedRows:
    """Concatenate tables, without the rows at their ends that are repeated or off the interval.

    LAMMPS prints the first and the last step of a run, whether or not a row is due.
    """
    rows = ParsedRows(tables[-1].choice)
    for table in tables:
        values, places = np.hstack(table.parts), np.concatenate(table.places)
        table.parts.clear()
        start, stop = 0, len(places)
        if rows.choice.time_column and len(gaps := np.diff(values[-1])) > 3:
            short = (gaps > 0) & (gaps < 0.9 * np.median(gaps))
            start, stop = int(short[0]), stop - int(short[-1])
        if rows.parts and values[-1, start] == rows.parts[-1][-1, -1]:
            start += 1
        rows.append(values[:, start:stop], places[start:stop])
        rows.flaws |= table.flaws
    return rows
