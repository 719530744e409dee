"""Which form of the second FDT the measured terms bear out, if the data can tell."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import Z_95, Estimate, Groups, more_data, threshold

TOLERANCE = 0.05  # of the peak of K, as is the next
LARGEST_ERROR_OF_K = 0.1
FALSE_ALARMS = 0.001
HINT = 0.02

KERNEL, W_TERM = np.array([1, 0, 0]), np.array([0, 0, 1])
CLASSICAL_GAP, GENERALIZED_GAP = np.array([1, -1, 0]), np.array([1, -1, -1])


class Obstacle(StrEnum):
    """Why a verdict is undecided. The value is the label that users see."""

    NOT_STATIONARY = "not stationary"
    COARSE_SAMPLING = "sampling too coarse"
    TOO_LITTLE_DATA = "too little data"


@dataclass(frozen=True)
class Verdict:
    name: str  # classical, generalized or undecided
    reason: str
    obstacle: Obstacle | None = None


def largest_share(curves: Groups, combination: Array, scale: float | None = None) -> Estimate:
    """The largest size of a sum of the three curves, over that of K or over a given scale."""
    lag, peak = (np.argmax(np.abs(c @ curves.mean)) for c in (combination, KERNEL))
    return abs(curves.jackknife(lambda mean: combination @ mean[:, lag] / (scale or mean[0, peak])))


def height(curves: Groups) -> float:
    """The peak of K, even where the inversion has run away at long lags.

    The terms at lag 0 need no inversion, and f(t) only decays.
    """
    return float(min(np.abs(curves.mean[0]).max(), 2 * np.abs(curves.mean[1:, 0]).sum()))


def fdt_verdict(curves: Groups, *, stationary: bool, scale: float | None = None) -> Verdict:
    """`curves` are those of `Terms`. A `scale` stands in for the peak of K."""
    if not stationary:
        return Verdict("undecided", Obstacle.NOT_STATIONARY.value, Obstacle.NOT_STATIONARY)
    kernel, gap, w = (_combined(curves, c).jackknife() for c in (KERNEL, GENERALIZED_GAP, W_TERM))
    allowed = TOLERANCE * (scale or height(curves))
    # The theorem is exact in a steady state, so what it misses is an error of the time grids.
    certain = np.max(np.abs(gap.value) - threshold(FALSE_ALARMS, curves.freedom) * gap.err)
    if _bound(gap) > allowed and certain > allowed / 2:
        return _too_coarse("the two sides of the theorem differ")
    excess = max(kernel.err.max() / (LARGEST_ERROR_OF_K / TOLERANCE), _bound(gap)) / allowed
    if not excess <= 1:
        return _too_little_data(excess)

    w_means, gap_means = (_octave_means(curves, c) for c in (W_TERM, GENERALIZED_GAP))

    def stands_out(chance: float) -> Array:
        errors = threshold(chance / len(w_means.value), curves.freedom)
        return np.abs(w_means.value) > errors * w_means.err

    if np.any(stands_out(FALSE_ALARMS) & (np.abs(w_means.value) > 2 * np.abs(gap_means.value))):
        return Verdict("generalized", "the w term is not zero, and closes the gap")
    if stands_out(FALSE_ALARMS).any():
        return _too_coarse("the w term is no larger than the error of the time grid")
    if stands_out(HINT).any():
        return _too_little_data(2)  # a w term shows, but faintly
    if _bound(w) > allowed:
        return _too_little_data(_bound(w) / allowed)
    if not w.err.any():
        return Verdict("classical", "no noise enters it, so it has no w term")
    share = 100 * TOLERANCE * _bound(w) / allowed
    return Verdict("classical", f"any w term is below {share:.2g} % of K's peak")


def _combined(curves: Groups, combination: Array) -> Groups:
    return replace(curves, means=combination @ curves.means)


def _bound(curve: Estimate) -> float:
    return float(np.max(np.abs(curve.value) + Z_95 * curve.err))


def _octave_means(curves: Groups, combination: Array) -> Estimate:
    """Over the lags 0, 1, 2-3, 4-7, ... Testing each lag would drown a weak, wide term in noise."""
    lags = curves.means.shape[-1]
    starts = np.append(0, 2 ** np.arange(math.ceil(math.log2(lags))))
    sums = np.add.reduceat(combination @ curves.means, starts, axis=-1)
    return replace(curves, means=sums / np.diff(starts, append=lags)).jackknife()


def _too_coarse(finding: str) -> Verdict:
    reason = f"{Obstacle.COARSE_SAMPLING}: {finding}; lower run.sample_every"
    return Verdict("undecided", reason, Obstacle.COARSE_SAMPLING)


def _too_little_data(excess: float) -> Verdict:
    cure = f"take {more_data(excess)}, by run.replicas or run.fine_duration"
    return Verdict("undecided", f"{Obstacle.TOO_LITTLE_DATA}: {cure}", Obstacle.TOO_LITTLE_DATA)
