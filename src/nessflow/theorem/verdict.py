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
NOT_APPLICABLE = "not applicable"  # stands in place of a verdict if the terms are not valid
NO_NOISE = "no bath acts on it directly, so it has no w term"

# Coefficients of (K, force term, w term). A gap is the residual of one form of the theorem.
KERNEL, W_TERM = np.array([1, 0, 0]), np.array([0, 0, 1])
CLASSICAL_GAP, GENERALIZED_GAP = np.array([1, -1, 0]), np.array([1, -1, -1])


class Obstacle(StrEnum):
    """Why a verdict is undecided. The value is the label that users see."""

    NOT_STATIONARY = "no steady state is shown"
    COARSE_SAMPLING = "sampling too coarse"
    TOO_LITTLE_DATA = "too little data"


@dataclass(frozen=True)
class Verdict:
    """The form of the second FDT that holds for an observable, and why."""

    name: str  # classical, generalized or undecided
    reason: str  # for the user
    obstacle: Obstacle | None = None  # set if the verdict is undecided
    closes: bool = False  # whether the two terms add up to K; they may even if it is undecided


@dataclass(frozen=True)
class LongerRun:
    """The terms from a recording that is longer than a burst, but sampled less often."""

    curves: Groups
    unresolved: Array  # as in `Terms`
    stride: float  # its sampling interval over the burst's

    @property
    def is_usable(self) -> bool:
        """Whether it comes close enough to closing the theorem for its w term to be trusted."""
        return gap_bound(self.curves) < 2 * TOLERANCE

    def w_means(self) -> Estimate:
        """Average its w term over each octave of lags, with the error of its sampling included."""
        octaves = _octaves(self.curves)
        sampling = np.add.reduceat(W_TERM @ self.unresolved, octaves[:-1]) / np.diff(octaves)
        return _means(self.curves, W_TERM, octaves).widened(sampling)

    def step_errors(self, burst: Groups) -> Array:
        """Give the gap that a burst establishes in each of those octaves, which is due to dt.

        The run's own gap would not do, since that is mostly the sampling error of its force term.
        """
        edges = np.maximum(0, np.ceil((_octaves(self.curves) - 0.5) * self.stride)).astype(int)
        gaps = _means(burst, GENERALIZED_GAP, edges[edges <= burst.means.shape[-1]])
        certain = np.maximum(0, np.abs(gaps.value) - Z_95 * gaps.err)
        return np.pad(certain, (0, len(edges) - 1 - len(certain)))


def gap_bound(curves: Groups) -> float:
    """Bound the residual of the generalized theorem.

    Parameters
    ----------
    curves
        K, the force term and the w term, of shape (groups, 3, lags + 1).

    Returns
    -------
    float
        The upper end of the 95 % interval of its peak, over the peak of K.
    """
    gap = largest_share(curves, GENERALIZED_GAP)
    return float(gap.value + Z_95 * gap.err)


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


def fdt_verdict(
    curves: Groups,
    *,
    stationary: bool,
    scale: float | None = None,
    longer: LongerRun | None = None,
) -> Verdict:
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
    longer
        If `curves` are a burst's, the run before it. The w term is taken from that if it can be,
        since the burst could overlook one.

    Returns
    -------
    Verdict
        If it is undecided, with the obstacle.
    """
    if not stationary:
        return Verdict("undecided", Obstacle.NOT_STATIONARY.value, Obstacle.NOT_STATIONARY)
    kernel, gap = (_combined(curves, c).jackknife() for c in (KERNEL, GENERALIZED_GAP))
    allowed = TOLERANCE * (scale or height(curves))
    # The generalized theorem is exact in a steady state, so a significant residual is an error of
    # the time step or of the sampling interval.
    certain = np.max(np.abs(gap.value) - threshold(FALSE_ALARMS, curves.freedom) * gap.err)
    if _bound(gap) > allowed and certain > allowed / 2:
        return _too_coarse("the two sides of the theorem differ", longer)
    excess = max(kernel.err.max() / (LARGEST_ERROR_OF_K / TOLERANCE), _bound(gap)) / allowed
    if not excess <= 1:
        return _too_little_data(excess, longer)

    return replace(_verdict_on_w_term(curves, allowed, longer), closes=True)


def _verdict_on_w_term(curves: Groups, allowed: float, longer: LongerRun | None) -> Verdict:
    """Decide between the two forms, once the generalized one is known to close."""
    if longer and longer.is_usable:
        with_w, w_means, gaps = longer.curves, longer.w_means(), longer.step_errors(curves)
    else:
        with_w, w_means = curves, _means(curves, W_TERM, _octaves(curves))
        gaps = _means(curves, GENERALIZED_GAP, _octaves(curves)).value
    w = _combined(with_w, W_TERM).jackknife()

    def stands_out(chance: float) -> Array:
        errors = threshold(chance / len(w_means.value), with_w.freedom)
        return np.abs(w_means.value) > errors * w_means.err

    if np.any(stands_out(FALSE_ALARMS) & (np.abs(w_means.value) > 2 * np.abs(gaps))):
        return Verdict("generalized", "the w term is not zero, and with it the theorem holds")
    # A burst has no finer grid to turn to. If its w term is too small to move the gap by one error,
    # then more data could never show that it closes the gap, and its bound is the answer.
    matters = not longer or _bound(w) > _combined(curves, GENERALIZED_GAP).jackknife().err.max()
    if matters and stands_out(FALSE_ALARMS).any():
        return _too_coarse("the w term is no larger than the error of the time grid", longer)
    if matters and stands_out(HINT).any():
        return _too_little_data(2, longer)  # there is weak evidence of a w term
    if _bound(w) > allowed:
        return _too_little_data(_bound(w) / allowed, longer)
    if not w.err.any():
        return Verdict("classical", NO_NOISE)
    share = 100 * TOLERANCE * _bound(w) / allowed
    return Verdict("classical", f"any w term is below {share:.2g} % of K's peak")


def _combined(curves: Groups, combination: Array) -> Groups:
    return replace(curves, means=combination @ curves.means)


def _bound(curve: Estimate) -> float:
    """Compute the largest size that the 95 % interval of a curve allows at any lag."""
    return float(np.max(np.abs(curve.value) + Z_95 * curve.err))


def _octaves(curves: Groups) -> Array:
    """Give the edges that group the lags as 0, 1, 2-3, 4-7, ...

    A test at each single lag would lose a weak, broad term in the noise.
    """
    lags = curves.means.shape[-1]
    return np.array([0, *2 ** np.arange(math.ceil(math.log2(lags))), lags])


def _means(curves: Groups, combination: Array, edges: Array) -> Estimate:
    """Average a combination of the curves over the lags from each edge up to the next."""
    sums = np.add.reduceat(combination @ curves.means[..., : edges[-1]], edges[:-1], axis=-1)
    return replace(curves, means=sums / np.diff(edges)).jackknife()


def _too_coarse(finding: str, longer: LongerRun | None) -> Verdict:
    key = "run.dt, as even the burst is too coarse" if longer else "run.sample_every"
    reason = f"{Obstacle.COARSE_SAMPLING}: {finding}; lower {key}"
    return Verdict("undecided", reason, Obstacle.COARSE_SAMPLING)


def _too_little_data(excess: float, longer: LongerRun | None) -> Verdict:
    keys = "both run.duration and run.fine_duration" if longer else "run.fine_duration"
    cure = f"take {more_data(excess)}, by run.replicas or {keys}"
    return Verdict("undecided", f"{Obstacle.TOO_LITTLE_DATA}: {cure}", Obstacle.TOO_LITTLE_DATA)
