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
    r"""Turn xmgrace's escape codes into plain text, such as \xl\f{} into λ.

    Parameters
    ----------
    name
        A label from an .xvg file.

    Returns
    -------
    str
        The label with Greek letters, and without the codes for subscripts and superscripts.
    """
    greek = str.maketrans("abcdefghiklmnpqrstwxyzDFGLPQSWY", "αβχδεφγηικλμνπθρστωξψζΔΦΓΛΠΘΣΩΨ")
    name = re.sub(r"\\x(\w*)\\f\{\}", lambda match: match[1].translate(greek), name)
    return re.sub(r"\\[SsN]", "", name)


def unit(name: str) -> str:
    """Extract the unit from a column's name, such as `ps` from `Time (ps)`.

    Parameters
    ----------
    name
        The name of the column.

    Returns
    -------
    str
        The unit in lower case, or "" if there is none.
    """
    found = UNIT.search(name)
    return "".join(found.groups("")).strip().lower() if found else ""


@lru_cache(maxsize=2**16)
def normalised(name: str) -> str:
    """Bring a name's case, spacing, escape codes and Unicode into one form, for comparison.

    Parameters
    ----------
    name
        The name of the column.

    Returns
    -------
    str
        In lower case, with single spaces.
    """
    return " ".join(unicodedata.normalize("NFKC", without_escapes(name)).casefold().split())


@lru_cache(maxsize=2**16)
def without_unit(name: str) -> str:
    """Remove the unit from a name.

    Parameters
    ----------
    name
        Such as `Time (ps)`.

    Returns
    -------
    str
        Such as `time`. It is `normalised` too.
    """
    return UNIT.sub("", normalised(name))


def positions(names: Sequence[str], column: Column) -> list[int]:
    """Find the columns that a name or a position refers to.

    An exact match is tried first, then one in any letter case, and then one without the column's
    unit. If no name matches, a number is taken as a position.

    Parameters
    ----------
    names
        The names of all columns.
    column
        A name, or a position counted from 1.

    Returns
    -------
    list[int]
        The indices, counted from 0, of the best matches. There may be none, or several.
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

    Parameters
    ----------
    names
        The names of all columns.
    pattern
        Such as `c_flux[*]`.

    Returns
    -------
    list[int]
        The indices, counted from 0, of all matches.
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
    """List the columns that the user asked for and that a table lacks.

    Parameters
    ----------
    names
        The names of all columns.
    request
        The user's settings for the file.

    Returns
    -------
    list
        Those of `request.columns` and `request.companions` that match no column.
    """
    asked = [*(request.columns or ()), *request.companions[1]]
    return [column for column in asked if not (positions(names, column) or family(names, column))]


def is_time_name(name: str) -> bool:
    """Tell whether a column's name suggests a time or a step number.

    Parameters
    ----------
    name
        The name of the column.

    Returns
    -------
    bool
        True for names such as `t`, `Time (ps)` and `Step`.
    """
    return any(re.fullmatch(pattern, without_unit(name)) for pattern in (TIMES, STEPS, "t"))


def listing(names: Sequence[str]) -> str:
    """Describe the columns of a table for an error message.

    Parameters
    ----------
    names
        The names of all columns.

    Returns
    -------
    str
        A sentence that lists up to `MOST_LISTED` names with their positions.
    """
    if not any(names):
        return f"The columns have no names, and count from 1 to {len(names)}."
    shown = [f"{name!r} ({index})" for index, name in enumerate(names[:MOST_LISTED], 1)]
    return f"The columns are {', '.join(shown)}{', ...' if len(names) > MOST_LISTED else '.'}"
