"""Choose the columns of a table that hold the series, and the one that holds the time.

`choose` does so from the user's `Request`, the column names and the first rows.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Literal

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.request import NO_TIME_COLUMN, Column, Request

Counting = Literal["time", "steps", "unknown"]  # what a time column counts

UNIT = re.compile(r"\s*(?:\(([^()]*)\)|\[([^\d\[]*)\]|\{(.*)\}|[_/ ]([fpnµum]?s))$")
TIMES = re.compile(r"(v_)?time")
STEPS = re.compile(r"(v_)?(time[ _]?)?steps?|ts")
STATE = {  # the names of the columns that hold the conditions of a run
    "temperature": re.compile(r"(c_thermo_)?temp(erature)?( ?\Wk(elvin)?\W)?|t ?\Wk\W"),
    "volume": re.compile(r"vol(ume)?"),
}
DIAGONAL = re.compile(r"(?i)xx|yy|zz|^press(ure)?$|^c_thermo_press\[[123]\]")
MOST_LISTED = 40


@dataclass(frozen=True)
class TimeColumn:
    """The column that holds the time or the step number."""

    index: int  # counted from 0
    name: str
    counts: Counting  # "unknown" for a first column that rises evenly but has no telling name


@dataclass(frozen=True)
class Choice:
    """The columns to read from a table."""

    indices: list[int]  # of the data columns, counted from 0: the replicas, then their companions
    names: list[str]  # of the data columns
    time_column: TimeColumn | None
    replicas: int  # how many of the data columns are replicas
    state: dict[str, int] = field(default_factory=dict)  # the index for some keys of STATE

    @cached_property
    def read(self) -> dict[int, str]:
        """The name of each column to read, by its index: the data, the state, and last the time."""
        time = {self.time_column.index: self.time_column.name} if self.time_column else {}
        state = {index: key for key, index in self.state.items()}
        return dict(zip(self.indices, self.names, strict=True)) | state | time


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
def _normalised(name: str) -> str:
    """Normalise a name's case, spacing, escape codes and Unicode form, for comparison."""
    return " ".join(unicodedata.normalize("NFKC", without_escapes(name)).casefold().split())


@lru_cache(maxsize=2**16)
def _without_unit(name: str) -> str:
    """Normalise a name, and remove its unit."""
    return UNIT.sub("", _normalised(name))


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
            (_normalised, _normalised(column)),
            (_without_unit, _normalised(column)),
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
        numbers = range(int(part[1] or 1), min(int(part[2] or len(names)), len(names)) + 1)
        return rf"\[(?:{'|'.join(map(str, numbers))})\]"

    text = re.sub(r"\*+", "*", _normalised(str(pattern)))
    wanted = re.compile(re.sub(r"\[(\d*)\*(\d*)\]|\*|\W", as_regex, text) + r"(\[\d+\])*")
    return [
        index
        for index, name in enumerate(names)
        if name and any(map(wanted.fullmatch, (_normalised(name), _without_unit(name))))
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
    return any(re.fullmatch(pattern, _without_unit(name)) for pattern in (TIMES, STEPS, "t"))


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


def choose(
    names: Sequence[str], sample: Array, request: Request, *, all_unnamed: bool = False
) -> Choice:
    """Choose the data columns and the time column of a table.

    If the user named no columns, the data is the only numeric column that does not count time.

    Parameters
    ----------
    names
        The names of all columns, with "" for a column that has none.
    sample
        The first rows, of shape (rows, columns), with NaN for text.
    request
        The user's settings for the file.
    all_unnamed
        Whether to take all data columns if the user named none, as for a plain .npy array.

    Returns
    -------
    Choice
        The columns to read.

    Raises
    ------
    NessflowError
        If a column is missing, ambiguous or asked for twice.
    """
    labels = [name or f"column {index}" for index, name in enumerate(names, 1)]
    candidates = _time_candidates(names, labels, sample)
    counters = {found.index for found in candidates}
    if request.time_column not in (None, NO_TIME_COLUMN):
        counters.add(_find(names, request.time_column, "time_column"))
    key, asked = request.companions
    companions = [index for column in asked for index in _matches(names, column, key, counters)]
    if request.columns:
        found = (_matches(names, column, "columns", counters) for column in request.columns)
        indices = [index for each in found for index in _components(names, each, request)]
    else:
        is_data = np.isfinite(sample).any(axis=0) | (len(names) == 1)
        indices = sorted({*np.flatnonzero(is_data).tolist()} - counters - {*companions})
        if len(indices) != 1 and not (indices and all_unnamed):
            raise NessflowError(f"say in `columns` which hold the series. {listing(names)}")
    if len(companions) % len(indices) or (request.velocity and len(companions) != len(indices)):
        what = "the velocity of each" if request.velocity else "each other current's components"
        raise NessflowError(
            f"`{key}` names {len(companions)} column(s), and `columns` {len(indices)}. Give "
            f"{what}, in the same order."
        )
    data = indices + companions
    time_column = _choose_time_column(
        names, labels, [c for c in candidates if c.index not in data], request
    )
    read = Counter([*data, *([time_column.index] if time_column else [])])
    if twice := [labels[index] for index, count in read.items() if count > 1]:
        keys = f"`columns` and `{key}`" if companions else "`columns`"
        raise NessflowError(f"{twice[0]!r} is asked for twice. Name it once in {keys}.")
    state = {
        key: index
        for key, pattern in (STATE.items() if request.transport else ())
        for index, name in reversed([*enumerate(names)])
        if index not in read and pattern.fullmatch(_normalised(name))
    }
    return Choice(data, [labels[index] for index in data], time_column, len(indices), state)


def _matches(names: Sequence[str], column: Column, key: str, counters: set[int]) -> list[int]:
    """Find one column by its name or position, or several by a pattern, which skips the time."""
    if not positions(names, column) and (found := {*family(names, column)} - counters):
        return sorted(found)
    return [_find(names, column, key)]


def _components(names: Sequence[str], found: list[int], request: Request) -> list[int]:
    """Of the columns that one pattern has matched, keep those that the wanted quantity needs.

    LAMMPS gives six numbers for both. The first three are the heat flux, and the others its
    convective part. The first three are the pressure's diagonal, and the others the shear.
    """
    quantity = request.transport.quantity if request.transport else None
    is_six = [names[index][-3:] for index in found] == [f"[{n}]" for n in range(1, 7)]
    if quantity == "conductivity" and is_six:
        return found[:3]
    if quantity == "viscosity":
        return found[3:] if is_six else [i for i in found if not DIAGONAL.search(names[i])] or found
    return found


def _find(names: Sequence[str], column: Column, key: str) -> int:
    found = positions(names, column)
    if len(found) != 1:
        problem = "several columns are named" if found else "there is no column"
        raise NessflowError(f"{problem} {column!r}. {listing(names)} Choose in `{key}`.")
    return found[0]


def _time_candidates(
    names: Sequence[str], labels: Sequence[str], sample: Array
) -> list[TimeColumn]:
    """List the columns that could hold the time or the step number.

    A column named T counts as time only if it rises in equal steps; otherwise it is a temperature.
    """
    candidates, numeric = [], {*np.flatnonzero(np.isfinite(sample).any(axis=0))}
    for index, name in enumerate(map(_without_unit, names)):
        if index not in numeric:  # text, such as dates
            continue
        if TIMES.fullmatch(name) or (name == "t" and _rises_evenly(sample[:, index])):
            candidates.append(TimeColumn(index, labels[index], "time"))
        elif STEPS.fullmatch(name):
            candidates.append(TimeColumn(index, labels[index], "steps"))
        elif index == 0 and len(names) > 1 and _rises_evenly(sample[:, 0]):
            candidates.append(TimeColumn(index, labels[index], "unknown"))
    return candidates


def _rises_evenly(column: Array) -> bool:
    """Tell whether over 90 % of a column's steps are within 10 % of their positive median."""
    gaps = np.diff(column[np.isfinite(column)])
    return len(gaps) > 0 and np.mean(np.abs(gaps - np.median(gaps)) < 0.1 * np.median(gaps)) > 0.9


def _choose_time_column(
    names: Sequence[str], labels: Sequence[str], candidates: list[TimeColumn], request: Request
) -> TimeColumn | None:
    """Return the time column that the user named, or else the best of the candidates."""
    if request.time_column == NO_TIME_COLUMN:
        return None
    if request.time_column is not None:
        index = _find(names, request.time_column, "time_column")
        is_steps = request.timestep or STEPS.fullmatch(_without_unit(names[index]))
        return TimeColumn(index, labels[index], "steps" if is_steps else "time")
    order = ["steps", "unknown", "time"] if request.timestep else ["time", "steps", "unknown"]
    return min(candidates, key=lambda found: order.index(found.counts), default=None)
