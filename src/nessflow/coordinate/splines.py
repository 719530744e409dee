"""The range of a coordinate, which may be periodic, and cubic B-splines on it."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import sparse
from scipy.interpolate import BSpline

from nessflow.arrays import Array

USUAL_PERIODS = (2 * np.pi, 360.0)


@dataclass(frozen=True)
class Domain:
    """The range of a coordinate. If it is periodic, `high` is the same place as `low`."""

    low: float
    high: float
    is_periodic: bool = False

    @classmethod
    def of(cls, x: Array, period: float | None = None) -> Self:
        """Take the range of some values, of shape (replicas, samples), or one period."""
        low, high = float(x.min()), float(x.max())
        if not period:
            return cls(low, high)
        start = 0.0 if low >= -0.01 * period and high > period / 2 else -period / 2
        return cls(start, start + period, is_periodic=True)

    @property
    def length(self) -> float:
        """The width of the range, or the period."""
        return self.high - self.low

    def wrapped(self, x: Array) -> Array:
        """Bring the values of a periodic coordinate into the range."""
        return (x - self.low) % self.length + self.low if self.is_periodic else x

    def steps(self, x: Array) -> Array:
        """Compute the changes from each sample to the next, by the shorter way around."""
        steps = np.diff(x)
        return steps - self.length * np.round(steps / self.length) if self.is_periodic else steps


def find_period(x: Array) -> float | None:
    """Recognise an angle, in radians or degrees, by its jumps from one bound to the other.

    Parameters
    ----------
    x
        Of shape (replicas, samples).

    Returns
    -------
    float or None
        2π or 360, if the values span that much and some steps nearly all of it.
    """
    for period in USUAL_PERIODS:
        if 0.97 < np.ptp(x) / period < 1.001 and np.abs(np.diff(x)).max() > 0.9 * period:
            return period
    return None


@dataclass(frozen=True)
class Splines:
    """Cubic B-splines with evenly spaced knots. Their sums include every cubic polynomial."""

    domain: Domain
    intervals: int

    def __len__(self) -> int:
        return self.intervals + 3 * (not self.domain.is_periodic)

    def __call__(self, x: Array) -> sparse.csr_array:
        """Evaluate them at some values, to give a matrix of shape (values, splines).

        Beyond the range they stay at their values at its ends.
        """
        domain = self.domain
        place = ((domain.wrapped(x) - domain.low) / domain.length).clip(0, 1) * self.intervals
        knots = np.arange(-3.0, self.intervals + 4)
        design = BSpline.design_matrix(place, knots, 3, extrapolate=True)
        columns = design.indices % len(self)  # on a circle, the last three are the first three
        return sparse.csr_array((design.data, columns, design.indptr), shape=(len(x), len(self)))

    def roughness(self) -> Array:
        """Give the matrix that sums the squared third differences of the coefficients."""
        rows = np.arange(len(self) + 3 * self.domain.is_periodic) % len(self)
        differences = np.diff(np.eye(len(self))[rows], 3, axis=0)
        return np.asarray(differences.T @ differences)
