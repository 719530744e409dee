"""The table of HOOMD-blue, whose pressure tensor is xx xy xz yy yz zz."""

import re

from nessflow.series.facts import ColumnKind, Definition
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Format

SHEAR = (1, 2, 4)
ELEMENT = re.compile(r"pressure_tensor\[(\d)\]")


def _define(rows: ParsedRows, above: list[str]) -> None:
    """Users log the elements one by one, and count them from 0 or from 1."""
    order = sorted(ELEMENT.findall(" ".join(above)))

    def define(name: str) -> Definition:
        if not (element := ELEMENT.search(name)) or len(order) != 6 or element[1] not in order:
            return Definition()
        is_shear = order.index(element[1]) in SHEAR
        return Definition(ColumnKind.SHEAR_STRESS if is_shear else ColumnKind.NORMAL_STRESS)

    rows.definitions = [*map(define, rows.choice.names)]


HOOMD = Conventions(annotate=_define, shear=SHEAR)
FORMAT = Format(
    lambda content: content.has(r".*(Simulation\.timestep|ThermodynamicQuantities\.)", within=50),
    lambda content, request: read_delimited(content.chunks(), request, HOOMD),
)
