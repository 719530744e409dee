"""Compute the KPZ scaling function f, and compare it with the table that nessflow holds.

    python benchmarks/kpz_shape.py

f(y) = g''(y)/4, where g(y) is the variance of the Baik-Rains distribution (Prähofer and Spohn,
arXiv:cond-mat/0212519). That distribution is a Fredholm determinant of the Airy kernel (Ferrari and
Spohn, arXiv:math-ph/0504041), which Gauss's quadrature turns into a small matrix.
"""

import numpy as np
from scipy.special import airy

from nessflow.arrays import Array
from nessflow.estimators.peak_shapes import KPZ_STEP, KPZ_TABLE

DIFFERENCE = 0.02  # the step of the second derivative


def gauss(start: float, stop: float, count: int) -> tuple[Array, Array]:
    """Give the nodes and the weights of a quadrature."""
    x, weights = np.polynomial.legendre.leggauss(count)
    return start + (stop - start) * (x + 1) / 2, (stop - start) * weights / 2


def integrated_distribution(s: float, y: float) -> float:
    """Integrate the Baik-Rains distribution function from -∞ to s."""
    (x, dx), (u, du) = gauss(s, max(s, 0) + 18, 90), gauss(0, max(-s, 0) + 22, 120)
    functions = airy(x[:, None] + u + y * y)[0]
    kernel, factor = (functions * du) @ functions.T, np.exp(-2 * y**3 / 3)
    decay, damped = dx * np.exp(-y * x), functions @ (du * np.exp(-y * u))
    psi = np.exp(y * x) / factor - damped
    phi = factor * kernel @ decay - functions @ (du * np.exp(y * u))
    matrix = np.eye(len(x)) - kernel * dx
    rest = s + factor * decay @ damped - (dx * psi) @ np.linalg.solve(matrix, phi)
    return float(np.linalg.det(matrix) * rest)


def variance(y: float) -> float:
    """Compute g(y). The distribution has the mean 0."""
    halves = (zip(*gauss(*ends, 40), strict=True) for ends in ((-7 - 3 * y, 0), (0, 14 + 2 * y)))
    nodes = (node for half in halves for node in half)
    return 2 * sum(ds * (integrated_distribution(s, y) - max(s, 0)) for s, ds in nodes)


def shape(y: float) -> float:
    """Compute f(y), by a difference of the fourth order."""
    values = [variance(abs(y + n * DIFFERENCE)) for n in range(-2, 3)]
    return float(np.dot([-1, 16, -30, 16, -1], values) / (48 * DIFFERENCE**2))


if __name__ == "__main__":
    for index, stored in enumerate(KPZ_TABLE):
        print(f"{index * KPZ_STEP:5.2f}  {shape(index * KPZ_STEP):.6f}  {stored:.6f}")
