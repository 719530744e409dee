"""Stationary Gaussian paths of any length, at a fixed cost for each sample."""

import numpy as np
from scipy import signal

from nessflow.arrays import Array
from nessflow.memory.max_entropy import predictors, repair


def autoregressive_path(covariance: Array, samples: int, random: np.random.Generator) -> Array:
    """A path with this covariance on its lags, and the greatest entropy beyond them.

    For the default kernel that is the generalized GLE's own process. The filter's poles lie inside
    the unit circle, so no length makes it blow up. Each of the first samples is drawn given all
    before it, so the path is stationary from its start.
    """
    known, _, _ = repair(covariance)
    shocks = random.standard_normal(samples + len(known))
    start = np.empty(len(known))
    for n, (recursion, variance) in enumerate(predictors(known)):
        start[n] = np.sqrt(variance) * shocks[n] - recursion[:0:-1] @ start[:n]
    state = signal.lfiltic([1], recursion, start[:0:-1])
    rest, _ = signal.lfilter([1], recursion, np.sqrt(variance) * shocks[len(known) :], zi=state)
    return np.append(start, rest)[:samples]
