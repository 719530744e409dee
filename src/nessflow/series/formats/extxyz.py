"""Extended XYZ: the `key=value` pairs in the second line of each frame. The atoms are skipped."""

import re
from collections.abc import Iterator

import numpy as np

from nessflow.errors import NessflowError
from nessflow.series.facts import ColumnKind, Definition
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.dialect import Dialect
from nessflow.series.parsing.layouts import Record, records_as_rows
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Content, Format
from nessflow.series.request import Request

PAIR = re.compile(r'([\w-]+)\s*=\s*(?:"([^"]*)"|(\S+))')
ATOM = r"[A-Za-z]\w*(\s+[-+.\d]\S*){3}"
AXES = {6: ("xx", "yy", "zz", "yz", "xz", "xy"), 9: [a + b for a in "xyz" for b in "xyz"]}
NO_KINETIC_PART = (
    "ASE writes the stress of extended XYZ without its kinetic part, which the viscosity needs: "
    "check how this file was written"
)


def _recognises(content: Content) -> bool:
    top = content.first
    return len(top) > 2 and bool(top[:1].match(r"\d+\s*$")[0] and top[2:3].match(ATOM)[0])


def _read(content: Content, request: Request) -> ParsedRows:
    if not any(values for _, text in content.first[1:2] for values in _values(text)):
        raise NessflowError(
            "this is no series, but an XYZ trajectory without numbers in its comment lines. Write "
            "the quantity that you want to a table, with a row for each time."
        )
    return read_delimited(
        records_as_rows(_records(content)), request, Conventions(annotate=_define)
    )


def _records(content: Content) -> Iterator[Record]:
    for lines in content.chunks():
        for number, text in lines[lines.match(".*=")]:
            yield number, dict(_values(text))


def _values(comment: str) -> Iterator[tuple[str, str]]:
    for name, quoted, plain in PAIR.findall(comment):
        fields = (quoted or plain).rstrip(",").split()
        if not (fields and all(map(Dialect().is_number, fields))):
            continue
        if name.lower() == "lattice" and len(fields) == 9:
            cell = np.array([re.sub("[dD]", "e", field) for field in fields], float).reshape(3, 3)
            yield "volume[Å^3]", f"{abs(np.linalg.det(cell)):.10g}"
        elif name.lower() in ("stress", "virial") and len(fields) in AXES:
            unit = "eV/Å^3" if name.lower() == "stress" else "eV"
            names = (f"{name}_{axes}[{unit}]" for axes in AXES[len(fields)])
            yield from zip(names, fields, strict=True)
        elif len(fields) == 1:
            yield name, fields[0]
        else:
            yield from ((f"{name}[{index}]", field) for index, field in enumerate(fields, 1))


def _define(rows: ParsedRows, _: list[str]) -> None:
    stress = Definition(ColumnKind.SHEAR_STRESS, doubts=(NO_KINETIC_PART,))
    rows.definitions = [
        stress if re.match(r"(?i)stress_(xy|xz|y[xz]|z[xy])", name) else Definition()
        for name in rows.choice.names
    ]


FORMAT = Format(_recognises, _read)
