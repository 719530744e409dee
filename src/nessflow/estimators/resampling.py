"""Standard errors from the scatter between independent records.

A record is a replica. With fewer than `ENOUGH_REPLICAS`, each is cut into consecutive pieces,
which are independent only if they are much longer than the correlation time.

An error from few records is itself uncertain, so it is widened by Student's factor. Then
value ± 1.96 err is a 95 % interval, however many records there are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from nessflow.arrays import Array

ENOUGH_REPLICAS = 8
PIECES = 16
Z_95 = 1.96


@dataclass(frozen=True)
class Estimate:
    """A number or an array, and its standard error."""

    value: Any
    err: Any

    def __mul__(self, factor: float | Array) -> "Estimate":
        return Estimate(self.value * factor, self.err * abs(factor))

    def __abs__(self) -> "Estimate":
        return Estimate(abs(self.value), self.err)

    def __getitem__(self, index: int | slice) -> "Estimate":
        return Estimate(self.value[index], self.err[index])


def widening(freedom: float) -> float:
    """Student's 95 % quantile over the normal one: 1.21 for 8 records, 1.04 for 32."""
    return float(special.stdtrit(freedom, 0.975) / special.ndtri(0.975))


def threshold(chance: float, freedom: float) -> float:
    """The number of errors by which an estimate is off with this chance."""
    return float(special.stdtrit(freedom, 1 - chance / 2) / widening(freedom))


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

    @property
    def freedom(self) -> int:
        return len(self.weights) - 1

    def through(self, statistic: Callable[[Array], Any]) -> "Groups":
        """A function of the mean as a mean of groups itself: the jackknife's pseudo-values."""
        mean = self.mean
        value = np.asarray(statistic(mean))
        if not self.freedom:
            return Groups(value[None], self.weights)
        # Without a group that holds the share s of the data, the mean moves by s/(1-s) of the
        # gap between them.
        shares = self.weights / (self.weights.sum() - self.weights)
        pulls = [
            (value - statistic(mean + s * (mean - m))) / s
            for s, m in zip(shares, self.means, strict=True)
        ]
        return Groups(value + pulls - np.average(pulls, axis=0, weights=self.weights), self.weights)

    def jackknife(self, statistic: Callable[[Array], Any] | None = None) -> Estimate:
        """The mean, or a function of it, with its error from leaving out one group at a time."""
        if statistic:
            return Estimate(statistic(self.mean), self.through(statistic).jackknife().err)
        mean = self.mean
        if not self.freedom:
            return Estimate(mean, np.full_like(mean, np.nan))
        shares = self.weights / (self.weights.sum() - self.weights)
        variance = np.tensordot(shares, (self.means - mean) ** 2, 1) / len(shares)
        return Estimate(mean, np.sqrt(variance) * widening(self.freedom))
