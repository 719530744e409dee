"""Time correlation functions of stationary series, and the time scales that they show.

`correlate` is the general estimator, and keeps groups of records apart for the jackknife.
`autocorrelate` and `covariance` apply it to one series. Lags are counted in samples.
"""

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
    ample: int | None = None,
) -> Groups:
    """Estimate the correlation ⟨a(0) b(t)⟩ of each pair of series (a, b), by FFT.

    Each lag is divided by its own number of products, so short records add no bias.

    Parameters
    ----------
    pairs
        The series (a, b), all of the same shape (replicas, samples).
    lags
        The largest lag.
    groups
        The largest number of groups to divide the records into.
    centre
        Whether to subtract each series' mean over all replicas. Centring each replica on its own
        mean would remove the slow tail of the correlation.
    ample
        As for `records`.

    Returns
    -------
    Groups
        The correlations at lags 0 to `lags`, of shape (groups, pairs, lags + 1).
    """
    given = {id(x): x for pair in pairs for x in pair}
    means = [*map(np.mean, map_batches(lambda *xs: [x.mean(axis=1) for x in xs], *given.values()))]
    series = [records(x, lags + 1, ample) for x in given.values()]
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
    """Estimate the autocovariance C(t) = ⟨u(0) u(t)⟩ in each group of records.

    Parameters
    ----------
    series
        u, of shape (replicas, samples). It is centred on its mean over all replicas.
    lags
        The largest lag.
    groups
        The largest number of groups to divide the records into.

    Returns
    -------
    Groups
        C, not divided by C(0), of shape (groups, lags + 1).
    """
    pair = correlate([(series, series)], lags, groups)
    return replace(pair, means=pair.means[:, 0])


def covariance(series: ArrayOrStream, lags: int, *, centre: bool = True) -> Estimate:
    """Estimate the autocovariance C(t) = ⟨u(0) u(t)⟩ with its standard error.

    If there are few replicas, the error comes from cutting them into pieces. The value still comes
    from the whole replicas, so it includes the products that span a cut.

    Parameters
    ----------
    series
        u, of shape (replicas, samples).
    lags
        The largest lag.
    centre
        Whether to subtract the mean over all replicas.

    Returns
    -------
    Estimate
        C, not divided by C(0), of shape (lags + 1,).
    """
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
    """Find the lag after which the autocorrelation has died out.

    This is the first lag n for which the RMS of C/C(0) between n and 2n is below 1 %, or below √2
    times its sampling noise by Bartlett's formula.

    Parameters
    ----------
    series
        Of shape (replicas, samples).
    most
        The largest n to try.

    Returns
    -------
    int
        n, or `most` if the correlation lasts longer.
    """
    squares = np.cumsum((C := autocorrelate(series, 2 * most, groups=1).mean) ** 2) / C[0] ** 2
    lags = np.arange(1, most + 1)
    noise = (2 * squares[lags] - 1) / series.size  # Bartlett's variance
    faded = (squares[2 * lags] - squares[lags]) / lags < np.maximum(2 * noise, 0.01**2)
    return int(lags[faded.argmax()]) if faded.any() else most


def decay_lag(covariance: Array) -> int:
    """Find the 1/e time of a correlation function, in samples.

    Parameters
    ----------
    covariance
        C at lags 0, 1, 2, ...

    Returns
    -------
    int
        The first lag with C < C(0)/e, or the length of `covariance` if there is none.
    """
    below = np.flatnonzero(covariance < covariance[0] / np.e)
    return int(below[0]) if len(below) else len(covariance)


def correlation_time(series: Array) -> float:
    """Estimate the integrated correlation time, in samples.

    Parameters
    ----------
    series
        Of shape (replicas, samples).

    Returns
    -------
    float
        The sum of C/C(0) from lag 1 up to the first zero of C.
    """
    covariance = autocorrelate(series, series.shape[1] - 1, groups=1).mean
    return float(covariance[1 : np.argmax(covariance <= 0) or None].sum() / (covariance[0] or 1))


def rms_gaps(model: Array, data: Array, fit_lag: int) -> tuple[float, float]:
    """Compare two correlation functions on the fitted lags, and on the lags beyond them.

    Parameters
    ----------
    model, data
        The two functions at lags 0, 1, 2, ..., of equal length.
    fit_lag
        The last lag that the model was fitted to.

    Returns
    -------
    fitted
        The root-mean-square difference over lags 0 to `fit_lag`.
    tail
        The same over the later lags, or NaN if there are none.
    """
    fitted, tail = np.split((model - data) ** 2, [fit_lag + 1])
    return float(np.sqrt(fitted.mean())), float(np.sqrt(tail.mean())) if len(tail) else np.nan
