"""The limit of a running Green-Kubo integral I(t), where the series behind it is not at hand.

The estimate is the mean of I from a lag t to 2t. For a velocity, that is the slope of the mean
squared displacement there. Its noise grows with t, and its bias falls. So the first t is sought
after which no later window differs clearly, and a window that is later still is taken.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.integrate import cumulative_trapezoid

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate, Groups

PER_OCTAVE = 2  # windows
LATER = 2  # octaves. With one, a tail that holds a tenth of the integral is missed in many runs
NEAR, FAR = 2.0, 3.5  # errors by which one may differ from the next two octaves, and from any later
MOST_POINTS = 2**16  # of the even grid for Bartlett's formula

# The error of the mean over one window, or of its difference from that over an earlier one.
Noise = Callable[[float, float | None], float]


@dataclass(frozen=True)
class Plateau:
    """The limit of a running integral."""

    estimate: Estimate
    start: float  # of its window, which ends at twice this lag
    has_converged: bool


def window_mean(lags: Array, running: Array, start: float) -> Array:
    """Average running integrals of the shape (..., lags) from `start` to twice that."""
    inside = (lags > start) & (lags < 2 * start)
    grid = np.r_[start, lags[inside], 2 * start]
    values = np.apply_along_axis(lambda row: np.interp(grid, lags, row), -1, running)
    return np.trapezoid(values, grid) / start


def find_plateau(lags: Array, running: Array, noise: Noise) -> Plateau:
    """Choose the window, which lies two octaves after the integral has stopped changing."""
    count = 1 + int(PER_OCTAVE * math.log2(lags[-1] / 2 / lags[lags > 0][0]) + 1e-9)
    starts = lags[-1] / 2 * 2.0 ** (np.arange(1 - count, 1) / PER_OCTAVE)
    means = [float(window_mean(lags, running, start)) for start in starts]

    def is_level(first: int) -> bool:
        return all(
            abs(means[later] - means[first])
            <= (NEAR if later - first <= 2 * PER_OCTAVE else FAR)
            * noise(starts[later], starts[first])
            for later in range(first + 1, count)
        )

    level = next((index for index in range(count - PER_OCTAVE) if is_level(index)), None)
    chosen = count - 1 if level is None else min(level + LATER * PER_OCTAVE, count - 1)
    found = Estimate(means[chosen], noise(starts[chosen], None))
    return Plateau(found, float(starts[chosen]), level is not None)


def noise_of_records(lags: Array, records: Groups) -> Noise:
    """Take the errors from the scatter between independent running integrals."""
    known: dict[float, Array] = {}

    def noise(start: float, earlier: float | None) -> float:
        for each in {start, earlier or start} - known.keys():
            known[each] = window_mean(lags, records.means, each)
        means = known[start] - (known[earlier] if earlier else 0)
        return float(Groups(means, records.weights).jackknife().err)

    return noise


def noise_of_length(lags: Array, C: Array, duration: float) -> Noise:
    """Take the errors from the total duration of the series, by Bartlett's formula.

    For ∫ w(t) C(t) dt over all t, the variance is 2/duration times the integral of (w * C)².
    """

    def noise(start: float, earlier: float | None) -> float:
        step = max(lags[1] - lags[0], 2 * start / MOST_POINTS)
        t = np.abs(np.arange(-(n := math.ceil(2 * start / step)), n + 1)) * step
        taper = np.clip(2 - t / start, 0, 1)
        weights = (taper - (np.clip(2 - t / earlier, 0, 1) if earlier else 0)) / 2
        size = fft.next_fast_len(2 * len(t), real=True)
        spectra = fft.rfft(weights, size) * fft.rfft(taper * np.interp(t, lags, C), size)
        return math.sqrt(2 * step**3 * np.sum(fft.irfft(spectra, size) ** 2) / duration)

    return noise


def duration_by_noise(lags: Array, C: Array) -> float:
    """Estimate the duration behind a C(t) from its second half, as if that were only noise."""
    late = lags > lags[-1] / 2
    noise = np.trapezoid(C[late] ** 2, lags[late]) / np.ptp(lags[late])
    return float(2 * np.trapezoid(C**2, lags) / noise) if noise else math.inf


def running_integral(lags: Array, C: Array) -> Array:
    """Integrate correlations of the shape (..., lags) by the trapezoidal rule."""
    return cumulative_trapezoid(C, lags, initial=0)
