"""The names of a table's columns, from the lines above it."""

import re
from collections.abc import Iterator, Sequence

from nessflow.errors import NessflowError
from nessflow.series.columns import Request, has_all, is_clock, without_escapes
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
    for mark, what in NOT_A_SERIES.items():
        if any(mark in line for line in lines):
            raise NessflowError(
                f"this holds {what}, not one row for each time. Write the series itself with "
                "`thermo`, `fix print`, or `fix ave/time` in `mode scalar`."
            )


def column_names(
    above: Sequence[str], dialect: Dialect, widths: range, asked: Request
) -> list[str]:
    """A header has one of these `widths`. Of several, titles and units lose to the real one."""
    if any(re.match(r"\s*@", line) for line in above):
        found = _legends(above, widths[-1])
    else:
        options = (names for line in above[::-1] for names in readings(line, dialect))
        found = max(
            (names for names in options if len(names) in widths),
            key=lambda names: (has_all(names, asked), any(map(is_clock, names))),
            default=[],
        )
    return [*found, *[""] * (widths[-1] - len(found))]


def readings(line: str, dialect: Dialect) -> Iterator[list[str]]:
    """The ways to take a line as names. Those may hold spaces, as in `time (ps)`."""
    line = MARK.sub("", line)
    ways = [dialect.fields(line), line.split()]
    if dialect.separator == WHITESPACE:
        ways += [re.split(gap, line.strip()) for gap in (r"\t", r"\s{2,}", r"\s+(?![\s(\[])", ",")]
    for names in ways:
        while names and not names[-1]:
            names.pop()
        yield [name.strip().strip('"') for name in names]


def _legends(above: Sequence[str], width: int) -> list[str]:
    """Of an .xvg file. A single curve may have only the label of its axis."""
    found = (re.match(r'\s*@\s*(.*?)\s+"(.*)"', line) for line in above)
    labels = {" ".join(match[1].lower().split()): match[2] for match in found if match}
    curves = [
        labels.get(f"s{index} legend") or labels.get(f"legend string {index}", "")
        for index in range(width - 1)
    ]
    if curves == [""]:
        curves = [labels.get("yaxis label", "")]
    return [without_escapes(name) for name in (labels.get("xaxis label", ""), *curves)]
