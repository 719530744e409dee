"""The current_hz.dat of Quantum ESPRESSO's QEHeat, which is in Rydberg's atomic units."""

import re

from nessflow.series.facts import ColumnKind, Definition, Facts
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Format

CURRENT = r"J(\[[123]\]|_?[xyz])"


def _annotate(rows: ParsedRows, _: list[str]) -> None:
    flux = Definition(ColumnKind.HEAT_FLUX, unit="Ry bohr/τ_Ry")
    rows.facts = Facts(units="rydberg")
    rows.definitions = [
        flux if re.fullmatch(CURRENT, n) else Definition() for n in rows.choice.names
    ]


QEHEAT = Conventions(annotate=_annotate)
FORMAT = Format(
    lambda content: content.has(rf"N?STEP\s+t_ps\s+{CURRENT}\s", within=5),
    lambda content, request: read_delimited(content.chunks(), request, QEHEAT),
)
