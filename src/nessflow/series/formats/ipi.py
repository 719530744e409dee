"""The properties file of i-PI, which lists its columns on a line each.

A column without a unit is in Hartree's atomic units. A tensor is xx yy zz xy xz yz.
"""

import re

from nessflow.series.facts import ColumnKind, Definition
from nessflow.series.meaning.unit_names import ATOMIC
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Format

LISTED = r"#\s*col(?:umn|s\.)\s+(\d+)(?:-(\d+))?\s*-->\s*(.+?)\s*(?: :.*)?$"
OBSERVABLES = {
    r"stress_(md|cv)\[[456]\]": ColumnKind.SHEAR_STRESS,
    r"stress_(md|cv)\[[123]\]|pressure_": ColumnKind.NORMAL_STRESS,
    r"kstress_|virial_": ColumnKind.PARTIAL_STRESS,
    r"atom_v\(": ColumnKind.VELOCITY,
}


def _names(above: list[str], width: int, _: int) -> list[str]:
    names = [""] * width
    for found in filter(None, (re.match(LISTED, line.strip()) for line in above)):
        parts = re.fullmatch(r"([^{]*)(?:\{(.*)\})?(.*)", found[3])  # as in atom_v{m/s}(0)
        name, unit = (parts[1] + parts[3], parts[2] or ATOMIC) if parts else (found[3], ATOMIC)
        first, last = int(found[1]), int(found[2] or found[1])
        for index in range(max(1, first), min(last, width) + 1):
            element = f"[{index - first + 1}]" if last > first else ""
            names[index - 1] = name + element + ("" if name == "step" else f"{{{unit}}}")
    return names if any(names) else []


def _define(rows: ParsedRows, _: list[str]) -> None:
    def observable(name: str) -> ColumnKind:
        found = (each for pattern, each in OBSERVABLES.items() if re.match(pattern, name))
        return next(found, ColumnKind.UNKNOWN)

    rows.definitions = [Definition(observable(name)) for name in rows.choice.names]


I_PI = Conventions(_names, _define, shear=(3, 4, 5))
FORMAT = Format(
    lambda content: content.has(LISTED),
    lambda content, request: read_delimited(content.chunks(), request, I_PI),
)
