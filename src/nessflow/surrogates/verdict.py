"""Decide which surrogate fits the training data, and whether it fails on the held-out data."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import special

from nessflow.arrays import Array
from nessflow.estimators.density import count_peaks, kernel_density, rounding_step
from nessflow.estimators.streams import ArrayOrStream
from nessflow.notes import Note, NoteKind
from nessflow.surrogates.chaos import HermiteChaos
from nessflow.surrogates.scores import (
    MOST_RANKED_SAMPLES,
    PathStatistics,
    Scores,
    kolmogorov_smirnov,
)

NORMAL = special.ndtri((np.arange(2000) + 0.5) / 2000)  # evenly spread quantiles
CLOSE_KS = 0.03  # a marginal within this distance fits, however precise the data are
CHANCE_KS = 1.6  # over √(independent samples): the distance that chance exceeds in 1 % of cases
OVERSHOOT = 1.0  # how far paths may leave the range of the data, in widths of that range

# A score is far above its floor if it exceeds FLOORS times the floor by this margin.
FLOORS = 2
MARGINS = {"ks": 0.03, "correlation_rms": 0.04, "tail_rms": 0.06}
WHAT = {
    "ks": "density (a Kolmogorov-Smirnov distance",
    "correlation_rms": "C(t)/C(0) on the fitted lags (an RMS difference",
    "tail_rms": "C(t)/C(0) beyond the fitted lags (an RMS difference",
}
WRONG_SPREAD, CLEARLY_WRONG = 0.05, 4  # a spread is off by this share and this many errors


def is_near_normal(training: PathStatistics, independent: float) -> bool:
    """Tell whether data have the distribution of a Gaussian surrogate, within their noise.

    All surrogates take C(t) from the same kernel, so it is the marginal that tells them apart.

    Parameters
    ----------
    training
        The statistics of the training data.
    independent
        About how many independent samples they hold.

    Returns
    -------
    bool
        Whether the Kolmogorov-Smirnov distance is small or insignificant.
    """
    data = training.marginal
    distance = kolmogorov_smirnov(data.mean() + data.std() * NORMAL, data)
    return distance < max(CLOSE_KS, CHANCE_KS / math.sqrt(independent))


def is_faithful(chaos: HermiteChaos, paths: Array, samples: Array) -> bool:
    """Tell whether a Hermite chaos has the distribution that it was fitted to.

    Parameters
    ----------
    chaos
        The expansion.
    paths
        Drawn with it, of any shape.
    samples
        Those that it was fitted to, of any shape.

    Returns
    -------
    bool
        False if the distributions differ, or if the paths go far beyond the range of the samples.
    """
    data = np.sort(samples.ravel()[:: 1 + samples.size // MOST_RANKED_SAMPLES])
    beyond = max(samples.min() - paths.min(), paths.max() - samples.max()) / np.ptp(samples)
    return bool(kolmogorov_smirnov(np.sort(chaos(NORMAL)), data) < CLOSE_KS and beyond < OVERSHOOT)


def misfits(scores: Scores, floor: Scores) -> Iterator[Note]:
    """Name each score on the held-out data that is far above its floor.

    Parameters
    ----------
    scores
        Those of a surrogate.
    floor
        Those of the training data themselves, which no model can be expected to beat.

    Yields
    ------
    Note
        With both numbers.
    """
    for name, margin in MARGINS.items():
        if (value := getattr(scores, name)) > FLOORS * (noise := getattr(floor, name)) + margin:
            is_tail = name == "tail_rms"
            yield Note(
                NoteKind.SURROGATE_TAIL if is_tail else NoteKind.SURROGATE_MISFIT,
                f"the surrogate misses the held-out data's {WHAT[name]} of {value:.2g}, where the "
                f"noise is {noise:.2g})" + ": raise `fit_lag`" * is_tail,
            )
    ratio = scores.std_ratio
    if abs(ratio.value - 1) > max(WRONG_SPREAD, CLEARLY_WRONG * ratio.err):
        text = f"the surrogate has {ratio.value:.3g} times the spread of the held-out data"
        yield Note(NoteKind.SURROGATE_MISFIT, text)


def several_peaks(series: ArrayOrStream, bandwidth: float) -> list[Note]:
    """Point to the GLE with a mean force if a density has several peaks.

    Parameters
    ----------
    series
        Of shape (replicas, samples).
    bandwidth
        That of its density estimate.

    Returns
    -------
    list[Note]
        One note, or none.
    """
    peaks = count_peaks(kernel_density(series, max(bandwidth, rounding_step(series))))
    text = (
        f"the density has {peaks} peaks. The Mori kernel then holds the barriers and is no "
        "friction, and its surrogates cross them at a wrong rate. For a coordinate, set `model` to "
        "mean_force"
    )
    return [Note(NoteKind.SEVERAL_PEAKS, text)] if peaks > 1 else []
