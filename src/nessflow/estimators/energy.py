"""The transferred energy ΔE(t) = ∫₀ᵗ J(s) ds, from flux samples of shape (replicas, samples)."""

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate, Groups, records


def _running_sums(series: Array) -> Array:
    """By the trapezoidal rule, in units of the sampling interval."""
    return np.cumsum(series, axis=-1) - (series + series[..., :1]) / 2


def transfer(flux: Array, lags: int, step: float) -> tuple[Estimate, Array]:
    """The mean of ΔE at lags 0 to `lags`, and its spread from one stretch to the next."""
    rows = records(flux, lags + 1)
    stretches = rows[:, rows.shape[1] % (lags + 1) :].reshape(len(rows), -1, lags + 1)
    energy = step * _running_sums(stretches)
    return Groups.of(energy.mean(axis=1)).jackknife(), energy.std(axis=(0, 1), ddof=1)


def transfer_spread(flux: Array, lags: int) -> Estimate:
    """The standard deviation of ΔE at the last lag, over all origins, per sampling interval."""
    sums = _running_sums(records(flux, lags + 1))
    gains = sums[:, lags:] - sums[:, :-lags]
    powers = np.stack([gains.mean(axis=1), np.mean(gains**2, axis=1)], axis=1)
    return Groups.of(powers).jackknife(lambda mean: np.sqrt(mean[1] - mean[0] ** 2))
