"""The conductivity of the bulk, from the slope of the temperature profile.

The temperature also jumps at the contacts with the baths, and between segments. The usual
κ = N · flux / ΔT counts those jumps as part of the gradient, so it is too low in a short chain.

A profile is curved wherever κ depends on T, and no one polynomial follows all of it. So each number
is fitted near the place that it describes: the slope in the middle, and each jump at its end.
Windows of several widths are tried. A wide one has little noise, and a narrow one little misfit.
The one with the least total error is taken, unless a nearer one contradicts it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyvander

from nessflow.arrays import Array
from nessflow.estimators.resampling import SIGNIFICANT, Estimate, Groups

CENTRAL_SHARES = (0.6, 0.45, 0.3, 0.2, 0.12)  # of a segment's sites, in the windows for the slope
# The windows for a jump leave out a boundary layer of one site or more, and then span a share.
LAYER_SHARES, END_SHARES = (0, 0.04, 0.08, 0.2), (0.6, 0.4, 0.25, 0.15, 0.08, 0.04, 0.02)
SITES_PER_COEFFICIENT = 2  # so that the residuals can test the fit
EXACT = 1e-5  # an exact profile's results have no error, if their relative misfit is below this
FLAT = 1e-6  # a drop along the segment below this share of ΔT is rounding, in an exact profile


@dataclass(frozen=True)
class Bulk:
    """What the profile says of each segment. Every array has the shape (segments,)."""

    resistance: Estimate  # the slope of T per site, over the flux; NaN unless T clearly falls
    slope: Estimate  # dT per site, in the middle of the segment
    temperature: Estimate  # there
    jump_left: Estimate  # the rise of T from the bath or the segment on the left
    jump_right: Estimate  # the rise of T to the bath or the segment on the right
    slope_misfit: Array  # the part of the slope's error that more data would not remove
    jump_misfit: Array  # the same for the worse of the two jumps


class LocalFit(NamedTuple):
    """A polynomial's value or slope at one place, as a weighted sum of the temperatures."""

    sites: Array
    weights: Array
    noise: float
    misfit: float

    def __call__(self, temperature: Array) -> float:
        """Evaluate it for a profile."""
        return float(self.weights @ temperature[self.sites])


def fit_bulk(
    profiles: Groups,
    lengths: Sequence[int],
    baths: tuple[float, float],
    periods: Sequence[int] = (),
) -> Bulk:
    """Find the slope of T in the middle of each segment, and the jumps of T at its ends.

    Parameters
    ----------
    profiles
        The temperature and the local flux, of shape (groups, 2, sites). One group is exact.
    lengths
        The number of sites in each segment, from left to right.
    baths
        T_L and T_R, which act on the first and the last site.
    periods
        The number of sites after which the masses of each segment repeat. By default, one.

    Returns
    -------
    Bulk
        Each error holds the jackknife's, and the misfit of the polynomial.
    """
    segments, means = [*pairwise(np.cumsum([0, *lengths]))], profiles.means.copy()
    for (start, stop), period in zip(segments, periods, strict=False):
        _average_over_cells(means[:, 0, start + 1 : stop - 1], period)
    profiles, temperatures = replace(profiles, means=means), replace(profiles, means=means[:, 0])
    fits = [_segment(temperatures, *ends) for ends in segments]

    def results(means: Array) -> Array:
        left, slope, middle, right = np.transpose([[f(means[0]) for f in each] for each in fits])
        jumps = np.r_[left, baths[1]] - np.r_[baths[0], right]
        return np.array([slope / means[1, 1:-1].mean(), slope, middle, jumps[:-1], jumps[1:]])

    left, of_slope, middle, right = np.transpose([[f.misfit for f in each] for each in fits])
    of_jumps = np.hypot(np.r_[left, 0], np.r_[0, right])
    with np.errstate(divide="ignore", invalid="ignore"):  # at equilibrium, the exact flux is 0
        every = profiles.jackknife(results)
        per_flux = of_slope / abs(profiles.mean[1, 1:-1].mean())
    if not profiles.freedom:
        every = Estimate(every.value, np.where(np.isfinite(every.value), 0, np.nan))
    every = every.widened(np.array([per_flux, of_slope, middle, of_jumps[:-1], of_jumps[1:]]))
    if not profiles.freedom:
        every = Estimate(every.value, np.where(every.err <= EXACT * abs(every.value), 0, every.err))
    resistance, slope, drop = every[0], every[1], baths[1] - baths[0]
    is_clear = resistance.value > SIGNIFICANT * resistance.err
    is_clear &= slope.value * lengths * drop > FLAT * drop**2
    clear, worse = resistance * np.where(is_clear, 1, np.nan), np.maximum(left, right)
    return Bulk(clear, slope, every[2], every[3], every[4], of_slope, worse)


def _average_over_cells(temperatures: Array, period: int) -> None:
    """Smooth, in place, the zigzag that a pattern of masses leaves in each group's profile."""
    cell = np.convolve(np.ones(period), [1] if period % 2 else [0.5, 0.5]) / period
    if period > 1 and temperatures.shape[1] > 2 * len(cell):
        windows = np.lib.stride_tricks.sliding_window_view(temperatures, len(cell), axis=1)
        temperatures[:, len(cell) // 2 : -(len(cell) // 2)] = windows @ cell


def _segment(temperatures: Groups, start: int, stop: int) -> list[LocalFit]:
    """Fit T on the left, its slope and its value in the middle, and T on the right."""
    count, middle = stop - start, (start + stop - 1) / 2
    if count < 4:  # too short for a slope, so its end sites stand for themselves
        weights = [1, 0], [np.nan] * 2, [0.5, 0.5], [0, 1]
        return [LocalFit(np.array([start, stop - 1]), np.array(w), 0, 0) for w in weights]
    margins = {max(1, round((1 - share) / 2 * count)) for share in CENTRAL_SHARES}
    central = [np.arange(start + margin, stop - margin) for margin in sorted(margins)]
    profile = temperatures.mean
    slope = _best([*_fits(temperatures, central, middle, degree=3, order=1)], middle, profile)
    (value,) = _fits(temperatures, [slope.sites], middle, degree=2)

    def at_end(windows: Sequence[Array], place: float) -> LocalFit:
        fits = [fit for degree in (2, 3) for fit in _fits(temperatures, windows, place, degree)]
        return _best(fits, place, profile)

    # A junction is halfway along its bond.
    left, right = np.clip([start - 0.5, stop - 0.5], 0, len(profile) - 1)
    near_end = [*_end_windows(count)]
    on_left, on_right = [start + w for w in near_end], [stop - 1 - w for w in near_end]
    return [at_end(on_left, left), slope, value, at_end(on_right, right)]


def _end_windows(count: int) -> Iterator[Array]:
    """Yield windows as distances from the end of a segment. None reaches into its far layer."""
    layers = {max(1, round(share * count)) for share in LAYER_SHARES}
    for layer, share in product(sorted(layers), END_SHARES):
        yield np.arange(layer, min(layer + max(2, round(share * count)), count - max(layers)))


def _best(fits: Sequence[LocalFit], place: float, profile: Array) -> LocalFit:
    """Take the most precise fit among those that no fit nearer to the place contradicts.

    A misfit is only a rough figure, so a contradiction has to hold with twice as much.
    """
    values, noise, misfit = np.transpose([(fit(profile), fit.noise, fit.misfit) for fit in fits])
    errors, bounds = np.hypot(noise, misfit), np.hypot(noise, 2 * misfit)
    reaches = np.array([np.abs(fit.sites - place).max() for fit in fits])
    is_apart = abs(values - values[:, None]) > SIGNIFICANT * np.hypot(bounds, bounds[:, None])
    is_contradicted = np.any(is_apart & (reaches < reaches[:, None]), axis=1)
    return fits[int(np.argmin(np.where(is_contradicted, np.inf, errors)))]


def _fits(
    temperatures: Groups, windows: Sequence[Array], place: float, degree: int, order: int = 0
) -> Iterator[LocalFit]:
    """Fit in each window that has room for the degree, which is lowered if none has.

    `order` is 0 for the polynomial's value, and 1 for its slope.
    """
    longest = max(map(len, windows))
    degree = max(1, min(degree, longest // SITES_PER_COEFFICIENT - 1))
    least = min(longest, SITES_PER_COEFFICIENT * (degree + 1))
    return (_fit(temperatures, w, place, degree, order) for w in windows if len(w) >= least)


def _fit(temperatures: Groups, sites: Array, place: float, degree: int, order: int) -> LocalFit:
    """Fit one polynomial, and test it in two ways.

    Half of what its highest terms add to the result stands for the terms that are left out. And
    residuals beyond the noise, as from a boundary layer or uneven masses, count as a scatter.
    """
    width = np.ptp(sites)

    def weights_of(degree: int) -> tuple[Array, Array]:
        design = polyvander((sites - place) / width, degree)
        inverse = np.linalg.pinv(design)
        return inverse[order] / width**order, design @ inverse

    def measured(weights: Array) -> Estimate:
        groups = Groups(own @ weights, temperatures.weights, temperatures.pieces)
        return groups.jackknife() if groups.freedom else Estimate(groups.mean, 0 * groups.mean)

    own, (weights, smoother) = temperatures.means[:, sites], weights_of(degree)
    step = measured(weights - weights_of(max(1, degree - 1 - order))[0])
    groups = Groups(own - own @ smoother, temperatures.weights, temperatures.pieces)
    noise = groups.jackknife().err if groups.freedom else 0
    excess = np.sum(groups.mean**2 - noise**2) / max(1, len(sites) - degree - 1)
    misfit = max(0, step.value**2 - step.err**2) / 4 + max(0, excess) * (weights @ weights)
    return LocalFit(sites, weights, float(measured(weights).err), float(np.sqrt(misfit)))
