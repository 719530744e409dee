"""The correlations of a ring's modes in space and time, and the peaks that they show.

S(x, t) = ⟨φ(x, t) φ(0, 0)⟩ - ⟨φ⟩², for the distances x = 0 to N - 1 around the ring.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import fft, interpolate, optimize

from nessflow.arrays import Array
from nessflow.estimators.peak_shapes import PeakShape
from nessflow.estimators.resampling import Estimate, Groups

NARROWEST = 0.25  # of a peak, in sites
CORE = 2.5  # a fit reaches so many widths to either side


def correlations(spectra: Groups, totals: Groups, sites: int, variance: float | None) -> Groups:
    """Estimate S(x, t) of one mode.

    A conserved total never changes within a replica, so the wavenumber 0 has only one sample for
    each. Where the mode's `variance` is known, this term is scaled to start from it. Otherwise it
    would lift or lower the whole curve at random.

    Parameters
    ----------
    spectra
        Means of φ(k, t) φ(k, 0)* for k > 0, of shape (groups, lags, 2, wavenumbers).
    totals
        Means of Φ(t) Φ(0), Φ(t) and Φ(0) for the total Φ, of shape (groups, lags, 3).
    sites
        N.
    variance
        That of φ in Gibbs's measure, if it is known.

    Returns
    -------
    Groups
        S, of shape (groups, lags, sites).
    """
    product, later, earlier = np.moveaxis(totals.means, -1, 0)
    _, mean_later, mean_earlier = totals.mean.T
    uniform = product - later * mean_earlier - earlier * mean_later + mean_later * mean_earlier
    uniform += (later - mean_later) * (earlier - mean_earlier) / totals.freedom
    if variance is not None:
        # Each group gets the variance, plus its own share of any decay.
        start = np.average(uniform[:, 0], weights=totals.weights)
        uniform = sites * variance * (1 + (uniform - uniform[:, :1]) / start)
    waves = spectra.means[:, :, 0] + 1j * spectra.means[:, :, 1]
    waves[..., 0] = uniform
    return replace(spectra, means=fft.irfft(waves, sites) / sites)


def wave_speed(S: Groups, lags: Array) -> Estimate:
    """Measure the speed of the longest wave in the ring, from the advance of its phase.

    That is the speed of the peak's centre of mass, while the peak is narrow against the ring. So
    only the first quarter of the `lags` is used. The top of a skewed peak moves at another speed.
    `S` has the shape (groups, lags, sites).
    """
    k = 2 * np.pi / S.means.shape[-1]
    wave = np.exp(1j * k * np.arange(S.means.shape[-1]))
    lags = lags * (np.arange(len(lags)) < len(lags) / 4)
    weights = lags / (2 * np.sin(k / 2) * lags @ lags)  # on a lattice, ω = 2c sin(k/2)
    return S.jackknife(lambda mean: np.unwrap(np.angle(mean @ wave)) @ weights)


def fit_peaks(S: Groups, shape: PeakShape, centres: Array | None, reaches: Array) -> Groups:
    """Fit a shape to the core of the highest peak at each lag, by least squares.

    Its area is free, since a mode has side peaks where the other modes are.

    Parameters
    ----------
    S
        Of shape (groups, lags, sites).
    shape
        The form of the peak.
    centres
        Where the peak is expected at each lag, which settles how often it has gone round the ring.
        None for a peak that stays at 0.
    reaches
        For each lag, the distance from that place within which no side peak lies.

    Returns
    -------
    Groups
        The centre, the width and the area, of shape (groups, 3, lags).
    """
    y = np.linspace(0, 4 * CORE, 401)
    f = interpolate.CubicSpline(y, shape.density(y), bc_type="clamped")
    sites, moves = S.means.shape[-1], centres is not None
    cores, starts, places = [], [], 0 * reaches if centres is None else centres
    for mean, expected, reach in zip(S.mean, places, reaches, strict=True):
        centre, width = _searched(mean, expected, reach, shape, moves=moves)
        half = int(np.clip(min(CORE * width, reach), 2, (sites - 1) // 2))
        cores.append(centre + np.arange(-half, half + 1))
        starts.append((centre, width))

    def fitted(values: Array) -> Array:
        each = zip(values, cores, starts, strict=True)
        return np.transpose(
            [_refined(x, row[x % sites], start, f, moves=moves) for row, x, start in each]
        )

    return S.through(fitted)


def _searched(
    S: Array, expected: float, reach: float, shape: PeakShape, *, moves: bool
) -> tuple[int, float]:
    """Find the centre and the width roughly, by trying each site and a range of widths."""
    sites, widths = len(S), np.geomspace(NARROWEST, len(S) / 4, 40)
    x = round(expected) + (np.arange(sites) - round(expected) + sites // 2) % sites - sites // 2
    waves = fft.rfft(S * (np.abs(x - expected) <= reach))
    models = np.array([shape.transform(2 * np.pi * fft.rfftfreq(sites) * w) for w in widths])
    overlaps = fft.irfft(models * waves, sites) / np.linalg.norm(fft.irfft(models), axis=1)[:, None]
    overlaps = overlaps if moves else overlaps[:, :1]
    row, site = np.unravel_index(overlaps.argmax(), overlaps.shape)
    return int(x[site]), float(widths[row])


def _refined(
    x: Array, S: Array, start: tuple[int, float], f: Any, *, moves: bool
) -> tuple[float, float, float]:
    """For each centre and width the best area is a projection, so only those two are sought."""

    def trial(change: Array) -> tuple[tuple[float, float, float], Array]:
        centre = start[0] + moves * start[1] * np.tanh(change[0])
        width = start[1] * np.exp(np.clip(change[1], -3, 5))
        model = f(np.minimum(np.abs(x - centre) / width, 4 * CORE)) / width
        area = S @ model / (model @ model)
        return (centre, width, area), S - area * model

    return trial(optimize.least_squares(lambda c: trial(c)[1], np.zeros(2), method="lm").x)[0]
