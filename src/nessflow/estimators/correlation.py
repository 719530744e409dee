"""Time correlations of stationary series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from nessflow.arrays import Array
from nessflow.estimators.resampling import Groups, records

SAMPLES_PER_TRANSFORM = 2**16


def correlate(pairs: Sequence[tuple[Array, Array]], lags: int, groups: int = 32) -> Groups:
    """⟨a(0) b(t)⟩ at lags 0 to `lags`, for pairs (a, b) of series of shape (replicas, samples).

    The result has the shape (groups, pairs, lags + 1). A series is centred on its ensemble mean;
    centring each replica on its own would remove the slow tail. Each lag is divided by its own
    number of products, so short records add no bias.
    """
    series = {id(x): (records(x, lags + 1), x.mean()) for pair in pairs for x in pair}
    count, length = series[id(pairs[0][0])][0].shape
    pieces = count // len(pairs[0][0])
    size = fft.next_fast_len(length + lags, real=True)
    members = np.array_split(np.arange(count), min(groups, count))
    sums = np.zeros((len(members), len(pairs), size // 2 + 1), complex)
    for group, rows in enumerate(members):
        for some in np.array_split(
            rows, min(len(rows), 1 + len(rows) * size // SAMPLES_PER_TRANSFORM)
        ):
            spectra = {key: fft.rfft(x[some] - mean, size) for key, (x, mean) in series.items()}
            for index, (a, b) in enumerate(pairs):
                sums[group, index] += np.sum(spectra[id(a)].conj() * spectra[id(b)], axis=0)
    weights = np.array([*map(len, members)])
    products = weights[:, None, None] * (length - np.arange(lags + 1))
    return Groups(fft.irfft(sums, size)[..., : lags + 1] / products, weights, pieces)


def autocorrelate(series: Array, lags: int, groups: int = 32) -> Groups:
    """The covariance C(t) = ⟨u(0) u(t)⟩, of shape (groups, lags + 1)."""
    pair = correlate([(series, series)], lags, groups)
    return replace(pair, means=pair.means[:, 0])


def decay_lag(covariance: Array) -> int:
    """The first lag at which C has fallen to C(0)/e, or the number of lags if it has not."""
    below = np.flatnonzero(covariance < covariance[0] / np.e)
    return int(below[0]) if len(below) else len(covariance)


def correlation_time(series: Array) -> float:
    """In samples: the sum of C/C(0) from lag 1 to its first zero."""
    covariance = autocorrelate(series, series.shape[1] - 1, groups=1).mean
    return float(covariance[1 : np.argmax(covariance <= 0) or None].sum() / (covariance[0] or 1))


def misses(model: Array, data: Array, fit_lag: int) -> tuple[float, float]:
    """The RMS gap between two correlations up to `fit_lag`, and beyond it (NaN if they end)."""
    fitted, tail = np.split((model - data) ** 2, [fit_lag + 1])
    return float(np.sqrt(fitted.mean())), float(np.sqrt(tail.mean())) if len(tail) else np.nan
