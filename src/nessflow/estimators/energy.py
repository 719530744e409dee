"""Statistics of the transferred energy ΔE(t) = ∫₀ᵗ J(s) ds, from samples of the flux J.

`transfer` gives its mean and spread as curves in t. `gains` gives samples of ΔE at chosen times,
and `shape_of_gains` their moments.
"""

from collections.abc import Sequence

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.moments import Moments, moments_of_groups, standardised
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate, Groups, records, widening
from nessflow.estimators.streams import ArrayOrStream, map_batches, map_lazily

ORIGINS_PER_LAG = 4  # time origins within one lag; more would add almost no information
MOST_GAINS = 100_000  # origins are spaced so that a lag gives about this many values at most


def _running_sums(series: Array) -> Array:
    """Integrate along the last axis by the trapezoidal rule, with a time step of 1."""
    return np.cumsum(series, axis=-1) - (series + series[..., :1]) / 2


def transfer(flux: ArrayOrStream, lags: int, step: float) -> tuple[Estimate, Array]:
    """Estimate the mean and the standard deviation of ΔE(t).

    Each record is cut into intervals of `lags + 1` samples, and ΔE starts from 0 in each.

    Parameters
    ----------
    flux
        J, of shape (replicas, samples).
    lags
        The largest lag, in samples.
    step
        The time between samples.

    Returns
    -------
    mean
        ⟨ΔE⟩ with its error, of shape (lags + 1,).
    spread
        The standard deviation of ΔE between intervals, of shape (lags + 1,).
    """
    rows = records(flux, lags + 1)
    intervals, unused = divmod(rows.shape[1], lags + 1)

    def powers(some: Array) -> list[Array]:
        energy = step * _running_sums(some[:, unused:].reshape(len(some), intervals, lags + 1))
        return [np.stack([energy.mean(axis=1), np.mean(energy**2, axis=1)], axis=1)]

    groups = Groups.of(map_lazily(powers, rows)[0], pieces=len(rows) // len(flux))
    (mean, square), count = groups.mean, len(rows) * intervals
    return groups.jackknife()[0], np.sqrt(np.abs(square - mean**2) * count / (count - 1))


def spread_of_integral(covariance: Array) -> float:
    """Compute the standard deviation of ΔE, by the trapezoidal rule, from the flux's covariance.

    Parameters
    ----------
    covariance
        C at lags 0 to n, of shape (n + 1,).

    Returns
    -------
    float
        That of the integral over n intervals, with a time step of 1.
    """
    n = len(covariance) - 1
    pairs = 2.0 * (n - np.arange(n + 1))  # the summed weights of two samples at each lag
    pairs[[0, -1]] = n - 0.5, 0.5
    return float(np.sqrt(pairs @ covariance))


def gains(flux: ArrayOrStream, lags: Sequence[int]) -> list[Array]:
    """Sample the energy transferred within each given lag, from evenly spaced time origins.

    Parameters
    ----------
    flux
        J, of shape (replicas, samples).
    lags
        The lengths of the intervals, in samples. Intervals may overlap.

    Returns
    -------
    list[Array]
        For each lag, ΔE divided by the time between samples, of shape (records, origins).
    """
    rows = records(flux, max(lags) + 1)
    strides = {lag: 1 + max(lag // ORIGINS_PER_LAG, rows.size // MOST_GAINS) for lag in lags}

    def differences(some: Array) -> list[Array]:
        sums = _running_sums(some)
        return [sums[:, lag :: strides[lag]] - sums[:, : -lag : strides[lag]] for lag in lags]

    return map_batches(differences, rows)


def shape_of_gains(gain: Array) -> Moments:
    """Estimate the mean, spread, skewness and excess kurtosis of ΔE at one lag.

    Parameters
    ----------
    gain
        Samples of ΔE, of shape (records, origins), as from `gains`.

    Returns
    -------
    Moments
        With errors from the scatter between records.
    """
    origin = gain.mean()  # with a large mean, rounding of the powers would hide the spread
    gain = gain - origin
    square = gain**2
    powers = [np.mean(power, axis=1) for power in (gain, square, square * gain, square**2)]
    groups = Groups.of(np.stack(powers, axis=1), most=32)
    if gain.size >= ENOUGH_RECORDS:
        return moments_of_groups(groups).shifted(origin)
    # With so few values a jackknife sample could have no spread. Use the errors of Gaussian data.
    values, freedom = standardised(groups.mean), groups.freedom or np.nan
    variances = np.array([values[1] ** 2, values[1] ** 2 / 2, 6, 24]) / freedom
    return Moments(*map(Estimate, values, np.sqrt(variances) * widening(freedom))).shifted(origin)
