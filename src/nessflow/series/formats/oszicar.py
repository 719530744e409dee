"""VASP's OSZICAR. Each step of a run ends with a line such as `1 T= 300. E= -.4E+03 ...`."""

import re
from collections.abc import Iterator

from nessflow.series.parsing.delimited import read_delimited
from nessflow.series.parsing.layouts import Record, records_as_rows
from nessflow.series.registry import Content, Format

STEP = r"\d+ T=\s*\S+ +E="


def _records(content: Content) -> Iterator[Record]:
    for lines in content.chunks():
        for number, text in lines[lines.match(STEP)]:
            values = re.findall(r"(\w+)=\s*(\S+)", text)
            named = {("T[K]" if name == "T" else name): value for name, value in values}
            yield number, {"Step": text.split()[0]} | named


FORMAT = Format(
    lambda content: content.has(STEP),
    lambda content, request: read_delimited(records_as_rows(_records(content)), request),
)
