"""Series too large for memory: arrays whose rows are made on demand, and ways to reduce them.

A row is an index along the first axis, usually one replica. `map_lazily` transforms a `Stream` into
others, and `map_batches` reduces it to arrays that fit in memory.

Each function here takes a plain array as well. Batches depend on the shape alone, so a result is
the same to the last bit however the rows are stored.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from nessflow.arrays import Array

VALUES_PER_BATCH = 2**17  # few enough to stay in the CPU's cache


@dataclass(frozen=True)
class Stream:
    """An array whose rows are read or computed on demand. Slicing it gives a plain array."""

    shape: tuple[int, ...]
    read: Callable[[int, int], Array]  # read(start, stop) gives these rows

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, rows: slice) -> Array:
        start, stop, _ = rows.indices(len(self))
        return self.read(start, stop)

    @property
    def size(self) -> int:
        """The total number of values, as for an array."""
        return math.prod(self.shape)


ArrayOrStream = Array | Stream


def batches(series: ArrayOrStream, rows: range | None = None) -> Iterator[slice]:
    """Divide rows into batches of about `VALUES_PER_BATCH` values, and at least one row.

    Parameters
    ----------
    series
        Of shape (rows, ...).
    rows
        The consecutive rows to cover. By default, all.

    Returns
    -------
    Iterator[slice]
        The rows of each batch, in order.
    """
    rows = range(len(series)) if rows is None else rows
    count = max(1, VALUES_PER_BATCH * len(series) // series.size)
    return (slice(start, min(start + count, rows.stop)) for start in rows[::count])


def parts(rows: int, most: int) -> list[range]:
    """Divide rows into consecutive groups whose sizes differ by one at most.

    Parameters
    ----------
    rows
        The number of rows.
    most
        The number of groups, unless there are fewer rows than that.

    Returns
    -------
    list[range]
        The rows of each group.
    """
    split = np.array_split(np.arange(rows), min(most, rows))
    return [range(part[0], part[-1] + 1) for part in split]


def map_lazily(function: Callable[..., Sequence[Array]], *series: ArrayOrStream) -> list[Stream]:
    """Apply a function to series row by row, computing results only when they are read.

    Parameters
    ----------
    function
        Takes the same rows of each series, and returns arrays with as many rows. It must treat each
        row independently of the others.
    *series
        The inputs, all with the same number of rows.

    Returns
    -------
    list[Stream]
        One stream for each array that `function` returns. Only the latest batch is cached, so read
        the same rows of all these streams before moving on.
    """

    @lru_cache(maxsize=1)
    def results(start: int, stop: int) -> Sequence[Array]:
        return function(*(each[start:stop] for each in series))

    def read(index: int, start: int, stop: int) -> Array:
        return results(start, stop)[index]

    shapes = [(len(series[0]), *first.shape[1:]) for first in results(0, 1)]
    return [Stream(shape, partial(read, index)) for index, shape in enumerate(shapes)]


def map_batches(function: Callable[..., Sequence[Array]], *series: ArrayOrStream) -> list[Array]:
    """Apply a function to series batch by batch, and join the results in memory.

    This is the eager form of `map_lazily`, for results that are small enough to keep.

    Parameters
    ----------
    function
        Takes the same rows of each series, and returns arrays with as many rows.
    *series
        The inputs, all with the same number of rows.

    Returns
    -------
    list[Array]
        One array for each that `function` returns, joined along the first axis.
    """
    pieces = (function(*(each[rows] for each in series)) for rows in batches(series[0]))
    # Copy each result, since a view would keep its whole batch in memory.
    copies = ([np.array(result) for result in piece] for piece in pieces)
    return [np.concatenate(results) for results in zip(*copies, strict=True)]


def thinned(series: ArrayOrStream, most: int) -> Array:
    """Take evenly spaced samples from each row.

    Parameters
    ----------
    series
        Of shape (rows, samples).
    most
        Roughly the largest number of samples to keep, over all rows.

    Returns
    -------
    Array
        Of shape (rows, kept samples).
    """
    stride = 1 + series.size // (most + 1)
    return map_batches(lambda rows: [rows[:, ::stride]], series)[0]


def block_means(series: ArrayOrStream, size: int) -> Array:
    """Average consecutive samples.

    Parameters
    ----------
    series
        Of shape (replicas, samples).
    size
        The number of samples in a block. The first few are dropped if they do not fill one.

    Returns
    -------
    Array
        Of shape (replicas, samples // size).
    """
    kept = np.s_[:, series.shape[1] % size :]
    return map_batches(lambda u: [u[kept].reshape(len(u), -1, size).mean(axis=2)], series)[0]
