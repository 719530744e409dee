"""LASSO regression with few terms, solved exactly as a non-negative least-squares problem.

The residual r = y - Xb of the LASSO is the point nearest to y with |Xᵀr| ≤ λ, and the coefficients
are the Lagrange multipliers of those bounds. Lawson and Hanson (Solving Least Squares Problems,
chapter 23) reduce such a least-distance problem to one call of NNLS. That takes a small fraction of
the time of following the path of solutions, and does not square the condition number of X.
"""

from collections.abc import Sequence

import numpy as np
from scipy import optimize

from nessflow.arrays import Array

STEPS_PER_TERM = 200  # of NNLS, which needs a few unless terms are nearly collinear


def lasso(design: Array, target: Array, penalties: Sequence[float]) -> Array:
    """Minimise |y - Xb|²/2 + λ Σ|b_i| for several penalties λ.

    Parameters
    ----------
    design
        X, of shape (points, terms).
    target
        y, of shape (points,).
    penalties
        Each λ as a fraction of max|Xᵀy|, the least one that gives b = 0.

    Returns
    -------
    Array
        b, of shape (penalties, terms).
    """
    terms, size, gain = design.shape[1], np.linalg.norm(design), np.linalg.norm(target)
    square = np.asarray(np.linalg.qr(design / size, mode="r"))  # the same XᵀX, in fewer rows
    overlaps = design.T @ target / (size * gain)
    last = np.eye(len(square) + 1)[-1]

    def solve(penalty: float) -> Array:
        excess = np.append(overlaps, -overlaps) - penalty * np.abs(overlaps).max()
        bounds = np.vstack([np.hstack([-square, square]), excess])
        weights, _ = optimize.nnls(bounds, last, maxiter=STEPS_PER_TERM * terms)
        return (weights[:terms] - weights[terms:]) / (1 - excess @ weights)

    return np.array([*map(solve, penalties)]) * gain / size
