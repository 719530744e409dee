"""The names of columns: their units, and which of them a user's name or pattern means."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from functools import lru_cache

from nessflow.series.request import Column, Request

# In brackets, unless they hold an index or an argument, as in v(0) or J[x]; or a last word of time.
UNIT = re.compile(
    r"\s*(?:\((?![\dxyzt, ]+\))((?:[^()]|\([^()]*\))*)\)|\[(?![\dxyz*, ]+\])([^\[]*)\]|\{(.*)\}"
    r"|[_/ ]([fpnµμum]?s))$"
)
TIMES = re.compile(r"(v_)?time")
STEPS = re.compile(r"(v_|n|simulation\.)?(time[ _]?)?steps?|ts")
DIAGONAL = re.compile(r"(?i)xx|yy|zz|^press(ure)?$|^c_thermo_press\[[123]\]")
MOST_LISTED = 40


def without_escapes(name: str) -> str:
    r"""Turn xmgrace's escape codes into plain text, such as \xl\f{} into λ."""
    greek = str.maketrans("abcdefghiklmnpqrstwxyzDFGLPQSWY", "αβχδεφγηικλμνπθρστωξψζΔΦΓΛΠΘΣΩΨ")
    name = re.sub(r"\\x(\w*)\\f\{\}", lambda match: match[1].translate(greek), name)
    return re.sub(r"\\[SsN]", "", name)


def unit(name: str) -> str:
    """Extract the unit from a column's name in lower case, such as `ps` from `Time (ps)`, or ""."""
    return unit_as_written(name).lower()


def unit_as_written(name: str) -> str:
    """Extract it with its capitals, as a label shows it."""
    found = UNIT.search(name)
    return "".join(found.groups("")).strip() if found else ""


@lru_cache(maxsize=2**16)
def normalised(name: str) -> str:
    """Bring a name's case, spacing, escape codes and Unicode into one form, for comparison."""
    return " ".join(unicodedata.normalize("NFKC", without_escapes(name)).casefold().split())


@lru_cache(maxsize=2**16)
def without_unit(name: str) -> str:
    """Give a `normalised` name without its unit, such as `time` for `Time (ps)`."""
    return UNIT.sub("", normalised(name))


def positions(names: Sequence[str], column: Column) -> list[int]:
    """Find the columns that a name or a position refers to.

    An exact match is tried first, then one in any letter case, and then one without the column's
    unit. If no name matches, a number is taken as a position. A position counts from 1, and the
    indices that are returned count from 0.
    """
    if isinstance(column, str):
        spellings: list[tuple[Callable[[str], str], str]]
        spellings = [
            (str, column),
            (normalised, normalised(column)),
            (without_unit, normalised(column)),
        ]
        for spelled, wanted in spellings:
            if found := [index for index, name in enumerate(names) if spelled(name) == wanted]:
                return found
    is_position = str(column).isdecimal() and 1 <= int(column) <= len(names)
    return [int(column) - 1] if is_position else []


def family(names: Sequence[str], pattern: Column) -> list[int]:
    """Find the columns that a pattern stands for.

    A `*` stands for any text, `[2*4]` for the elements 2 to 4 as in LAMMPS, and the name of a
    vector for all its elements.
    """

    def as_regex(part: re.Match[str]) -> str:
        if len(part[0]) == 1:
            return ".*" if part[0] == "*" else re.escape(part[0])
        first, last = float(part[1] or 0), float(part[2] or "inf")
        return rf"\[(?:{'|'.join(n for n in indices if first <= float(n) <= last)})\]"

    indices = {*re.findall(r"\[(\d+)\]", " ".join(names))}
    text = re.sub(r"\*+", "*", normalised(str(pattern)))
    wanted = re.compile(re.sub(r"\[(\d*)\*(\d*)\]|\*|\W", as_regex, text) + r"(\[\d+\])*")
    return [
        index
        for index, name in enumerate(names)
        if name and any(map(wanted.fullmatch, (normalised(name), without_unit(name))))
    ]


def missing_columns(names: Sequence[str], request: Request) -> list[Column]:
    """List the columns that the user asked for and that a table lacks."""
    asked = [*(request.columns or ()), *request.companions[1]]
    return [column for column in asked if not (positions(names, column) or family(names, column))]


def is_time_name(name: str) -> bool:
    """Tell whether a column's name suggests a time or a step number."""
    return any(re.fullmatch(pattern, without_unit(name)) for pattern in (TIMES, STEPS, "t"))


def listing(names: Sequence[str]) -> str:
    """Describe up to `MOST_LISTED` columns of a table for an error message."""
    if not any(names):
        return f"The columns have no names, and count from 1 to {len(names)}."
    shown = [f"{name!r} ({index})" for index, name in enumerate(names[:MOST_LISTED], 1)]
    return f"The columns are {', '.join(shown)}{', ...' if len(names) > MOST_LISTED else '.'}"
