"""Time correlations of stationary series."""

import numpy as np
from scipy import fft

from nessflow.arrays import Array
from nessflow.estimators.resampling import Groups, records

SAMPLES_PER_TRANSFORM = 2**17


def correlate(early: Array, late: Array, lags: int, groups: int = 32) -> Groups:
    """⟨a(0) b(t)⟩ at lags 0 to `lags`, for series a and b of shape (replicas, samples).

    Both are centred on their ensemble mean; centring each replica on its own would remove the
    slow tail. Each lag is divided by its own number of pairs, so short records add no bias.
    """
    a = records(early - early.mean(), lags + 1)
    b = a if late is early else records(late - late.mean(), lags + 1)
    length = a.shape[1]
    size = fft.next_fast_len(length + lags, real=True)
    sums = np.empty((len(a), lags + 1))
    step = max(1, SAMPLES_PER_TRANSFORM // size)
    for rows in (slice(first, first + step) for first in range(0, len(a), step)):
        spectrum = fft.rfft(a[rows], size)
        other = spectrum if b is a else fft.rfft(b[rows], size)
        sums[rows] = fft.irfft(spectrum.conj() * other, size)[:, : lags + 1]
    return Groups.of(sums / (length - np.arange(lags + 1)), groups)


def autocorrelate(series: Array, lags: int, groups: int = 32) -> Groups:
    """The covariance C(t) = ⟨u(0) u(t)⟩."""
    return correlate(series, series, lags, groups)


def decay_lag(covariance: Array) -> int:
    """The first lag at which C has fallen to C(0)/e, or the number of lags if it has not."""
    below = np.flatnonzero(covariance < covariance[0] / np.e)
    return int(below[0]) if len(below) else len(covariance)


def misses(model: Array, data: Array, fit_lag: int) -> tuple[float, float]:
    """The RMS gap between two correlations up to `fit_lag`, and beyond it (NaN if they end)."""
    fitted, tail = np.split((model - data) ** 2, [fit_lag + 1])
    return float(np.sqrt(fitted.mean())), float(np.sqrt(tail.mean())) if len(tail) else np.nan
