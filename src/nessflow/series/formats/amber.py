"""AMBER's mdout, with a block of `name = value` for each step. Blocks of averages are skipped."""

import re
from collections.abc import Iterable, Iterator

from nessflow.series.parsing.delimited import read_delimited
from nessflow.series.parsing.layouts import Record, records_as_rows
from nessflow.series.parsing.lines import Numbered
from nessflow.series.registry import Format

STEP = r"NSTEP =\s*\S+\s+TIME\(PS\) ="
VALUE = re.compile(r"((?:1-4 )?[^\s=]+)\s*=\s*(\S+)")
SUMMARY = re.compile(r"A V E R A G E S|F L U C T U A T I O N S|AVERAGES OVER")


def _records(lines: Iterable[Numbered]) -> Iterator[Record]:
    block: Record | None = None
    is_summary = False
    for number, text in lines:
        if re.match(STEP, text.strip()):
            block, is_summary = (None if is_summary else (number, {})), False
        is_summary |= bool(SUMMARY.search(text))
        if block and "=" in text:
            block[1].update((name.replace(" ", "_"), x) for name, x in VALUE.findall(text))
        elif block and text.strip():
            yield block
            block = None


FORMAT = Format(
    lambda content: bool(content.first.match(STEP).any()),
    lambda content, request: read_delimited(records_as_rows(_records(content.lines())), request),
)
