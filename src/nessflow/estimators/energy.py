"""The transferred energy ΔE(t) = ∫₀ᵗ J(s) ds, from flux samples of shape (replicas, samples)."""

from collections.abc import Iterator, Sequence

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.moments import Moments, moments_of_groups
from nessflow.estimators.resampling import Estimate, Groups, records

ORIGINS_PER_LAG = 4  # closer ones would add next to nothing
MOST_GAINS = 100_000


def _running_sums(series: Array) -> Array:
    """By the trapezoidal rule, in units of the sampling interval."""
    return np.cumsum(series, axis=-1) - (series + series[..., :1]) / 2


def transfer(flux: Array, lags: int, step: float) -> tuple[Estimate, Array]:
    """The mean of ΔE at lags 0 to `lags`, and its spread from one stretch to the next."""
    rows = records(flux, lags + 1)
    stretches = rows[:, rows.shape[1] % (lags + 1) :].reshape(len(rows), -1, lags + 1)
    energy = step * _running_sums(stretches)
    means = Groups.of(energy.mean(axis=1), pieces=len(rows) // len(flux))
    return means.jackknife(), energy.std(axis=(0, 1), ddof=1)


def gains(flux: Array, lags: Sequence[int]) -> Iterator[Array]:
    """For each lag, ΔE over it per sampling interval, of shape (records, origins)."""
    sums = _running_sums(records(flux, max(lags) + 1))
    for lag in lags:
        stride = 1 + max(lag // ORIGINS_PER_LAG, sums.size // MOST_GAINS)
        yield sums[:, lag::stride] - sums[:, :-lag:stride]


def shape_of_gains(gain: Array) -> Moments:
    square = gain**2
    powers = [np.mean(power, axis=1) for power in (gain, square, square * gain, square**2)]
    return moments_of_groups(Groups.of(np.stack(powers, axis=1), most=32))
