"""Stationary Gaussian paths of any length, from an autoregressive recursion.

The Karhunen-Loève expansion needs the covariance over the whole length of a path. The recursion
needs only its first lags, and has a fixed cost for each sample.
"""

import numpy as np
from scipy import signal

from nessflow.arrays import Array
from nessflow.memory.max_entropy import predictors, repair


def autoregressive_path(covariance: Array, samples: int, random: np.random.Generator) -> Array:
    """Draw a Gaussian path with a given covariance, continued by maximum entropy.

    For the default kernel this is the same process as the generalized GLE. The filter's poles lie
    inside the unit circle, so the path stays stable at any length. Each of the first samples is
    drawn conditional on all before it, so the path is stationary from its start.

    Parameters
    ----------
    covariance
        At lags 0 to n, of shape (n + 1,). It is damped if it is not positive definite.
    samples
        The length of the path.
    random
        The source of the noise.

    Returns
    -------
    Array
        A path with mean 0, of shape (samples,).
    """
    known, _, _ = repair(covariance)
    shocks = random.standard_normal(samples + len(known))
    start = np.empty(len(known))
    for n, (recursion, variance) in enumerate(predictors(known)):
        start[n] = np.sqrt(variance) * shocks[n] - recursion[:0:-1] @ start[:n]
    state = signal.lfiltic([1], recursion, start[:0:-1])
    rest, _ = signal.lfilter([1], recursion, np.sqrt(variance) * shocks[len(known) :], zi=state)
    return np.append(start, rest)[:samples]
