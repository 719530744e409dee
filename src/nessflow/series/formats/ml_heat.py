"""VASP's ML_HEAT, with lines such as `NSTEP= 1 QXYZ= 0.1 0.2 0.3`.

The flux is summed over the cell. The file does not state its unit.
"""

from nessflow.series.facts import ColumnKind, Definition
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Format

NAMES = ["", "NSTEP", "", "Q[1]", "Q[2]", "Q[3]"]  # the two labels count as columns


def _define(rows: ParsedRows, _: list[str]) -> None:
    rows.definitions = [Definition(ColumnKind.HEAT_FLUX) for _ in rows.choice.names]


ML_HEAT = Conventions(lambda _, width, __: NAMES if width == len(NAMES) else [], _define)
FORMAT = Format(
    lambda content: content.has(r"NSTEP=\s*\d+\s+QXYZ=", within=5),
    lambda content, request: read_delimited(
        (lines.replaced("=", "= ") for lines in content.chunks()), request, ML_HEAT
    ),
)
