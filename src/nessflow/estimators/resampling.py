"""Standard errors from the scatter between independent records.

A record is a replica. With fewer than `ENOUGH_REPLICAS`, each is cut into consecutive pieces,
which are independent only if they are much longer than the correlation time.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from nessflow.arrays import Array

ENOUGH_REPLICAS = 8
PIECES = 16


@dataclass(frozen=True)
class Estimate:
    """A number or an array, and its standard error."""

    value: Any
    err: Any

    def __mul__(self, factor: float | Array) -> "Estimate":
        return Estimate(self.value * factor, self.err * abs(factor))

    def __getitem__(self, index: int | slice) -> "Estimate":
        return Estimate(self.value[index], self.err[index])


def pieces_per_replica(replicas: int, length: int, shortest: int = 1) -> int:
    if replicas >= ENOUGH_REPLICAS:
        return 1
    return max(1, min(math.ceil(PIECES / replicas), length // shortest))


def records(series: Array, shortest: int = 1) -> Array:
    """(replicas, time, ...) as (records, time, ...). The first few times may be left over."""
    replicas, length, *rest = series.shape
    pieces = pieces_per_replica(replicas, length, shortest)
    return series[:, length % pieces :].reshape(replicas * pieces, length // pieces, *rest)


@dataclass(frozen=True)
class Groups:
    """The means of a quantity over independent groups of records, for the jackknife."""

    means: Array  # (groups, ...)
    weights: Array  # (groups,): how much data each holds

    @classmethod
    def of(cls, per_record: Array, most: int = 128) -> Self:
        parts = np.array_split(per_record, min(most, len(per_record)))
        return cls(np.array([part.mean(axis=0) for part in parts]), np.array([*map(len, parts)]))

    @classmethod
    def over_time(cls, series: Array) -> Self:
        """The time averages of a (replicas, time, ...) series. Every time is used."""
        pieces = pieces_per_replica(*series.shape[:2])
        if pieces == 1:
            return cls.of(series.mean(axis=1))
        parts = np.array_split(series, pieces, axis=1)
        means = np.concatenate([part.mean(axis=1) for part in parts])
        return cls(means, np.repeat([part.shape[1] for part in parts], len(series)))

    @property
    def mean(self) -> Array:
        return np.average(self.means, axis=0, weights=self.weights)

    def __getitem__(self, groups: slice) -> "Groups":
        return Groups(self.means[groups], self.weights[groups])

    def jackknife(self, statistic: Callable[[Array], Any] = lambda mean: mean) -> Estimate:
        """A function of the overall mean, with its error from leaving out one group at a time."""
        mean, total = self.mean, self.weights.sum()
        value = statistic(mean)
        if len(self.weights) < 2:
            return Estimate(value, np.full_like(value, np.nan))
        # Without a group that holds the share s of the data, the mean moves by s/(1-s) of the
        # gap between them; that move has s/(1-s) times the variance of the mean.
        shares = self.weights / (total - self.weights)
        moved = np.array(
            [statistic(mean + s * (mean - m)) for s, m in zip(shares, self.means, strict=True)]
        )
        centred = moved - np.average(moved, axis=0, weights=1 / shares)
        return Estimate(value, np.sqrt(np.tensordot(1 / shares, centred**2, 1) / len(shares)))
