"""One table of text: CSV and its kin, .xvg, COLVAR, `fix ave/time` and `fix print`."""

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
from nessflow.series.columns import Request, choose
from nessflow.series.dialect import Dialect
from nessflow.series.headers import PLUMED, column_names, readings, refuse_other_layouts
from nessflow.series.lines import Lines
from nessflow.series.rows import Rows

NO_ROW = r"""[#@%!&]|WARNING|[\s,;|"]*$"""
LINES_TO_STUDY, SAMPLE_ROWS = 1000, 100


def read_delimited(first: Lines, rest: Iterable[Lines], request: Request) -> Rows:
    head = list(_bare(first[~first.match(NO_ROW)][:LINES_TO_STUDY]))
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
    rows = Rows(choose(names, sample_of(early, dialect, width)[0], request))

    ended = 0
    for lines in chain([first[first.numbers >= start]], rest):
        is_row = ~lines.match(NO_ROW)
        for index in np.flatnonzero(~lines.match(r'[-+."]?\d')):
            number, text = int(lines.numbers[index]), lines.text[index].as_py()
            ended = ended or (number if text.strip() == "&" else 0)
            is_row[index] &= not _repeats_header(number, text, names, dialect) and text not in above
        if ended and is_row[lines.numbers > ended].any():
            raise NessflowError(f"line {ended}: another data set starts. Give each its own file.")
        rows.parse(_bare(lines[is_row]), dialect, width)
    rows.notes += _wrapped(rows, above)
    return rows


def sample_of(rows: list[str], dialect: Dialect, width: int) -> tuple[Array, Array]:
    """The values of the rows that have this width, and which of them are numbers."""
    cells = [cell for row in map(dialect.fields, rows) if len(row) == width for cell in row]
    values, valid = dialect.numbers(pa.array(cells, pa.string()))
    return values.reshape(-1, width), valid.reshape(-1, width)


def _wrapped(rows: Rows, above: list[str]) -> Iterator[str]:
    """PLUMED declares the bounds of a periodic variable, and a step across them spans its range."""
    for index, name in enumerate(rows.choice.names):
        if any(line.startswith(f"#! SET min_{name} ") for line in above) and len(rows) > 1:
            values = np.concatenate([part[index] for part in rows.parts])
            if np.abs(np.diff(values)).max() > 0.9 * np.ptp(values):
                yield (
                    f"{name} is periodic and jumps across its bounds, and these jumps count as "
                    "motion: analyse its sine or cosine instead"
                )


def _bare(lines: Lines) -> Lines:
    """Without the comments at their ends."""
    if not pc.any(pc.match_substring(lines.text, "#")).as_py():
        return lines
    return replace(lines, text=pc.replace_substring_regex(lines.text, r"\s+#\s.*", ""))


def _first_row(head: list[tuple[int, str]], dialect: Dialect, width: int, numeric: Array) -> int:
    """The number of the first line of data. One with a bad cell is data if a header is above it."""
    pandas = [*map(str, range(width))]  # its header, where columns have no names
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
    """As a restarted job does. Other columns must not slip in that way."""
    known = [name for name in names if name]
    ways = [[name for name in way if name] for way in readings(text, dialect)]
    if known and known in ways:
        return True
    is_alike = any(len(way) == len(known) > 1 and set(way) & set(known) for way in ways[:1])
    if text.startswith(PLUMED) or (is_alike and not re.match(r"\s*#\s*Time-averaged", text)):
        raise NessflowError(f"line {number}: the columns change. Give each table its own file.")
    return False
