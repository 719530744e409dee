"""Find the names of a text table's columns in the lines above it."""

import re
from collections.abc import Iterator, Sequence

from nessflow.series.meaning.unit_names import PRESSURE, TIME, Dimension, size_in_si
from nessflow.series.parsing.dialect import WHITESPACE, Dialect
from nessflow.series.parsing.names import is_time_name, missing_columns
from nessflow.series.request import Request

MARK = re.compile(r"^\s*(#! FIELDS|# columns(?= )|[#%!]+)")
# A row of units has one of these: a time, a pressure, a velocity or a heat flux.
COMMON = (TIME, PRESSURE, Dimension(0, 1, -1), Dimension(1, 1, -1), Dimension(1, -2, -1))


def column_names(
    above: Sequence[str], dialect: Dialect, widths: range, asked: Request
) -> list[str]:
    """Find the header among the lines above a table. `widths` are the lengths that it may have.

    Titles and lines of units can look like headers. So a line with all the requested columns is
    preferred, then one that names a time column, and then the one nearest to the data. The list is
    empty if no line fits, and has "" for a column without a name.
    """
    options = (names for line in above[::-1] for names in possible_names(line, dialect))
    names = max(
        (names for names in options if len(names) in widths),
        key=lambda names: (not missing_columns(names, asked), any(map(is_time_name, names))),
        default=[],
    )
    return _with_units(names, next(possible_names(above[-1], dialect))) if names else []


def _with_units(names: list[str], last_line: list[str]) -> list[str]:
    """Add to the names the units that a row below the header gives, if it is such a row."""
    units = [re.sub(r"^[(\[](.*)[)\]]$", r"\1", field) for field in last_line]
    is_units = any(size_in_si(unit, own) for unit in units for own in COMMON)
    if len(units) != len(names) or last_line == names or not is_units:
        return names
    return [
        f"{name} ({unit})" if re.search(r"[^\W\d]", unit) else name
        for name, unit in zip(names, units, strict=True)
    ]


def possible_names(line: str, dialect: Dialect) -> Iterator[list[str]]:
    """Split a line into column names in each plausible way.

    There are several ways because a name may contain spaces, as `time (ps)` does. The dialect's own
    way comes first.
    """
    line = MARK.sub("", line).rstrip(" ")
    ways = [dialect.fields(line), line.split()]
    if dialect.separator == WHITESPACE:
        ways += [re.split(gap, line.strip()) for gap in (r"\t", r"\s{2,}", r"\s+(?![\s(\[])", ",")]
    for names in ways:
        while names and not names[-1]:
            names.pop()
        yield [name.strip().strip('"') for name in names]
