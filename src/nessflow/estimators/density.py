"""Kernel density estimates of an observable's marginal distribution.

Choose a bandwidth with `silverman_bandwidth`, and pass it to `kernel_density`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate, Groups, records
from nessflow.estimators.streams import ArrayOrStream, batches, map_batches, parts, thinned

BINS_PER_BANDWIDTH = 3  # resolution of the histogram that is smoothed
MOST_BINS = 4096
LOWEST_PEAK, VALLEY = 0.05, 0.25  # the second is the least depth, as a share of the lower peak
SAMPLES_FOR_BANDWIDTH = 200_000  # the spread is measured on about this many at most


@dataclass(frozen=True)
class Density:
    """A probability density on a grid."""

    x: Array  # (bins,): evenly spaced values of the observable
    density: Estimate  # (bins,): integrates to 1


def silverman_bandwidth(series: ArrayOrStream, decay_lag: int) -> float:
    """Choose the width of the smoothing kernel by Silverman's rule.

        bandwidth = 0.9 min(standard deviation, interquartile range / 1.34) n^(-1/5)

    Here n is the number of independent samples. An interquartile range of 0 is ignored.

    Parameters
    ----------
    series
        Of shape (replicas, samples).
    decay_lag
        The number of consecutive samples that count as one independent sample.

    Returns
    -------
    float
        The bandwidth, in the units of the series.
    """
    some = thinned(series, SAMPLES_FOR_BANDWIDTH)
    lower, upper = np.quantile(some, [0.25, 0.75])
    spread = min(some.std(), (upper - lower) / 1.34 or np.inf)  # most values may be the same
    return float(0.9 * spread * (series.size / decay_lag) ** -0.2)


def kernel_density(series: ArrayOrStream, bandwidth: float) -> Density:
    """Estimate the marginal density by smoothing a fine histogram with a Gaussian.

    Parameters
    ----------
    series
        Of shape (replicas, samples).
    bandwidth
        The standard deviation of the Gaussian.

    Returns
    -------
    Density
        On a grid that covers every sample. The error comes from the scatter between records, and
        leaves out the bias of the smoothing.
    """
    lows, highs = map_batches(lambda rows: (rows.min(axis=1), rows.max(axis=1)), series)
    span = (lows.min() - 4 * bandwidth, highs.max() + 4 * bandwidth)
    bins = min(MOST_BINS, int((span[1] - span[0]) / bandwidth * BINS_PER_BANDWIDTH))
    edges, width = np.linspace(*span, bins + 1, retstep=True)
    rows = records(series)
    members = parts(len(rows), 32)

    def counts(batch: slice) -> Array:
        return np.bincount(((rows[batch] - span[0]) / width).astype(int).ravel(), minlength=bins)

    weights = np.array([*map(len, members)])
    totals = np.array([sum(map(counts, batches(rows, group))) for group in members])
    histograms = totals / (weights[:, None] * rows.shape[1] * width)
    smooth = gaussian_filter1d(histograms, bandwidth / width, mode="constant")
    groups = Groups(smooth, weights, len(rows) // len(series))
    return Density(edges[:-1] + width / 2, groups.jackknife())


def count_peaks(pdf: Density) -> int:
    """Count the peaks of a density that a clear valley parts from all higher ones.

    Parameters
    ----------
    pdf
        From `kernel_density`.

    Returns
    -------
    int
        At least 1. A peak below `LOWEST_PEAK` of the highest does not count.
    """
    value, err = pdf.density.value, pdf.density.err
    top, count = int(np.argmax(value)), 1
    for side in (slice(top, None), slice(top, None, -1)):
        turn, is_rising = top, False  # the last peak or valley, walking away from the highest peak
        for place in range(len(value))[side]:
            if (value[place] > value[turn]) == is_rising:
                turn = place
            low, high = sorted((turn, place), key=value.__getitem__)
            is_clear = value[high] - value[low] > max(VALLEY * value[high], 3 * err[high])
            if is_clear and value[high] > LOWEST_PEAK * value[top]:
                count, turn, is_rising = count + (not is_rising), place, not is_rising
    return count


def rounding_step(series: ArrayOrStream) -> float:
    """Find the step to which the values of a series have been rounded.

    Parameters
    ----------
    series
        Of shape (replicas, samples).

    Returns
    -------
    float
        The median gap between its distinct values, or 0 if most values occur only once.
    """
    distinct = np.unique(some := thinned(series, SAMPLES_FOR_BANDWIDTH))
    return float(np.median(np.diff(distinct))) if 1 < len(distinct) < some.size / 2 else 0.0
