"""A kernel that is stable by construction: continue C(t) by maximum entropy, then invert it.

The continuation is the correlation of an autoregressive process, which `levinson` finds once
`repair` has made the measured C positive definite. Since that process exists, its GLE is stable and
its noise covariance is positive definite. On the fitted lags the kernel equals that of the direct
Volterra inversion, so it keeps both a sharp peak and a slow tail.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np
from scipy import signal

from nessflow.arrays import Array
from nessflow.memory.gle import GLE, memory_from_correlation, solve_volterra


def predictors(correlation: Array) -> Iterator[tuple[Array, float]]:
    """Run Levinson's recursion, which gives the best linear predictor of each order.

    It stops early at the order where C is no longer positive definite. The reflection coefficients
    show this, and SciPy's Toeplitz solver does not return them.

    Parameters
    ----------
    correlation
        C at lags 0 to n, of shape (n + 1,).

    Yields
    ------
    recursion
        The filter (1, a_1, ..., a_k) of order k = 0, 1, ..., n. It predicts u_t as -Σ a_j u_{t-j}.
    variance
        The variance of the error of that prediction.
    """
    padded, variance = np.eye(1, len(correlation))[0], correlation[0]
    yield (recursion := np.ones(1)), variance
    for order in range(1, len(correlation)):
        reflection = -recursion.dot(correlation[order:0:-1]) / variance
        if not abs(reflection) < 1:
            return
        padded[: order + 1] = recursion = padded[: order + 1] + reflection * padded[order::-1]
        variance *= 1 - reflection**2
        yield recursion, variance


def levinson(correlation: Array) -> Array | None:
    """Find the autoregressive process that has a given correlation.

    Parameters
    ----------
    correlation
        C at lags 0 to n, of shape (n + 1,).

    Returns
    -------
    Array | None
        The filter (1, a_1, ..., a_n) with Σ a_j C(k - j) = 0 for k = 1 to n. None if C is not
        positive definite.
    """
    ((recursion, _),) = deque(predictors(correlation), maxlen=1)
    return recursion if len(recursion) == len(correlation) else None


def repair(correlation: Array) -> tuple[Array, Array, float]:
    """Make a measured correlation positive definite, by damping it if necessary.

    Where the true spectrum is nearly zero, noise can make its estimate negative. Multiplying C by
    exp(-δ t/t_last) spreads a little power to those frequencies. δ is twice the least trial value
    that works, which keeps the filter's poles away from the unit circle. If no δ works, C is not
    finite, and a ValueError is raised.

    Parameters
    ----------
    correlation
        C at lags 0 to t_last, of shape (n + 1,).

    Returns
    -------
    repaired
        The damped C, of the same shape.
    recursion
        Its filter, as from `levinson`.
    damping
        δ. It is usually 0, and then C is unchanged.
    """
    if (recursion := levinson(correlation)) is not None:
        return correlation, recursion, 0.0
    ramp = np.linspace(0, 1, len(correlation))
    for damping in 1e-5 * 2.0 ** np.arange(-10, 40):
        if levinson(correlation * np.exp(-damping * ramp)) is not None:
            repaired = correlation * np.exp(-2 * damping * ramp)
            if (recursion := levinson(repaired)) is not None:
                return repaired, recursion, 2 * float(damping)
    raise ValueError("C(t) is not finite")


def max_entropy(correlation: Array, omega: float, step: float, lags: int) -> tuple[GLE, float]:
    """Continue a correlation beyond its measured lags, and find the GLE that has it.

    Parameters
    ----------
    correlation
        C/C(0) on the fitted lags 0, h, 2h, ...
    omega
        Ω.
    step
        h.
    lags
        The number of lags of K to compute.

    Returns
    -------
    gle
        With K of shape (lags,).
    damping
        The δ that `repair` needed.
    """
    known, recursion, damping = repair(correlation)
    state = -np.convolve(recursion, known)[len(known) :]  # what the known lags add to later ones
    tail, _ = signal.lfilter([1], recursion, np.zeros(lags), zi=state)
    extended = np.append(known, tail)[: lags + 1]
    memory = memory_from_correlation(extended, omega, step)
    return GLE(omega, solve_volterra(extended, memory, step), step), damping
