"""The transferred energy ΔE(t) = ∫₀ᵗ J(s) ds, from flux samples of shape (replicas, samples)."""

from collections.abc import Sequence

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.moments import Moments, moments_of_groups, standardised
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate, Groups, records, widening
from nessflow.estimators.streams import ArrayOrStream, map_batches, map_lazily

ORIGINS_PER_LAG = 4  # closer ones would add next to nothing
MOST_GAINS = 100_000


def _running_sums(series: Array) -> Array:
    """By the trapezoidal rule, in units of the sampling interval."""
    return np.cumsum(series, axis=-1) - (series + series[..., :1]) / 2


def transfer(flux: ArrayOrStream, lags: int, step: float) -> tuple[Estimate, Array]:
    """The mean of ΔE at lags 0 to `lags`, and its spread from one stretch to the next."""
    rows = records(flux, lags + 1)
    stretches, unused = divmod(rows.shape[1], lags + 1)

    def powers(some: Array) -> list[Array]:
        energy = step * _running_sums(some[:, unused:].reshape(len(some), stretches, lags + 1))
        return [np.stack([energy.mean(axis=1), np.mean(energy**2, axis=1)], axis=1)]

    groups = Groups.of(map_lazily(powers, rows)[0], pieces=len(rows) // len(flux))
    (mean, square), count = groups.mean, len(rows) * stretches
    return groups.jackknife()[0], np.sqrt(np.abs(square - mean**2) * count / (count - 1))


def gains(flux: ArrayOrStream, lags: Sequence[int]) -> list[Array]:
    """For each lag, ΔE over it per sampling interval, of shape (records, origins)."""
    rows = records(flux, max(lags) + 1)
    strides = {lag: 1 + max(lag // ORIGINS_PER_LAG, rows.size // MOST_GAINS) for lag in lags}

    def differences(some: Array) -> list[Array]:
        sums = _running_sums(some)
        return [sums[:, lag :: strides[lag]] - sums[:, : -lag : strides[lag]] for lag in lags]

    return map_batches(differences, rows)


def shape_of_gains(gain: Array) -> Moments:
    origin = gain.mean()  # powers of a large mean would round the spread away
    gain = gain - origin
    square = gain**2
    powers = [np.mean(power, axis=1) for power in (gain, square, square * gain, square**2)]
    groups = Groups.of(np.stack(powers, axis=1), most=32)
    if gain.size >= ENOUGH_RECORDS:
        return moments_of_groups(groups).shifted(origin)
    # Leaving one out could leave no spread at all, so these are the errors of Gaussian data.
    values, freedom = standardised(groups.mean), groups.freedom or np.nan
    variances = np.array([values[1] ** 2, values[1] ** 2 / 2, 6, 24]) / freedom
    return Moments(*map(Estimate, values, np.sqrt(variances) * widening(freedom))).shifted(origin)
