"""Choose the columns of a table that hold the series, and the one that holds the time.

`choose` does so from the user's `Request`, the column names and the first rows.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.parsing.names import (
    DIAGONAL,
    STEPS,
    TIMES,
    family,
    listing,
    normalised,
    positions,
    unit,
    without_unit,
)
from nessflow.series.request import NO_TIME_COLUMN, Column, Request

Counting = Literal["time", "steps", "unknown"]  # what a time column counts

STATE = {  # the names of the columns that hold the conditions of a run
    "temperature": re.compile(r"(c_thermo_)?temp(erature)?( ?\Wk(elvin)?\W|_k)?|t ?\Wk\W"),
    "volume": re.compile(r"(box |\S+\.)?vol(ume)?( ?[({\[].*|_\w+\^?3)?|v ?[(\[].*3[)\]]"),
}
LAMMPS_SHEAR = (3, 4, 5)  # of xx yy zz xy xz yz, which is also where Voigt's order has them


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
    volume_unit: str = ""  # in the name of the column of volumes
    notes: tuple[Note, ...] = ()

    @cached_property
    def read(self) -> dict[int, str]:
        """The name of each column to read, by its index: the data, the state, and last the time."""
        time = {self.time_column.index: self.time_column.name} if self.time_column else {}
        state = {index: key for key, index in self.state.items()}
        return dict(zip(self.indices, self.names, strict=True)) | state | time


def choose(
    names: Sequence[str],
    sample: Array,
    request: Request,
    *,
    all_unnamed: bool = False,
    shear: Sequence[int] | None = None,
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
    shear
        Which of a symmetric tensor's six elements are off its diagonal, if the format fixes that.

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
    indices, notes = list[int](), list[Note]()
    if request.columns:
        for column in request.columns:
            found = _matches(names, column, "columns", counters)
            kept, doubts = _components(names, found, request, shear)
            if request.transport and len(kept) > 1 and not companions:  # such as z in a plane
                kept = [index for index in kept if sample[:, index].any()] or kept
            indices, notes = indices + kept, notes + doubts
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
        if index not in read and pattern.fullmatch(normalised(name))
    }
    volume = names[state["volume"]] if "volume" in state else ""
    volume_unit = unit(volume) or (volume.rpartition("_")[2] if volume.endswith("3") else "")
    chosen = [labels[index] for index in data]
    return Choice(data, chosen, time_column, len(indices), state, volume_unit, tuple(notes))


def _matches(names: Sequence[str], column: Column, key: str, counters: set[int]) -> list[int]:
    """Find one column by its name or position, or several by a pattern, which skips the time."""
    if not positions(names, column) and (found := {*family(names, column)} - counters):
        return sorted(found)
    return [_find(names, column, key)]


def _components(
    names: Sequence[str], found: list[int], request: Request, shear: Sequence[int] | None
) -> tuple[list[int], list[Note]]:
    """Of the columns that one pattern has matched, keep those that the wanted quantity needs.

    LAMMPS gives six numbers for both. The first three are the heat flux, and the others its
    convective part. The first three are the pressure's diagonal, and the others the shear. Where
    the elements are only numbered and the program is unknown, that order is a guess.
    """
    quantity = request.transport.quantity if request.transport else None
    elements = [re.fullmatch(r"(.*)\[\d+\]", without_unit(names[index])) for index in found]
    is_vector = all(elements) and len({element[1] for element in elements if element}) == 1
    orders = {("conductivity", 6): (0, 1, 2), ("viscosity", 6): shear or LAMMPS_SHEAR}
    orders |= {("bulk_viscosity", 6): [i for i in range(6) if i not in (shear or LAMMPS_SHEAR)]}
    orders |= {("viscosity", 9): (1, 2, 5), ("bulk_viscosity", 9): (0, 4, 8)}
    order = orders.get((quantity or "", len(found)))
    if not (is_vector and order):
        off_diagonal = [index for index in found if not DIAGONAL.search(names[index])]
        diagonal = [index for index in found if re.search("(?i)xx|yy|zz", names[index])]
        return {"viscosity": off_diagonal, "bulk_viscosity": diagonal}.get(
            quantity or ""
        ) or found, []
    kept = [found[place] for place in order]
    if shear or (len(found) == 6 and names[found[0]].startswith(("c_", "f_"))):
        return kept, []
    text = (
        f"the file does not say in which order these {len(found)} elements stand, so "
        f"{', '.join(names[index] for index in kept)} are taken for the {quantity}: name the right "
        "ones in `columns`"
    )
    return kept, [Note(NoteKind.AMBIGUOUS_FILE, text)]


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
    for index, name in enumerate(map(without_unit, names)):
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
        is_steps = request.timestep or STEPS.fullmatch(without_unit(names[index]))
        return TimeColumn(index, labels[index], "steps" if is_steps else "time")
    order = ["steps", "unknown", "time"] if request.timestep else ["time", "steps", "unknown"]
    return min(candidates, key=lambda found: order.index(found.counts), default=None)
