"""Read a text file with one table: CSV and similar, .xvg, COLVAR, `fix ave/time`, `fix print`.

The separator, the number of columns and their names are inferred from the first lines.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from statistics import mode

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.columns import Request, choose
from nessflow.series.dialect import Dialect
from nessflow.series.headers import PLUMED, column_names, possible_names, refuse_other_layouts
from nessflow.series.lines import Lines
from nessflow.series.rows import ParsedRows
from nessflow.series.source import LineError

NO_ROW = r"""[#@%!&]|WARNING|[\s,;|"]*$"""  # matches comments, directives, warnings and empty lines
LINES_TO_STUDY, SAMPLE_ROWS = 1000, 100


def read_delimited(first: Lines, rest: Iterable[Lines], request: Request) -> ParsedRows:
    """Infer the format of a text table, and parse the requested columns.

    Comments are skipped, and so are the repeated headers that a restarted job writes.

    Parameters
    ----------
    first
        The first chunk of lines, from which the format is inferred.
    rest
        The remaining chunks.
    request
        The user's settings for the file.

    Returns
    -------
    ParsedRows
        The chosen columns.

    Raises
    ------
    NessflowError
        If the file has no table of numbers, or more than one.
    """
    head = list(_without_comments(first[~first.match(NO_ROW)][:LINES_TO_STUDY]))
    refuse_other_layouts([text for _, text in first[:10]])
    late = [text for _, text in head[len(head) // 2 :][-SAMPLE_ROWS:]]
    if not any(re.search(r"(?i)\d|nan", text) for text in late):
        raise NessflowError("it holds no rows of numbers. Name the file that has the series.")
    top = [text for _, text in first[first.numbers <= head[0][0]]]
    dialect = Dialect.of(late, top, request.decimal)

    width = mode(len(dialect.fields(text)) for text in late)
    numeric = np.flatnonzero(np.mean(sample_of(late, dialect, width)[1], axis=0) > 0.5)
    if not len(numeric):
        raise NessflowError(
            f"there are no numbers in rows such as {late[0]!r:.80}. Part the fields by spaces, "
            "tabs, commas or semicolons, and write numbers without units or thousands' marks."
        )
    start = _first_row(head, dialect, width, numeric)
    above = [text for _, text in first[first.numbers < start]]
    names = column_names(above, dialect, range(numeric[-1] + 1, width + 1), request)
    early = [text for number, text in head if number >= start][:SAMPLE_ROWS]
    rows = ParsedRows(choose(names, sample_of(early, dialect, width)[0], request))

    ended = 0
    for lines in chain([first[first.numbers >= start]], rest):
        is_row = ~lines.match(NO_ROW)
        for index in np.flatnonzero(~lines.match(r'[-+."]?\d')):
            number, text = int(lines.numbers[index]), lines.text[index].as_py()
            ended = ended or (number if text.strip() == "&" else 0)
            is_row[index] &= not _repeats_header(number, text, names, dialect) and text not in above
        if ended and is_row[lines.numbers > ended].any():
            raise LineError(f"line {ended}: another data set starts. Give each its own file.")
        rows.parse(_without_comments(lines[is_row]), dialect, width)
    rows.notes += _periodic_jumps(rows, above)
    return rows


def sample_of(rows: list[str], dialect: Dialect, width: int) -> tuple[Array, Array]:
    """Parse every column of a few lines.

    Parameters
    ----------
    rows
        The lines.
    dialect
        How they are written.
    width
        The number of fields. Lines with any other number are left out.

    Returns
    -------
    values, valid
        Two arrays of shape (rows, width): the values, with NaN for text, and whether each field is
        a number.
    """
    cells = [cell for row in map(dialect.fields, rows) if len(row) == width for cell in row]
    values, valid = dialect.numbers(pa.array(cells, pa.string()))
    return values.reshape(-1, width), valid.reshape(-1, width)


def _periodic_jumps(rows: ParsedRows, above: list[str]) -> Iterator[Note]:
    """Warn of each periodic PLUMED variable that jumps across its bounds.

    The header declares the bounds. A jump shows as a step that spans nearly the whole range.
    """
    for index, name in enumerate(rows.choice.names):
        if any(line.startswith(f"#! SET min_{name} ") for line in above) and len(rows) > 1:
            values = np.concatenate([part[index] for part in rows.parts])
            if np.abs(np.diff(values)).max() > 0.9 * np.ptp(values):
                yield (
                    Note(
                        NoteKind.PERIODIC_VARIABLE,
                        f"{name} is periodic and jumps across its bounds, and these jumps count as "
                        "motion: analyse its sine or cosine instead",
                    )
                )


def _without_comments(lines: Lines) -> Lines:
    """Remove trailing comments from the lines."""
    if not pc.any(pc.match_substring(lines.text, "#")).as_py():
        return lines
    return replace(lines, text=pc.replace_substring_regex(lines.text, r"\s+#\s.*", ""))


def _first_row(head: list[tuple[int, str]], dialect: Dialect, width: int, numeric: Array) -> int:
    """Find the line number of the first row of data.

    Directly below a header, a line counts as data even if its first number is unreadable.
    """
    pandas = [*map(str, range(width))]  # the header that pandas gives unnamed columns
    has_header = False
    for number, text in head:
        fields = dialect.fields(text)
        if len(fields) != width or (width > 1 and fields in (pandas, ["", *pandas[:-1]])):
            continue
        numbers = [dialect.is_number(fields[column]) for column in numeric]
        if numbers[0] or (has_header and sum(numbers) > len(numbers) / 2):
            return number
        has_header = not any(numbers)
    return head[-1][0]


def _repeats_header(number: int, text: str, names: list[str], dialect: Dialect) -> bool:
    """Tell whether a line repeats the header, as after a restart. Refuse a different header."""
    known = [name for name in names if name]
    ways = [[name for name in way if name] for way in possible_names(text, dialect)]
    if known and known in ways:
        return True
    is_alike = any(len(way) == len(known) > 1 and set(way) & set(known) for way in ways[:1])
    if text.startswith(PLUMED) or (is_alike and not re.match(r"\s*#\s*Time-averaged", text)):
        raise LineError(f"line {number}: the columns change. Give each table its own file.")
    return False
