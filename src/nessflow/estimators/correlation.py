"""Time correlations of stationary series."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate, Groups, records
from nessflow.estimators.streams import ArrayOrStream, batches, map_batches, parts


def correlate(
    pairs: Sequence[tuple[ArrayOrStream, ArrayOrStream]],
    lags: int,
    groups: int = 32,
    *,
    centre: bool = True,
) -> Groups:
    """⟨a(0) b(t)⟩ at lags 0 to `lags`, for pairs (a, b) of series of shape (replicas, samples).

    The result has the shape (groups, pairs, lags + 1). A series is centred on its ensemble mean;
    centring each replica on its own would remove the slow tail. Each lag is divided by its own
    number of products, so short records add no bias.
    """
    given = {id(x): x for pair in pairs for x in pair}
    means = [*map(np.mean, map_batches(lambda *xs: [x.mean(axis=1) for x in xs], *given.values()))]
    series = [records(x, lags + 1) for x in given.values()]
    count, length = series[0].shape
    size, members = fft.next_fast_len(length + lags, real=True), parts(count, groups)

    def products(rows: slice) -> Array:
        centred = zip(given, series, means, strict=True)
        spectra = {key: fft.rfft(x[rows] - centre * mean, size) for key, x, mean in centred}
        return np.array([np.sum(spectra[id(a)].conj() * spectra[id(b)], axis=0) for a, b in pairs])

    sums = np.empty((len(members), len(pairs), lags + 1))
    for index, group in enumerate(members):
        sums[index] = fft.irfft(sum(map(products, batches(series[0], group))), size)[:, : lags + 1]
    weights = np.array([*map(len, members)])
    counts = weights[:, None, None] * (length - np.arange(lags + 1))
    return Groups(sums / counts, weights, count // len(pairs[0][0]))


def autocorrelate(series: ArrayOrStream, lags: int, groups: int = 32) -> Groups:
    """The covariance C(t) = ⟨u(0) u(t)⟩, of shape (groups, lags + 1)."""
    pair = correlate([(series, series)], lags, groups)
    return replace(pair, means=pair.means[:, 0])


def covariance(series: ArrayOrStream, lags: int, *, centre: bool = True) -> Estimate:
    """C(t) with its error. The value keeps the products across the cuts between pieces."""
    pieces = correlate([(series, series)], lags, centre=centre)
    estimate = pieces.jackknife()[0]
    if pieces.pieces == 1:
        return estimate
    rows, length = series[:], series.shape[1]
    mean, size = centre * rows.mean(), fft.next_fast_len(length + lags, real=True)
    power = sum(np.abs(fft.rfft(row - mean, size)) ** 2 for row in rows)
    counts = len(rows) * (length - np.arange(lags + 1))
    return Estimate(fft.irfft(power, size)[: lags + 1] / counts, estimate.err)


def memory_length(series: Array, most: int) -> int:
    """The first lag, up to `most`, from which C/C(0) stays below 1 % or its noise."""
    squares = np.cumsum((C := autocorrelate(series, 2 * most, groups=1).mean) ** 2) / C[0] ** 2
    lags = np.arange(1, most + 1)
    noise = (2 * squares[lags] - 1) / series.size  # Bartlett's variance
    faded = (squares[2 * lags] - squares[lags]) / lags < np.maximum(2 * noise, 0.01**2)
    return int(lags[faded.argmax()]) if faded.any() else most


def decay_lag(covariance: Array) -> int:
    """The first lag at which C has fallen to C(0)/e, or the number of lags if it has not."""
    below = np.flatnonzero(covariance < covariance[0] / np.e)
    return int(below[0]) if len(below) else len(covariance)


def correlation_time(series: Array) -> float:
    """In samples: the sum of C/C(0) from lag 1 to its first zero."""
    covariance = autocorrelate(series, series.shape[1] - 1, groups=1).mean
    return float(covariance[1 : np.argmax(covariance <= 0) or None].sum() / (covariance[0] or 1))


def rms_gaps(model: Array, data: Array, fit_lag: int) -> tuple[float, float]:
    """The RMS gap between two correlations up to `fit_lag`, and beyond it (NaN if they end)."""
    fitted, tail = np.split((model - data) ** 2, [fit_lag + 1])
    return float(np.sqrt(fitted.mean())), float(np.sqrt(tail.mean())) if len(tail) else np.nan
