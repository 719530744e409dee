"""Decide which form of the second FDT the measured terms support, if the data can tell.

The classical theorem says K = force term, and the generalized one adds the w term. `fdt_verdict`
makes the decision from `Terms.curves`, and `largest_share` measures how far each form is off.
"""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from nessflow.arrays import Array
from nessflow.estimators.resampling import Z_95, Estimate, Groups, more_data, threshold

TOLERANCE = 0.05  # the largest residual or undetected w term, as a fraction of the peak of K
LARGEST_ERROR_OF_K = 0.1  # also as a fraction of the peak of K
FALSE_ALARMS = 0.001  # the significance level at which a w term or a residual is established
HINT = 0.02  # a w term that is significant only at this level leaves the verdict undecided

# Coefficients of (K, force term, w term). A gap is the residual of one form of the theorem.
KERNEL, W_TERM = np.array([1, 0, 0]), np.array([0, 0, 1])
CLASSICAL_GAP, GENERALIZED_GAP = np.array([1, -1, 0]), np.array([1, -1, -1])


class Obstacle(StrEnum):
    """Why a verdict is undecided. The value is the label that users see."""

    NOT_STATIONARY = "not stationary"
    COARSE_SAMPLING = "sampling too coarse"
    TOO_LITTLE_DATA = "too little data"


@dataclass(frozen=True)
class Verdict:
    """The form of the second FDT that holds for an observable, and why."""

    name: str  # classical, generalized or undecided
    reason: str  # for the user
    obstacle: Obstacle | None = None  # set if the verdict is undecided


def largest_share(curves: Groups, combination: Array, scale: float | None = None) -> Estimate:
    """Measure the peak of a linear combination of the three curves, relative to the peak of K.

    Parameters
    ----------
    curves
        K, the force term and the w term, of shape (groups, 3, lags + 1).
    combination
        Their coefficients, of shape (3,), such as `CLASSICAL_GAP`.
    scale
        A number to divide by in place of the peak of K.

    Returns
    -------
    Estimate
        max |combination| / max |K|. The jackknife keeps the lags of both peaks fixed.
    """
    lag, peak = (np.argmax(np.abs(c @ curves.mean)) for c in (combination, KERNEL))
    return abs(curves.jackknife(lambda mean: combination @ mean[:, lag] / (scale or mean[0, peak])))


def height(curves: Groups) -> float:
    """Measure the peak of |K|, even if the inversion has diverged at long lags.

    The force and w terms at lag 0 need no inversion, and f(t) only decays. So the peak is capped at
    twice the sum of their sizes.

    Parameters
    ----------
    curves
        K, the force term and the w term, of shape (groups, 3, lags + 1).

    Returns
    -------
    float
        The capped peak.
    """
    return float(min(np.abs(curves.mean[0]).max(), 2 * np.abs(curves.mean[1:, 0]).sum()))


def fdt_verdict(curves: Groups, *, stationary: bool, scale: float | None = None) -> Verdict:
    """Decide whether an observable obeys the classical second FDT or needs the w term.

    A decision needs a stationary run, a precise K, and a residual of the generalized theorem within
    `TOLERANCE`. The verdict is then "generalized" if the w term is significant and over twice that
    residual. It is "classical" if there is no sign of a w term, and any that remains is bounded by
    `TOLERANCE`. Otherwise it is "undecided".

    Parameters
    ----------
    curves
        K, the force term and the w term, of shape (groups, 3, lags + 1), as in `Terms.curves`.
    stationary
        Whether the run passed the stationarity test.
    scale
        The size that tolerances are relative to. By default, the peak of K from `height`.

    Returns
    -------
    Verdict
        If it is undecided, with the obstacle.
    """
    if not stationary:
        return Verdict("undecided", Obstacle.NOT_STATIONARY.value, Obstacle.NOT_STATIONARY)
    kernel, gap, w = (_combined(curves, c).jackknife() for c in (KERNEL, GENERALIZED_GAP, W_TERM))
    allowed = TOLERANCE * (scale or height(curves))
    # The generalized theorem is exact in a steady state, so a significant residual is an error of
    # the time step or of the sampling interval.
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
        return _too_little_data(2)  # there is weak evidence of a w term
    if _bound(w) > allowed:
        return _too_little_data(_bound(w) / allowed)
    if not w.err.any():
        return Verdict("classical", "no noise enters it, so it has no w term")
    share = 100 * TOLERANCE * _bound(w) / allowed
    return Verdict("classical", f"any w term is below {share:.2g} % of K's peak")


def _combined(curves: Groups, combination: Array) -> Groups:
    return replace(curves, means=combination @ curves.means)


def _bound(curve: Estimate) -> float:
    """Compute the largest size that the 95 % interval of a curve allows at any lag."""
    return float(np.max(np.abs(curve.value) + Z_95 * curve.err))


def _octave_means(curves: Groups, combination: Array) -> Estimate:
    """Average a combination of the curves over the lags 0, 1, 2-3, 4-7, ...

    A test at each single lag would lose a weak, broad term in the noise.
    """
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
