"""Which columns of a table hold the series, and which one counts the time."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError

Column = str | int  # a name, or a position from 1
Counting = Literal["time", "steps", "unknown"]

NO_CLOCK = "none"
UNIT = re.compile(r"\s*(?:\(([^()]*)\)|\[(\D*)\]|[_/ ]([fpnµum]?s))$")
TIMES = re.compile(r"(v_)?time")
STEPS = re.compile(r"(v_)?(time[ _]?)?steps?")
MOST_LISTED = 40


@dataclass(frozen=True)
class Request:
    """What the user has said about a file. config/README.md explains each."""

    columns: Sequence[Column] | None = None
    dt: float | None = None
    timestep: float | None = None
    time_column: Column | None = None
    decimal: str | None = None


@dataclass(frozen=True)
class Clock:
    index: int
    name: str
    counts: Counting


@dataclass(frozen=True)
class Choice:
    indices: list[int]
    names: list[str]
    clock: Clock | None

    @property
    def read(self) -> dict[int, str]:
        """All columns that have to be read. The clock is the last."""
        clock = {self.clock.index: self.clock.name} if self.clock else {}
        return dict(zip(self.indices, self.names, strict=True)) | clock


def without_escapes(name: str) -> str:
    """xmgrace writes λ as \\xl\\f{}."""
    greek = str.maketrans("abcdefghiklmnpqrstwxyzDFGLPQSWY", "αβχδεφγηικλμνπθρστωξψζΔΦΓΛΠΘΣΩΨ")
    name = re.sub(r"\\x(\w*)\\f\{\}", lambda match: match[1].translate(greek), name)
    return re.sub(r"\\[SsN]", "", name)


def unit(name: str) -> str:
    """`ps` of `Time (ps)`."""
    found = UNIT.search(name)
    return "".join(found.groups("")).strip().lower() if found else ""


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", without_escapes(name)).casefold().split())


def _bare(name: str) -> str:
    return UNIT.sub("", _folded(name))


def positions(names: Sequence[str], column: Column) -> list[int]:
    """Of the names that fit best: letter for letter, in any case, or without their unit."""
    if isinstance(column, str):
        spellings: list[tuple[Callable[[str], str], str]]
        spellings = [(str, column), (_folded, _folded(column)), (_bare, _folded(column))]
        for spelled, wanted in spellings:
            if found := [index for index, name in enumerate(names) if spelled(name) == wanted]:
                return found
    is_position = str(column).isdecimal() and 1 <= int(column) <= len(names)
    return [int(column) - 1] if is_position else []


def has_all(names: Sequence[str], request: Request) -> bool:
    return all(positions(names, column) for column in request.columns or ())


def is_clock(name: str) -> bool:
    return any(re.fullmatch(pattern, _bare(name)) for pattern in (TIMES, STEPS, "t"))


def listing(names: Sequence[str]) -> str:
    if not any(names):
        return f"The columns have no names, and count from 1 to {len(names)}."
    shown = [f"{name!r} ({index})" for index, name in enumerate(names[:MOST_LISTED], 1)]
    return f"The columns are {', '.join(shown)}{', ...' if len(names) > MOST_LISTED else '.'}"


def choose(
    names: Sequence[str], sample: Array, request: Request, *, all_unnamed: bool = False
) -> Choice:
    """`sample` holds the first rows, with NaN for text. A column without a name has ""."""
    labels = [name or f"column {index}" for index, name in enumerate(names, 1)]
    clocks = _clocks(names, labels, sample)
    if request.columns:
        indices = [_find(names, column, "columns") for column in request.columns]
    else:
        is_data = np.isfinite(sample).any(axis=0) | (len(names) == 1)
        counters = {clock.index for clock in clocks}
        if request.time_column not in (None, NO_CLOCK):
            counters.add(_find(names, request.time_column, "time_column"))
        indices = [int(index) for index in np.flatnonzero(is_data) if index not in counters]
        if len(indices) != 1 and not (indices and all_unnamed):
            raise NessflowError(f"say in `columns` which hold the series. {listing(names)}")
    clock = _clock(names, labels, [c for c in clocks if c.index not in indices], request)
    read = [*indices, *([clock.index] if clock else [])]
    if twice := [labels[index] for index in read if read.count(index) > 1]:
        raise NessflowError(f"{twice[0]!r} is asked for twice. Name it once in `columns`.")
    return Choice(indices, [labels[index] for index in indices], clock)


def _find(names: Sequence[str], column: Column, key: str) -> int:
    found = positions(names, column)
    if len(found) != 1:
        problem = "several columns are named" if found else "there is no column"
        raise NessflowError(f"{problem} {column!r}. {listing(names)} Choose in `{key}`.")
    return found[0]


def _clocks(names: Sequence[str], labels: Sequence[str], sample: Array) -> list[Clock]:
    """A T that does not tick is a temperature."""
    clocks = []
    for index, name in enumerate(map(_bare, names)):
        if not np.isfinite(sample[:, index]).any():  # dates
            continue
        if TIMES.fullmatch(name) or (name == "t" and _ticks(sample[:, index])):
            clocks.append(Clock(index, labels[index], "time"))
        elif STEPS.fullmatch(name):
            clocks.append(Clock(index, labels[index], "steps"))
        elif index == 0 and len(names) > 1 and _ticks(sample[:, 0]):
            clocks.append(Clock(index, labels[index], "unknown"))
    return clocks


def _ticks(column: Array) -> bool:
    gaps = np.diff(column[np.isfinite(column)])
    return len(gaps) > 0 and np.mean(np.abs(gaps - np.median(gaps)) < 0.1 * np.median(gaps)) > 0.9


def _clock(
    names: Sequence[str], labels: Sequence[str], clocks: list[Clock], request: Request
) -> Clock | None:
    if request.time_column == NO_CLOCK:
        return None
    if request.time_column is not None:
        index = _find(names, request.time_column, "time_column")
        is_steps = request.timestep or STEPS.fullmatch(_bare(names[index]))
        return Clock(index, labels[index], "steps" if is_steps else "time")
    order = ["steps", "unknown", "time"] if request.timestep else ["time", "steps", "unknown"]
    return min(clocks, key=lambda clock: order.index(clock.counts), default=None)
