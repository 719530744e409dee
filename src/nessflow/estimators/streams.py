"""Series too large for memory: arrays whose rows are made on demand, and ways to reduce them.

Each function here takes a plain array as well. Batches depend on the shape alone, so a result is
the same to the last bit however the rows are stored.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from nessflow.arrays import Array

VALUES_PER_BATCH = 2**17  # they stay in the CPU's cache


@dataclass(frozen=True)
class Stream:
    """A slice of its rows is a plain array."""

    shape: tuple[int, ...]
    read: Callable[[int, int], Array]

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice) -> Array:
        start, stop, _ = rows.indices(len(self))
        return self.read(start, stop)

    @property
    def size(self) -> int:
        return math.prod(self.shape)


ArrayOrStream = Array | Stream


def batches(series: ArrayOrStream, rows: range | None = None) -> Iterator[slice]:
    rows = range(len(series)) if rows is None else rows
    count = max(1, VALUES_PER_BATCH * len(series) // series.size)
    return (slice(start, min(start + count, rows.stop)) for start in rows[::count])


def parts(rows: int, most: int) -> list[range]:
    """Runs of rows whose lengths differ by one at most."""
    split = np.array_split(np.arange(rows), min(most, rows))
    return [range(part[0], part[-1] + 1) for part in split]


def map_lazily(function: Callable[..., Sequence[Array]], *series: ArrayOrStream) -> list[Stream]:
    """The results of a function that treats each row by itself. Read them side by side."""

    @lru_cache(maxsize=1)
    def results(start: int, stop: int) -> Sequence[Array]:
        return function(*(each[start:stop] for each in series))

    def read(index: int, start: int, stop: int) -> Array:
        return results(start, stop)[index]

    shapes = [(len(series[0]), *first.shape[1:]) for first in results(0, 1)]
    return [Stream(shape, partial(read, index)) for index, shape in enumerate(shapes)]


def map_batches(function: Callable[..., Sequence[Array]], *series: ArrayOrStream) -> list[Array]:
    """The same as `derived`, for results that are small enough to keep."""
    pieces = (function(*(each[rows] for each in series)) for rows in batches(series[0]))
    copies = ([np.array(result) for result in piece] for piece in pieces)  # a view holds its batch
    return [np.concatenate(results) for results in zip(*copies, strict=True)]


def thinned(series: ArrayOrStream, most: int) -> Array:
    """Evenly spaced samples of each row: about so many in all."""
    stride = 1 + series.size // (most + 1)
    return map_batches(lambda rows: [rows[:, ::stride]], series)[0]
