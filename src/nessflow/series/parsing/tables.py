"""Choose among the tables of a file that has several, and say which were read and which left."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.parsing.names import listing, missing_columns
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.request import Request
from nessflow.series.timeline import FEWEST_ROWS

ENDS_ONLY = 2  # the rows of a table with only a first and last step, as from `run 0` or `minimize`
MOST_NAMED = 6  # tables in one message


@dataclass
class FileTable:
    """One table of a text file."""

    line: int  # the line number of its start
    names: list[str]
    rows: ParsedRows | None = None  # None if it has no rows of the requested columns
    goes_on: bool = False  # whether it continues the run of the table before
    prepares: bool = False  # whether it is known to lead up to the later ones, as an equilibration

    def __len__(self) -> int:
        return len(self.rows or ())


def chosen_rows(
    tables: Sequence[FileTable],
    request: Request,
    join: Callable[[list[ParsedRows]], ParsedRows] = lambda parts: parts[0],
) -> ParsedRows:
    """Take the table that the user asked for, or else the last run that is long enough.

    A run is a table together with those that continue it. The result has a note if the choice was
    not the user's and another table has the same columns.
    """
    sizes = [*map(len, tables)]
    read = _asked_for(tables, request) if request.table else _last_run(tables, request)
    rows = join([table.rows for table in tables[read.start : read.stop] if table.rows])
    if len(tables) == 1:
        return rows

    def listed(indices: Sequence[int]) -> str:
        named = indices[-MOST_NAMED:]
        contents = (f"{sizes[index]} rows" if sizes[index] else "other columns" for index in named)
        shown = [
            f"{index + 1} (line {tables[index].line}, {content})"
            for index, content in zip(named, contents, strict=True)
        ]
        more = [f"{len(indices) - MOST_NAMED} earlier ones"] if len(indices) > MOST_NAMED else []
        return ("tables " if len(indices) > 1 else "table ") + ", ".join(shown + more)

    which = f"table {read.stop}" if len(read) == 1 else f"tables {read.start + 1} to {read.stop}"
    which = f"{which} of {len(tables)}, from line {tables[read.start].line} on"
    left = [index for index in range(len(tables)) if index not in read]
    rows.remarks.insert(0, f"read {which}" + (", as one run" if len(read) > 1 else ""))
    rows.remarks[1:1] = [f"left {listed(left)}"] if left else []
    rivals = [
        index
        for index in left
        if sizes[index] > ENDS_ONLY and not (index < read.start and tables[index].prepares)
    ]
    if rivals and not request.table:
        text = (
            f"the series is {which}. The same columns are also in {listed(rivals)}, which may "
            "belong to another run and so went unused: choose with `table`"
        )
        rows.notes.append(Note(NoteKind.TABLES_CHOSEN, text))
    return rows


def _asked_for(tables: Sequence[FileTable], request: Request) -> range:
    number = request.table or 1
    if number > len(tables):
        raise NessflowError(f"`table` is {number}, and it has {len(tables)} table(s). Lower it.")
    if not (table := tables[number - 1]).rows:
        usable = [str(n) for n, other in enumerate(tables, 1) if other.rows][-MOST_NAMED:]
        raise NessflowError(
            f"table {number} has no rows of {_wanted(table, request)}. {listing(table.names)} "
            + (f"Choose `table` from {', '.join(usable)}." if usable else "Choose in `columns`.")
        )
    return range(number - 1, number)


def _last_run(tables: Sequence[FileTable], request: Request) -> range:
    runs: list[range] = []
    for index, table in enumerate(tables):
        if table.rows:
            start = runs.pop().start if table.goes_on else index
            runs.append(range(start, index + 1))
    if not runs:
        for rows in (table.rows for table in tables[::-1]):
            if rows is not None and rows.flaws:
                raise rows.refusal(min(rows.flaws))
        nearest = min(tables[::-1], key=lambda table: len(missing_columns(table.names, request)))
        kinds = dict.fromkeys(listing(table.names) for table in (nearest, *tables[::-1]))
        raise NessflowError(
            f"no table has rows of {_wanted(nearest, request)}. "
            f"{' In another table: '.join(list(kinds)[:4])} Choose in `columns`."
        )
    return max(runs, key=lambda run: (min(FEWEST_ROWS, sum(len(tables[i]) for i in run)), run.stop))


def _wanted(table: FileTable, request: Request) -> str:
    return ", ".join(map(str, missing_columns(table.names, request) or ["numbers"]))
