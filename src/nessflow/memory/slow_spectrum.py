"""Give a GLE the measured spectrum at low frequencies, which its kernel's fit has not seen.

The variance of the transferred energy grows as 2t ∫C dt, so it is set by the spectrum near zero
frequency. A kernel that is fitted to the first lags continues C(t) as a plain decay. In a chain,
sound comes back from the ends much later and turns C(t) negative, so that decay makes the variance
too large. Block means over the whole run do resolve those frequencies.
"""

import numpy as np
from scipy import fft

from nessflow.arrays import Array
from nessflow.estimators.correlation import autocorrelate
from nessflow.memory.gle import GLE, memory_from_correlation, solve_volterra

REACH = 8  # the block means' covariance is used up to this many times the largest lag
FEWEST_LAGS = 4  # of that covariance
BLOCKS_PER_LAG = 10  # a replica has to be this many times as long as the last of them
ROUNDS = 6  # each removes most of the difference that smoothing has left
FADED = 1.5  # the correction ends at this multiple of the blocks' Nyquist frequency


def with_slow_spectrum(
    gle: GLE, variance: float, blocks: Array, block: int, max_lag: int
) -> GLE | None:
    """Rescale a GLE's spectrum at low frequencies, so that its block means have the data's.

    The spectrum is multiplied by the ratio of the two smoothed spectra of block means. That ratio
    is positive, so the new C(t) belongs to a real process and its GLE is stable.

    Parameters
    ----------
    gle
        With a kernel that is much longer than `max_lag`.
    variance
        Of single samples of the observable.
    blocks
        Its block means, of shape (replicas, blocks).
    block
        The number of samples in a block.
    max_lag
        The largest lag at which the GLE will be used, in samples.

    Returns
    -------
    GLE or None
        With the same Ω. None if the blocks are too few or too long to resolve anything.
    """
    length = fft.next_fast_len(len(gle.kernel), real=True) + 1
    lags = max(2 * FEWEST_LAGS, REACH * max_lag // block)
    lags = min(lags, blocks.shape[1] // BLOCKS_PER_LAG, length // (2 * block))
    if lags < FEWEST_LAGS:
        return None
    covariance = variance * gle.correlation(length - 1)
    frequencies = np.linspace(0, np.pi * block, length)  # in radians for each block
    low = frequencies[frequencies < FADED * np.pi]
    weight = np.interp(low, [np.pi, FADED * np.pi], [1, 0])
    smoothing = _smoothing(np.minimum(low, np.pi), lags)
    measured = smoothing @ autocorrelate(blocks, lags).mean
    if not np.all(measured > 0):
        return None
    for _ in range(ROUNDS):
        ratio = measured / (smoothing @ block_covariance(covariance, block, lags))
        change = np.maximum(fft.dct(covariance, type=1)[: len(low)], 0) * (ratio**weight - 1)
        covariance = covariance + fft.idct(change, type=1, n=length)
    correlation = covariance / covariance[0]
    memory = memory_from_correlation(correlation, gle.omega, gle.step)
    return GLE(gle.omega, solve_volterra(correlation, memory, gle.step), gle.step)


def block_covariance(covariance: Array, block: int, lags: int) -> Array:
    """Compute the covariance of block means from that of single samples.

    Parameters
    ----------
    covariance
        At the lags 0, 1, ..., at least to (lags + 1) · block - 1.
    block
        The number of samples in a block.
    lags
        The largest lag, in blocks.

    Returns
    -------
    Array
        Of shape (lags + 1,).
    """
    offsets = np.arange(1 - block, block)
    shares = (block - np.abs(offsets)) / block**2
    return covariance[np.abs(block * np.arange(lags + 1)[:, None] + offsets)] @ shares


def _smoothing(frequencies: Array, lags: int) -> Array:
    """Build the matrix that takes a covariance to its spectrum, smoothed by Bohman's window."""
    x = np.arange(lags + 1) / (lags + 1)
    window = (1 - x) * np.cos(np.pi * x) + np.sin(np.pi * x) / np.pi
    window[1:] *= 2
    return window * np.cos(np.outer(frequencies, np.arange(lags + 1)))
