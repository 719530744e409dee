"""Standard errors from the scatter between independent records.

A record is a replica. With fewer than `ENOUGH_RECORDS`, each is cut into consecutive pieces.
These are independent only if they are much longer than the correlation time, so the error is
raised by the correlation that is left between neighbours.

An error from few records is itself uncertain, so it is widened by Student's factor. Then
value ± 1.96 err is a 95 % interval, however many records there are.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from nessflow.arrays import Array
from nessflow.estimators.streams import ArrayOrStream, batches, parts

ENOUGH_RECORDS = 8
PIECE_LENGTH = 10  # correlation times; shorter pieces give errors that are too small
MOST_SERIAL_CORRELATION = 0.8  # of neighbouring pieces; it triples the error
Z_95 = 1.96


@dataclass(frozen=True)
class Estimate:
    """A number or an array, and its standard error."""

    value: Any
    err: Any

    def __mul__(self, factor: float | Array) -> "Estimate":
        return Estimate(self.value * factor, self.err * abs(factor))

    def widened(self, err: float | Array) -> "Estimate":
        """With an independent error added."""
        return Estimate(self.value, np.hypot(self.err, err))

    def __abs__(self) -> "Estimate":
        return Estimate(abs(self.value), self.err)

    def __getitem__(self, index: Any) -> "Estimate":
        return Estimate(self.value[index], self.err[index])


def widening(freedom: float) -> float:
    """Student's 95 % quantile over the normal one: 1.21 for 8 records, 1.04 for 32."""
    return float(special.stdtrit(freedom, 0.975) / special.ndtri(0.975))


def threshold(chance: float, freedom: float) -> float:
    """The number of errors by which an estimate is off with this chance."""
    return float(special.stdtrit(freedom, 1 - chance / 2) / widening(freedom))


def more_data(excess: float) -> str:
    """In words, how much data an error needs that is `excess` times too large."""
    if not excess < 30:
        return "over 900 times the data"
    factor = math.ceil(excess**2)
    return f"about {round(factor, -1) if factor > 20 else factor} times the data"


def pieces_per_replica(replicas: int, length: int, shortest: int = 1) -> int:
    return max(1, min(math.ceil(ENOUGH_RECORDS / replicas), length // shortest))


def records(series: ArrayOrStream, shortest: int = 1) -> ArrayOrStream:
    """(replicas, time, ...) as (records, time, ...). The first few times may be left over."""
    replicas, length, *rest = series.shape
    pieces = pieces_per_replica(replicas, length, shortest)
    if pieces == 1:
        return series
    return series[:][:, length % pieces :].reshape(replicas * pieces, length // pieces, *rest)


@dataclass(frozen=True)
class Groups:
    """The means of a quantity over independent groups of records, for the jackknife."""

    means: Array  # (groups, ...)
    weights: Array  # (groups,): how much data each holds
    pieces: int = 1  # so many groups in a row are consecutive pieces of one replica

    @classmethod
    def of(cls, per_record: ArrayOrStream, most: int = 128, pieces: int = 1) -> Self:
        groups = parts(len(per_record), most)
        means = [
            sum(per_record[rows].sum(axis=0) for rows in batches(per_record, group)) / len(group)
            for group in groups
        ]
        return cls(np.array(means), np.array([*map(len, groups)]), pieces)

    @classmethod
    def over_time(cls, series: Array) -> Self:
        """The time averages of a (replicas, time, ...) series. Every time is used."""
        pieces = pieces_per_replica(*series.shape[:2])
        if pieces == 1:
            return cls.of(series.mean(axis=1))
        split = np.array_split(series, pieces, axis=1)
        means = np.stack([part.mean(axis=1) for part in split], axis=1)
        lengths = np.tile([part.shape[1] for part in split], len(series))
        return cls(means.reshape(len(lengths), *series.shape[2:]), lengths, pieces)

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
        return replace(self, means=value + pulls - np.average(pulls, axis=0, weights=self.weights))

    def jackknife(self, statistic: Callable[[Array], Any] | None = None) -> Estimate:
        """The mean, or a function of it, with its error from leaving out one group at a time."""
        if statistic:
            return Estimate(statistic(self.mean), self.through(statistic).jackknife().err)
        mean = self.mean
        if not self.freedom:
            return Estimate(mean, np.full_like(mean, np.nan))
        shares = self.weights / (self.weights.sum() - self.weights)
        gaps = self.means - mean
        variance = np.tensordot(shares, gaps**2, 1) / len(shares)
        if self.pieces > 1:
            variance = variance * _serial_excess(gaps.reshape(-1, self.pieces, *mean.shape))
        return Estimate(mean, np.sqrt(variance) * widening(self.freedom))


def _serial_excess(gaps: Array) -> Array:
    """(1 + ρ)/(1 - ρ), the variance of a mean over that of independent pieces. Never below 1."""
    products = np.sum(gaps[:, 1:] * gaps[:, :-1], axis=(0, 1))
    squares = np.sum(gaps**2, axis=(0, 1)) + np.finfo(float).tiny
    centring = 1 / (gaps.shape[0] * gaps.shape[1])  # taking off the mean lowers ρ by this
    rho = np.clip(products / squares + centring, 0, MOST_SERIAL_CORRELATION)
    return (1 + rho) / (1 - rho)
