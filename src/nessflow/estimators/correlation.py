"""Time correlation functions of stationary series, and the time scales that they show.

`correlate` is the general estimator, and keeps groups of records apart for the jackknife.
`autocorrelate` and `covariance` apply it to one series. Lags are counted in samples.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate, Groups, records
from nessflow.estimators.streams import ArrayOrStream, batches, map_batches, parts

SHORTEST_FFT, LAGS_PER_FFT = 4096, 16  # of a window of a long series: in samples, and in its lags


def correlate(
    pairs: Sequence[tuple[ArrayOrStream, ArrayOrStream]],
    lags: int,
    groups: int = 32,
    *,
    centre: bool = True,
    ample: int | None = None,
    from_increments: bool = False,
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
    from_increments
        Whether to estimate an autocorrelation as C(0) - ⟨(a(t) - a(0))²⟩/2. The plain estimate
        leaves out more of a record's ends at each lag, and that gives it a random cusp at lag 0.
        For a slow, smooth series this cusp can outweigh the true curvature.

    Returns
    -------
    Groups
        The correlations at lags 0 to `lags`, of shape (groups, pairs, lags + 1).
    """
    given = {id(x): x for pair in pairs for x in pair}
    if len(pairs[0][0]) < ENOUGH_RECORDS:  # they are cut, which needs them in memory anyway
        given = {key: x[:] for key, x in given.items()}
    means = [*map(np.mean, map_batches(lambda *xs: [x.mean(axis=1) for x in xs], *given.values()))]
    series = [records(x, lags + 1, ample) for x in given.values()]
    count, length = series[0].shape
    members, which = parts(count, groups), [[[*given].index(id(x)) for x in pair] for pair in pairs]

    def products(rows: slice) -> Array:
        centred = [x[rows] - centre * mean for x, mean in zip(series, means, strict=True)]
        sums = lagged_sums(centred, which, lags)
        for row, (a, b) in zip(sums, which, strict=True):
            if from_increments and a == b:
                row[1:] += _excess_at_ends(centred[a], lags)
        return sums

    sums = np.array([sum(map(products, batches(series[0], group))) for group in members])
    weights = np.array([*map(len, members)])
    counts = weights[:, None, None] * (length - np.arange(lags + 1))
    return Groups(sums / counts, weights, count // len(pairs[0][0]))


def _excess_at_ends(rows: Array, lags: int) -> Array:
    """Sum u² - ⟨u²⟩ over the first k and the last k samples, and halve it, for k = 1 to `lags`."""
    ends = (rows[:, :lags] ** 2 + rows[:, : -lags - 1 : -1] ** 2) / 2
    return np.cumsum(ends.sum(axis=0) - np.sum(rows**2) / rows.shape[1])


def lagged_sums(series: Sequence[Array], pairs: Sequence[Sequence[int]], lags: int) -> Array:
    """Sum the products a(t) b(t + lag) over all rows and times, by FFT.

    Long rows are cut into windows that overlap by `lags`, since short FFTs fit in the CPU's cache.
    The products within an overlap are then counted twice, and are subtracted once.

    Parameters
    ----------
    series
        Each of the same shape (rows, samples).
    pairs
        The indices of a and b among them.
    lags
        The largest lag.

    Returns
    -------
    Array
        Of shape (pairs, lags + 1).
    """

    def within(pieces: Sequence[Array]) -> Array:
        size = fft.next_fast_len(pieces[0].shape[-1] + lags, real=True)
        spectra = [fft.rfft(x, size).reshape(-1, size // 2 + 1) for x in pieces]
        early = {a: spectra[a].conj() for a, _ in pairs}
        summed = [np.einsum("ij,ij->j", early[a], spectra[b]) for a, b in pairs]
        return fft.irfft(np.array(summed), size)[:, : lags + 1]

    size = fft.next_fast_len(max(SHORTEST_FFT, LAGS_PER_FFT * lags), real=True)
    width, length = size - lags, series[0].shape[1]
    if length < 4 * width or not lags:
        return within(series)
    stride = width - lags
    padded = (np.pad(x, [(0, 0), (0, -(length - width) % stride)]) for x in series)
    windows = [sliding_window_view(x, width, axis=1)[:, ::stride] for x in padded]
    return within(windows) - within([x[:, 1:, :lags] for x in windows])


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
    rows = series[:]
    mean, counts = centre * rows.mean(), len(rows) * (rows.shape[1] - np.arange(lags + 1))
    sums = sum(lagged_sums([row[None] - mean], [(0, 0)], lags)[0] for row in rows)
    return Estimate(sums / counts, estimate.err)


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
