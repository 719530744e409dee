"""The models of a spectrum among which `spectrum_fit` averages, as priors for log S(f) - log S(0).

A model is a shape with or without a tail. The shape is the spectrum of one damped mode, plus a
smooth random departure from it that grows with the frequency. The tail is a slower part of C(t),
which raises the spectrum near zero. The constants were set on simulated processes, and
`benchmarks/green_kubo.py` tests them on others.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array

KNEE_RATIO = 1.6  # between the knee frequencies that are tried
# The weight of each damping ρ = 2ζ² - 1, where ζ is a mode's damping ratio. At 1 it only decays.
DAMPINGS = {1.0: 1.0, -0.5: 0.5, -0.9: 0.5}
ROUGHNESS = 1.4  # the scale of the smooth departure
SLOPE, SLOPE_SPREAD = 0.6, 0.3  # of the term in log(1 + f²/knee²), which softens the fall as f⁻⁴
SHIFT_SPREAD = 0.3  # of the terms that move the knee and the damping between the values tried

# The weight of all tails of one kind, where no tail has 1; and the mean and spread of their size.
SLOW_WEIGHT, SLOW_SIZE = 0.15, (0.6, 0.4)
POWER_WEIGHT, POWER_SIZE = 0.03, (0.64, 0.6)
# Below the knee of a slow exponential are at least so many frequencies: in one replica, and in all.
# The data could neither show nor rule out a slower one.
SLOWEST, SLOWEST_IN_ALL = 3, 24
POWERS = np.array([1e-6, 0.3, 0.6])  # C(t) falls as t^-(1 + power); the first does not converge


@dataclass(frozen=True)
class Tails:
    """The tails that a shape may have. Each adds size · curve to log S. The first is no tail."""

    curves: Array  # (frequencies, tails)
    at_zero: Array  # (tails,): the value of each curve at f = 0
    sizes: Array  # (tails,): the mean of the Gaussian prior of each size
    spreads: Array  # (tails,): its standard deviation
    weights: Array  # (tails,): the prior probability of each, up to a factor
    is_power_law: Array  # (tails,)


@dataclass(frozen=True)
class Shape:
    """A Gaussian prior for log S(f) - log S(0) without a tail."""

    mean: Array  # (frequencies,)
    covariance: Array  # (frequencies, frequencies)
    weight: float  # its prior probability, up to a factor
    tails: Tails


def shapes(frequencies: Array, lowest: float, replicas: float) -> Iterator[Shape]:
    """List the shapes, for every knee frequency from the lowest to beyond the highest.

    With x = (f / knee)², a mode has S ∝ 1 / (1 + 2ρx + x²). The departure from it is a twice
    integrated random walk in u = log(1 + x), so it is flat below the knee and follows any power
    law above.

    Parameters
    ----------
    frequencies
        Where the spectrum is measured, in cycles per sample.
    lowest
        1 / samples, the lowest frequency above zero that the series resolves.
    replicas
        How many the spectrum is the mean of.

    Yields
    ------
    Shape
        For each knee and each of `DAMPINGS`.
    """
    f = np.sin(np.pi * frequencies) / np.pi  # makes a sampled exponential an exact Lorentzian
    slowest = lowest * max(SLOWEST, SLOWEST_IN_ALL / replicas)
    for knee in KNEE_RATIO ** -np.arange(0, np.log(1 / lowest) / np.log(KNEE_RATIO)):
        x = (f / knee) ** 2
        u, tails = np.log1p(x), _tails(f, knee, lowest, slowest)
        low, high = np.minimum.outer(u, u), np.maximum.outer(u, u)
        walk = low**3 * (10 * high**2 - 5 * low * high + low**2) / 120 + np.outer(u**2, u**2) / 4
        for damping, weight in DAMPINGS.items():
            mode = 1 + 2 * damping * x + x**2
            shifts = SHIFT_SPREAD * np.stack([x * (x + damping), x * (1 + damping)]) / mode
            covariance = ROUGHNESS**2 * walk + SLOPE_SPREAD**2 * np.outer(u, u) + shifts.T @ shifts
            yield Shape(SLOPE * u - np.log(mode), covariance, weight, tails)


def _tails(f: Array, knee: float, lowest: float, slowest: float) -> Tails:
    """List no tail, slower exponentials at every octave below the knee, and power laws.

    A power law is followed down to half the lowest frequency, and not extrapolated to zero.
    """
    slow = 2.0 ** -np.arange(2, -np.log2(slowest))
    slow = slow[slow < knee]
    at = np.append(f, 0)[:, None]
    depth = np.log1p((knee / np.maximum(at, lowest / 2)) ** 2) / 2  # log(knee / f) below the knee
    power_laws = -np.expm1(-POWERS * depth) * (1 + 0.18 / POWERS)
    curves = np.hstack([0 * at, 1 / (1 + (at / slow) ** 2), power_laws])
    counts = [1, len(slow), len(POWERS)]
    sizes, spreads = np.repeat([(0, 1), SLOW_SIZE, POWER_SIZE], counts, axis=0).T
    nearness = slow**0.2  # a second mode is likelier near the first than far below it
    weights = [
        1,
        *SLOW_WEIGHT * nearness / nearness.sum(),
        *[POWER_WEIGHT / len(POWERS)] * counts[2],
    ]
    is_power_law = np.repeat([False, False, True], counts)
    return Tails(curves[:-1], curves[-1], sizes, spreads, np.array(weights), is_power_law)
