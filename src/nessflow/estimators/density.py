"""Kernel density estimates of an observable's marginal distribution."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate, Groups, records

BINS_PER_BANDWIDTH = 3
MOST_BINS = 4096


@dataclass(frozen=True)
class Density:
    x: Array
    density: Estimate


def silverman_bandwidth(series: Array, decay_lag: int) -> float:
    """Silverman's rule, counting one independent sample for each `decay_lag` samples."""
    lower, upper = np.quantile(series, [0.25, 0.75])
    spread = min(series.std(), (upper - lower) / 1.34)
    return float(0.9 * spread * (series.size / decay_lag) ** -0.2)


def kernel_density(series: Array, bandwidth: float) -> Density:
    """A Gaussian kernel estimate from (replicas, samples), on a grid that covers every sample.

    The error is the scatter between records; it leaves out the smoothing.
    """
    span = (series.min() - 4 * bandwidth, series.max() + 4 * bandwidth)
    bins = min(MOST_BINS, int((span[1] - span[0]) / bandwidth * BINS_PER_BANDWIDTH))
    edges, width = np.linspace(*span, bins + 1, retstep=True)
    rows = records(series)
    parts = np.array_split(rows, min(32, len(rows)))
    histograms = np.array([np.histogram(part, bins, span)[0] / part.size / width for part in parts])
    smooth = gaussian_filter1d(histograms, bandwidth / width, mode="constant")
    groups = Groups(smooth, np.array([*map(len, parts)]), len(rows) // len(series))
    return Density(edges[:-1] + width / 2, groups.jackknife())
