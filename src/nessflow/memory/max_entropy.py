"""A kernel that cannot blow up: continue C(t) with the greatest entropy, then invert it.

The continuation is the correlation of an autoregressive process. The GLE of a real process is
stable, and its noise covariance is positive definite. On the fitted lags the kernel is the
Volterra one, so it keeps both a sharp peak and a slow tail.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy import signal

from nessflow.arrays import Array
from nessflow.memory.gle import GLE, memory_from_correlation, solve_volterra


def predictors(correlation: Array) -> Iterator[tuple[Array, float]]:
    """Levinson's recursion: the filter (1, a_1, ...) of each order, and the variance it leaves.

    It ends early where C is not positive definite. SciPy's Toeplitz solver hides the reflection
    coefficients, which are what tells.
    """
    recursion, variance = np.ones(1), correlation[0]
    yield recursion, variance
    for order in range(1, len(correlation)):
        reflection = -recursion @ correlation[order:0:-1] / variance
        if not abs(reflection) < 1:
            return
        recursion = np.append(recursion, 0)
        recursion = recursion + reflection * recursion[::-1]
        variance *= 1 - reflection**2
        yield recursion, variance


def levinson(correlation: Array) -> Array | None:
    """The filter with Σ a_j C(k - j) = 0 at every lag, or None if C is not positive definite."""
    ((recursion, _),) = deque(predictors(correlation), maxlen=1)
    return recursion if len(recursion) == len(correlation) else None


def repair(correlation: Array) -> tuple[Array, Array, float]:
    """A positive definite C exp(-δ t/t_last), its Levinson filter, and δ, which is mostly 0.

    Where the true spectrum all but vanishes, noise makes the estimate negative. Damping spreads
    a little power there. Twice the least that works keeps the poles off the unit circle.
    """
    if (recursion := levinson(correlation)) is not None:
        return correlation, recursion, 0.0
    ramp = np.linspace(0, 1, len(correlation))
    for damping in 1e-5 * 2.0 ** np.arange(40):
        if levinson(correlation * np.exp(-damping * ramp)) is not None:
            repaired = correlation * np.exp(-2 * damping * ramp)
            if (recursion := levinson(repaired)) is not None:
                return repaired, recursion, 2 * float(damping)
    raise ValueError("C(t) is not finite")


def max_entropy(correlation: Array, omega: float, step: float, lags: int) -> tuple[GLE, float]:
    """The GLE, with K on `lags` lags, that continues C/C(0); and the δ of `repair`."""
    known, recursion, damping = repair(correlation)
    state = signal.lfiltic([1], recursion, known[:0:-1])
    tail, _ = signal.lfilter([1], recursion, np.zeros(lags), zi=state)
    extended = np.append(known, tail)[: lags + 1]
    memory = memory_from_correlation(extended, omega, step)
    return GLE(omega, solve_volterra(extended, memory, step), step), damping
