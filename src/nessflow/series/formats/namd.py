"""The log of NAMD: its `ENERGY:` lines, with the names of `ETITLE:`."""

import re

from nessflow.errors import NessflowError
from nessflow.series.facts import Facts
from nessflow.series.parsing.delimited import read_delimited
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Content, Format
from nessflow.series.request import Request

LINE = r"(ETITLE|ENERGY):"
TIMESTEP = r"Info: TIMESTEP\s+(\d+\.?\d*)\s*$"


def _read(content: Content, request: Request) -> ParsedRows:
    stated = (re.search(TIMESTEP, text) for _, text in content.first[content.first.match(TIMESTEP)])
    if len(steps := {float(found[1]) for found in stated if found}) > 1:
        raise NessflowError("its time step changes. Give each part its own file.")
    chunks = (lines[lines.match(LINE)].replaced(LINE) for lines in content.chunks())
    rows = read_delimited(chunks, request)
    rows.facts = Facts(timestep=steps.pop(), time_unit="fs") if steps else Facts()
    return rows


FORMAT = Format(lambda content: bool(content.first.match("ETITLE:").any()), _read)
