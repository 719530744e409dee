"""Read plain text tables, such as CSV. Most formats are such a table with a header of their own.

The separator, the number of columns and their names are inferred from a table's first lines. A
table ends at a line `&`, or at a header with other names.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from statistics import mode
from typing import Self

import numpy as np
import pyarrow.compute as pc

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.parsing.columns import choose
from nessflow.series.parsing.dialect import SAMPLE_ROWS, Dialect
from nessflow.series.parsing.headers import column_names, possible_names
from nessflow.series.parsing.lines import Lines
from nessflow.series.parsing.names import is_time_name, missing_columns
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.parsing.source import LineError
from nessflow.series.parsing.tables import FileTable, chosen_rows
from nessflow.series.request import Request

NO_ROW = r"""[#@%!&]|WARNING|[\s,;|"]*$"""  # matches comments, directives, warnings and empty lines
NUMERIC = r'[-+."]?\d'  # matches a line that starts with a number
END_OF_SET = r"&\s*$"
MISSING = re.compile(r"(?i)#?n/?a|null|none|\?+|\*+")  # what programs write in place of a number
LINES_TO_STUDY, MOST_TABLES = 1000, 100


@dataclass(frozen=True)
class Conventions:
    """What a format adds to a plain table."""

    # Names the columns, given the lines above all tables so far, their width, and how many columns
    # of data the earlier tables had. An empty list leaves that to the header line.
    names: Callable[[list[str], int, int], list[str]] = lambda *_: []
    # Adds facts, definitions or notes to a table that has been read, given the lines above it.
    annotate: Callable[[ParsedRows, list[str]], None] = lambda *_: None
    new_table: str = END_OF_SET  # matches a line that starts a table, even under the same header
    shear: Sequence[int] | None = None  # as for `columns.choose`


PLAIN_TABLE = Conventions()


def read_delimited(
    chunks: Iterator[Lines], request: Request, conventions: Conventions = PLAIN_TABLE
) -> ParsedRows:
    """Parse the requested columns of the table that `tables.chosen_rows` picks.

    Comments are skipped, and so are the repeated headers that a restarted job writes.
    """
    tables: list[FileTable] = []
    lines, legends = next(chunks), list[str]()
    while not tables or not lines.match(NO_ROW).all():
        if len(tables) == MOST_TABLES:
            raise LineError(f"line {lines.numbers[0]}: too many tables. Give each its own file.")
        curves = sum(len(table.names) - 1 for table in tables)
        form = _Form.of(lines, request, conventions, legends, curves)
        legends = [line for line in form.above if line.lstrip().startswith("@")]
        rows = None if missing_columns(form.names, request) else form.no_rows(request)
        tables.append(FileTable(form.start, form.names, rows))
        lines = form.read(lines, chunks, rows)
    if len(tables) == 1 and rows is None:
        form.no_rows(request)  # raises the error that names the missing column
    return chosen_rows(tables, request)


@dataclass(frozen=True)
class _Form:
    """How one table is written."""

    dialect: Dialect
    names: list[str]
    start: int  # the line number of the first row
    above: list[str]  # the lines before it
    sample: Array  # the first rows, of shape (rows, columns)
    notes: list[Note]
    conventions: Conventions

    @classmethod
    def of(
        cls,
        first: Lines,
        request: Request,
        conventions: Conventions,
        legends: list[str],
        curves: int,
    ) -> Self:
        """Infer the form. In an .xvg file, earlier tables have left `legends` and `curves`."""
        head = _head(first)
        late = head[len(head) // 2 :][-SAMPLE_ROWS:]
        texts = late.text.to_pylist()
        if not any(re.search(r"(?i)\d|nan", text) for text in texts):
            raise NessflowError("it holds no rows of numbers. Name the file that has the series.")
        top = first[first.numbers <= head.numbers[0]].text.to_pylist()
        dialect = Dialect.of(texts, top, request.decimal)
        width = mode(pc.list_value_length(dialect.split(late.text)).to_pylist())
        values, valid = dialect.sample(late.text, width)
        if not len(numeric := np.flatnonzero(valid.mean(axis=0) > 0.5)):
            raise NessflowError(
                f"there are no numbers in rows such as {texts[0]!r:.80}. Part the fields by "
                "spaces, tabs, commas or semicolons, and write numbers without units or "
                "thousands' marks."
            )
        start = _first_row(head, dialect, width, numeric)
        above = [*legends, *first[first.numbers < start].text.to_pylist()]
        widths = range(numeric[-1] + 1, width + 1)
        names = conventions.names(above, width, curves)
        names = names or column_names(above, dialect, widths, request)
        is_counted = texts[0].lstrip().startswith('"') or np.all(np.diff(values[:, 0]) == 1)
        if not names and width > 1 and (numeric[0] > 0 or is_counted):  # R leaves row names unnamed
            unquoted = [line for line in above if not re.match(rf"\s*({NO_ROW})", line)]
            names = ["", *column_names(unquoted, dialect, range(width - 1, width), request)]
        names += [""] * (width - len(names))
        sample, _ = dialect.sample(head[head.numbers >= start].text[:SAMPLE_ROWS], width)
        notes = _skipped_numbers(head[head.numbers < start], dialect, names)
        return cls(dialect, names, start, above, sample, notes, conventions)

    def no_rows(self, request: Request) -> ParsedRows:
        """Choose the columns, and return them without any rows as yet."""
        choice = choose(self.names, self.sample, request, shear=self.conventions.shear)
        return ParsedRows(choice, notes=[*self.notes], sample=self.sample)

    def read(self, first: Lines, chunks: Iterator[Lines], rows: ParsedRows | None) -> Lines:
        """Add the table's rows to `rows`, and return the lines that follow the table, if any."""
        for lines in chain([first[first.numbers >= self.start]], chunks):
            is_row, end = self._sorted(lines)
            if rows is not None:
                rows.parse(_without_comments(lines[is_row]), self.dialect, len(self.names))
            if end < len(lines):
                break
        if rows is not None:
            self.conventions.annotate(rows, self.above)
        later = lines[end:]
        following = next(chunks, None) if 0 < len(later) < 2 * LINES_TO_STUDY else None
        return later if following is None else later.followed_by(following)

    def _sorted(self, lines: Lines) -> tuple[Array, int]:
        """Mark the rows of this table, and find the index at which it ends."""
        is_row, known = ~lines.match(NO_ROW), {*self.above}
        named = [name for name in self.names if name]
        is_text = ~lines.match(NUMERIC)
        for index, (_, text) in zip(np.flatnonzero(is_text), lines[is_text], strict=True):
            if re.match(rf"\s*(?:{self.conventions.new_table}|{END_OF_SET})", text):
                is_row[index:] = False
                return is_row, int(index)
            ways = [] if text in known else [*possible_names(text, self.dialect)]
            ways = [[name for name in way if name] for way in ways]
            if not ways or (named and named in ways):  # the header again, as after a restart
                is_row[index] = False
                continue
            is_alike = len(ways[0]) > 1 and self._is_other_header(text, ways[0], named)
            if is_alike or text.startswith("#! FIELDS"):
                is_row[index:] = False
                return is_row, int(index)
        return is_row, len(lines)

    def _is_other_header(self, text: str, names: list[str], known: list[str]) -> bool:
        if re.match(r"\s*#\s*Time-averaged", text) or any(map(self.dialect.is_number, names)):
            return False
        is_alike = len(names) == len(known) and {*names} & {*known}
        is_comment = re.match(rf"\s*({NO_ROW})", text) and names[0] != "step"  # of Colvars
        return bool(is_alike or (names[:1] == known[:1] and not is_comment))


def _head(first: Lines) -> Lines:
    """Return the first lines of a table that are no comments, up to any text among its rows."""
    is_numeric = first.match(NUMERIC)
    is_text = ~is_numeric & ~first.match(r'[\s,;|"]*$')
    is_past = np.cumsum(is_text & (np.cumsum(is_numeric) > SAMPLE_ROWS // 10), dtype=bool)
    return _without_comments(first[~first.match(NO_ROW) & ~is_past][:LINES_TO_STUDY])


def _without_comments(lines: Lines) -> Lines:
    """Remove trailing comments from the lines."""
    has_any = pc.any(pc.match_substring(lines.text, "#")).as_py()
    return lines.replaced(r"\s+#\s.*") if has_any else lines


def _first_row(head: Lines, dialect: Dialect, width: int, numeric: Array) -> int:
    """Find the line number of the first row of data.

    A line counts as data even if its first number is unreadable, if it is directly below a header
    or if that field marks a missing value.
    """
    pandas = [*map(str, range(width))]  # the header that pandas gives unnamed columns
    has_header = False
    for number, text in head:
        fields = dialect.fields(text)
        if len(fields) != width or (width > 1 and fields in (pandas, ["", *pandas[:-1]])):
            continue
        numbers = [dialect.is_number(fields[column]) for column in numeric]
        is_broken = has_header and any(numbers) and not is_time_name(fields[numeric[0]])
        if numbers[0] or (is_broken and sum(numbers) >= len(numbers) / 2):
            return number
        if any(numbers) and MISSING.fullmatch(fields[numeric[0]]):
            return number
        has_header = not any(numbers)
    return int(head.numbers[-1])


def _skipped_numbers(skipped: Lines, dialect: Dialect, names: list[str]) -> list[Note]:
    """Note the first of the lines above a table that looks like a broken row."""
    for number, text in skipped:
        fields = [field for field in dialect.fields(text) if field]
        is_header = fields == [name for name in names if name] and is_time_name(fields[0])
        values = sum(
            bool(MISSING.fullmatch(field)) or (dialect.is_number(field) and not field.isdecimal())
            for field in fields
        )
        if fields and values >= len(fields) / 2 and not is_header:
            note = f"line {number} is not taken as a row, although it looks like one: {text!r:.60}"
            return [Note(NoteKind.ROWS_DROPPED, note)]
    return []
