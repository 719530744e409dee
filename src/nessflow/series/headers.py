"""Find the names of a text table's columns in the lines above its data."""

import re
from collections.abc import Iterator, Sequence

from nessflow.errors import NessflowError
from nessflow.series.columns import Request, has_all, is_time_name, without_escapes
from nessflow.series.dialect import WHITESPACE, Dialect

PLUMED = "#! FIELDS"
MARK = re.compile(r"^\s*(#! FIELDS|[#%!]+)")
NOT_A_SERIES = {
    "# Time-correlated data": "the correlations of `fix ave/correlate`",
    "# Chunk-averaged data": "the profiles of `fix ave/chunk`",
    "Number-of-rows": "the blocks of `fix ave/time` in `mode vector`",
    "ITEM: TIMESTEP": "a LAMMPS dump",
}


def refuse_other_layouts(lines: Sequence[str]) -> None:
    """Raise an error for LAMMPS output that does not have one row for each time.

    Parameters
    ----------
    lines
        The first lines of the file.
    """
    for mark, what in NOT_A_SERIES.items():
        if any(mark in line for line in lines):
            raise NessflowError(
                f"this holds {what}, not one row for each time. Write the series itself with "
                "`thermo`, `fix print`, or `fix ave/time` in `mode scalar`."
            )


def column_names(
    above: Sequence[str], dialect: Dialect, widths: range, asked: Request
) -> list[str]:
    """Find the column names in a header line, or in the legends of an .xvg file.

    Titles and lines of units can look like headers. So a line with all the requested columns is
    preferred, then one that names a time column, and then the one nearest to the data.

    Parameters
    ----------
    above
        The lines above the first row of data.
    dialect
        How the rows are written.
    widths
        The numbers of names that a header may have. The last is the number of columns.
    asked
        The user's settings for the file.

    Returns
    -------
    list[str]
        A name for each column, or "" where it has none.
    """
    if any(re.match(r"\s*@", line) for line in above):
        found = _legends(above, widths[-1])
    else:
        options = (names for line in above[::-1] for names in possible_names(line, dialect))
        found = max(
            (names for names in options if len(names) in widths),
            key=lambda names: (has_all(names, asked), any(map(is_time_name, names))),
            default=[],
        )
    return [*found, *[""] * (widths[-1] - len(found))]


def possible_names(line: str, dialect: Dialect) -> Iterator[list[str]]:
    """Split a line into column names in each plausible way.

    There are several ways because a name may contain spaces, as `time (ps)` does.

    Parameters
    ----------
    line
        A possible header, with or without a comment mark.
    dialect
        How the rows are written.

    Yields
    ------
    list[str]
        The names under one way of splitting. The dialect's own way comes first.
    """
    line = MARK.sub("", line)
    ways = [dialect.fields(line), line.split()]
    if dialect.separator == WHITESPACE:
        ways += [re.split(gap, line.strip()) for gap in (r"\t", r"\s{2,}", r"\s+(?![\s(\[])", ",")]
    for names in ways:
        while names and not names[-1]:
            names.pop()
        yield [name.strip().strip('"') for name in names]


def _legends(above: Sequence[str], width: int) -> list[str]:
    """Read the column names of an .xvg file. A single curve may have only its axis label."""
    found = (re.match(r'\s*@\s*(.*?)\s+"(.*)"', line) for line in above)
    labels = {" ".join(match[1].lower().split()): match[2] for match in found if match}
    curves = [
        labels.get(f"s{index} legend") or labels.get(f"legend string {index}", "")
        for index in range(width - 1)
    ]
    if curves == [""]:
        curves = [labels.get("yaxis label", "")]
    return [without_escapes(name) for name in (labels.get("xaxis label", ""), *curves)]
