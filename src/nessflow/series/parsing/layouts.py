"""Rewrite output that has no row for each time as a plain table: a line of names, then the rows.

Each new line keeps the number of the line that it comes from, so messages point into the file.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

import pyarrow.compute as pc

from nessflow.series.parsing.lines import Lines, Numbered, in_chunks

MULTI_START = r"-{4,} Step +\d+ -{4,}"
MULTI_VALUE = re.compile(r"(\S+)\s*=\s+([-+]?(?:[\d.]\S*|nan|inf))")
YAML_NAMES, YAML_ROW = r"keywords: *\[", r"- \["
INDENT = " " * 20  # aligns a row's step as LAMMPS does, unlike the lines of `fix print`

Record = tuple[int, dict[str, str]]  # the number of its first line, and its values by name


def records_as_rows(records: Iterable[Record]) -> Iterator[Lines]:
    """Give each record a row, with the columns of the first. Those that it lacks are NaN.

    A last record that lacks any is left out, since its program was still writing it.
    """

    def lines() -> Iterator[Numbered]:
        names: list[str] = []
        unfinished: list[Numbered] = []
        for number, values in records:
            if not names:
                yield number - 1, "# " + " ".join(names := [*values])
            yield from unfinished
            unfinished = [(number, " ".join(values.get(name, "nan") for name in names))]
            if all(name in values for name in names):
                yield unfinished.pop()

    return in_chunks(lines())


def yaml_as_rows(lines: Lines) -> Lines:
    """Rewrite the tables that LAMMPS has written in YAML, and keep all other lines.

    Each `keywords: [...]` becomes a header, and each `- [...]` a row.
    """
    if not (is_list := lines.match(f"{YAML_NAMES}|{YAML_ROW}")).any():
        return lines
    plain = pc.replace_substring_regex(lines.text, rf"^\s*({YAML_NAMES}|{YAML_ROW})", INDENT)
    plain = pc.replace_substring_regex(plain, r",?\s*\]\s*$|[,']", " ")
    lines = replace(lines, text=pc.if_else(is_list, plain, lines.text))
    return lines[~lines.match(r"(---|\.\.\.|data:)\s*$")]


def multi_as_rows(chunks: Iterable[Lines]) -> Iterator[Lines]:
    """Rewrite thermo output in the `multi` style, where each step is a block of `name = value`."""
    chunks = iter(chunks)
    for lines in chunks:
        if lines.match(MULTI_START).any():  # from here on, go line by line
            yield from in_chunks(_multi_blocks(chain(lines, chain.from_iterable(chunks))))
        else:
            yield lines


def _multi_blocks(lines: Iterable[Numbered]) -> Iterator[Numbered]:
    block: dict[str, str] = {}
    start, needs_header = 0, True
    for number, text in chain(lines, [(0, "")]):
        step = re.match(r"-{4,} Step +(\d+) -", text)
        if block and not step and MULTI_VALUE.match(text):
            block |= dict(MULTI_VALUE.findall(text))
            continue
        if block:
            if needs_header:
                yield start, " ".join(block)
            yield start, INDENT + " ".join(block.values())
            needs_header = False
        start, block = number, {"Step": step[1]} if step else {}
        if number and not step:
            needs_header |= text.startswith(("Loop time", "LAMMPS ("))
            yield number, text
