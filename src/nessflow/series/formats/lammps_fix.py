"""The files of LAMMPS's `fix ave/time`, in columns, YAML or `mode vector`, and of `fix print`."""

import re
from collections.abc import Iterable, Iterator

from nessflow.errors import NessflowError
from nessflow.series.parsing.columns import LAMMPS_SHEAR
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.layouts import YAML_NAMES, yaml_as_rows
from nessflow.series.parsing.lines import Numbered, in_chunks
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Content, Format
from nessflow.series.request import Request

VECTOR_MARK = r"# TimeStep Number-of-rows"
MARKS = rf"# Time-averaged data|# Fix print output|{YAML_NAMES}|{VECTOR_MARK}"


def _read(content: Content, request: Request) -> ParsedRows:
    chunks = content.chunks()
    if content.has(r"  \d+:$", within=50):
        raise NessflowError(
            "this is `mode vector` output in YAML. Write it to a file that does not end in .yaml."
        )
    if content.has(YAML_NAMES):
        chunks = map(yaml_as_rows, chunks)
    elif content.has(VECTOR_MARK):
        chunks = in_chunks(_vectors_as_rows(content.lines()))
    return read_delimited(chunks, request, Conventions(shear=LAMMPS_SHEAR))


def _vectors_as_rows(lines: Iterable[Numbered]) -> Iterator[Numbered]:
    """Rewrite `fix ave/time` in `mode vector`: a line with the step, then a line for each element.

    The columns get the names that LAMMPS has for the elements: `c_a[2]` is row 2 of the vector
    `c_a`, and `c_b[2][1]` is row 2 of the column `c_b[1]`.
    """
    names: list[str] = []
    block: list[str] = []
    start = size = row = 0
    for number, text in lines:
        fields = text.split()
        if fields[:2] == ["#", "Row"]:
            names = fields[2:]
        elif not fields or text.startswith("#"):
            continue
        elif row < size and fields[0] == str(row + 1):
            block += fields[1:]
            row += 1
        else:
            if block:
                yield start, " ".join(block)
            size = int(fields[1]) if len(fields) == 2 and fields[1].isdecimal() else 0
            if names and size:
                yield number - 1, " ".join(["TimeStep", *_element_names(names, min(size, 10**6))])
            names, block, start, row = [], fields[:1], number, 0
    if block:
        yield start, " ".join(block)


def _element_names(columns: list[str], rows: int) -> Iterator[str]:
    for row in range(1, rows + 1):
        yield from (re.sub(r"\[|$", rf"[{row}]\g<0>", name, count=1) for name in columns)


FORMAT = Format(lambda content: content.has(MARKS), _read)
