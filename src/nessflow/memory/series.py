"""Convolutions in time, as products of power series along the last axis."""

import numpy as np
from scipy import fft

from nessflow.arrays import Array


def multiply(a: Array, b: Array, terms: int) -> Array:
    """The first coefficients of a(z) b(z)."""
    a, b = a[..., :terms], b[..., :terms]
    size = fft.next_fast_len(max(terms, a.shape[-1] + b.shape[-1] - 1), real=True)
    return fft.irfft(fft.rfft(a, size) * fft.rfft(b, size), size)[..., :terms]


def reciprocal(a: Array, terms: int) -> Array:
    """The first coefficients of 1/a(z), by Newton's iteration, which doubles them each time."""
    result = 1 / a[:1]
    while len(result) < terms:
        known = len(result)
        wanted = min(2 * known, terms)
        residual = multiply(a, result, wanted)[known:]
        result = np.concatenate([result, -multiply(result, residual, wanted - known)])
    return result
