"""Convolutions in time, as products of power series along the last axis."""

import numpy as np
from scipy import fft, linalg

from nessflow.arrays import Array

DIRECT_TERMS = 128  # below this many, substitution is quicker than FFTs


def multiply(a: Array, b: Array, terms: int) -> Array:
    """The first coefficients of a(z) b(z)."""
    a, b = a[..., :terms], b[..., :terms]
    size = fft.next_fast_len(max(terms, a.shape[-1] + b.shape[-1] - 1), real=True)
    return fft.irfft(fft.rfft(a, size) * fft.rfft(b, size), size)[..., :terms]


def reciprocal(a: Array, terms: int) -> Array:
    """The first coefficients of 1/a(z), by Newton's iteration, which doubles them each time."""
    first = min(terms, DIRECT_TERMS)
    product = linalg.toeplitz(np.pad(a[:first], (0, max(0, first - len(a)))))
    result = linalg.solve_triangular(product, np.eye(1, first)[0], lower=True, check_finite=False)
    while len(result) < terms:
        known = len(result)
        wanted = min(2 * known, terms)
        residual = multiply(a, result, wanted)[known:]
        result = np.concatenate([result, -multiply(result, residual, wanted - known)])
    return result


def matrix_multiply(a: Array, b: Array, terms: int) -> Array:
    """`multiply` for coefficients that are matrices: (rows, columns, terms)."""
    return multiply(a[:, :, None], b[None], terms).sum(axis=1)


def matrix_reciprocal(a: Array, terms: int) -> Array:
    result = np.linalg.inv(a[..., 0])[..., None]
    while (known := result.shape[-1]) < terms:
        wanted = min(2 * known, terms)
        residual = matrix_multiply(a, result, wanted)[..., known:]
        result = np.dstack([result, -matrix_multiply(result, residual, wanted - known)])
    return result
