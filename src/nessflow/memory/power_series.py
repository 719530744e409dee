"""Convolution and deconvolution in time, as arithmetic on power series.

A sequence a_0, a_1, ... along the last axis stands for a(z) = Σ a_k z^k. A convolution is then a
product, and solving a Volterra equation is a division. With FFTs both take O(n log n) operations.
"""

import numpy as np
from scipy import fft, linalg

from nessflow.arrays import Array

DIRECT_TERMS = 128  # up to this many terms, forward substitution is quicker than FFTs


def multiply(a: Array, b: Array, terms: int) -> Array:
    """Multiply two power series, which convolves their coefficients.

    Parameters
    ----------
    a, b
        Coefficients along the last axis. The other axes broadcast.
    terms
        The number of coefficients wanted.

    Returns
    -------
    Array
        The first coefficients of a(z) b(z), of shape (..., terms).
    """
    a, b = a[..., :terms], b[..., :terms]
    size = fft.next_fast_len(max(terms, a.shape[-1] + b.shape[-1] - 1), real=True)
    return fft.irfft(fft.rfft(a, size) * fft.rfft(b, size), size)[..., :terms]


def reciprocal(a: Array, terms: int) -> Array:
    """Invert a power series by Newton's iteration, which doubles the known terms at each step.

    Parameters
    ----------
    a
        Coefficients, of shape (n,). The first must not be zero.
    terms
        The number of coefficients wanted.

    Returns
    -------
    Array
        The first coefficients of 1/a(z), of shape (terms,).
    """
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
    """Multiply two power series whose coefficients are matrices.

    Parameters
    ----------
    a
        Of shape (rows, inner, n).
    b
        Of shape (inner, columns, m).
    terms
        The number of coefficients wanted.

    Returns
    -------
    Array
        The first coefficients of a(z) b(z), of shape (rows, columns, terms).
    """
    return multiply(a[:, :, None], b[None], terms).sum(axis=1)


def matrix_reciprocal(a: Array, terms: int) -> Array:
    """Invert a power series whose coefficients are square matrices, by Newton's iteration.

    Parameters
    ----------
    a
        Of shape (rows, rows, n). The first coefficient must be invertible.
    terms
        The number of coefficients wanted.

    Returns
    -------
    Array
        The first coefficients of a(z)⁻¹, of shape (rows, rows, terms).
    """
    if len(a) == 1:
        return reciprocal(a[0, 0], terms)[None, None]
    result = np.linalg.inv(a[..., 0])[..., None]
    while (known := result.shape[-1]) < terms:
        wanted = min(2 * known, terms)
        residual = matrix_multiply(a, result, wanted)[..., known:]
        result = np.dstack([result, -matrix_multiply(result, residual, wanted - known)])
    return result
