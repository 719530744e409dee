"""DL_POLY's STATIS: a line with the step, the time and a count, and then that many values.

What each value is depends on the release and on the run, so they are named `value[1]`, `value[2]`
and so on. They come first among the columns, so that a position is that of DL_POLY's manual.
"""

import re
from collections.abc import Iterable, Iterator

from nessflow.series.parsing.delimited import read_delimited
from nessflow.series.parsing.layouts import Record, records_as_rows
from nessflow.series.parsing.lines import Numbered
from nessflow.series.registry import Format

START = r"\s*(\d+)\s+(\d\.\d+E[-+]\d+)\s+(\d{1,6})\s*$"


def _records(lines: Iterable[Numbered]) -> Iterator[Record]:
    start, values, first = None, list[str](), 0
    for number, text in lines:
        if found := re.match(START, text):
            start, values, first = found, [], number
        elif start and len(values := values + text.split()) >= int(start[3]):
            named = {f"value[{index}]": value for index, value in enumerate(values, 1)}
            yield first, named | {"step": start[1], "time[ps]": start[2]}
            start = None


FORMAT = Format(
    lambda content: content.has(r"ENERGY UNITS ?=", within=3) and content.has(START, within=5),
    lambda content, request: read_delimited(records_as_rows(_records(content.lines())), request),
)
