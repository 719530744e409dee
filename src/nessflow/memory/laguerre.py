"""The paper's kernel: a short series of Laguerre functions, fitted by LASSO regression.

    K(t) = Σ k_i L_i(t/τ) exp(-t/2τ)

This is the expansion in the paper's Eq. (55). `ranked_tunings` chooses τ and the penalty by
cross-validation, and `laguerre_lasso` fits the coefficients k_i. The fitted GLE may be unstable.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.laguerre import lagvander

from nessflow.arrays import Array
from nessflow.memory.gle import GLE, memory_weights, midpoints
from nessflow.memory.measurements import MeasuredCorrelation, Measurements
from nessflow.memory.power_series import multiply

TERMS = 20  # Laguerre functions in the series
SCALES = 12  # values of τ that the cross-validation tries
PENALTIES = tuple(10.0**-power for power in range(1, 8))
# LARS takes correlations below 1e-7 for zero, so the target is scaled until the largest is this.
LARGEST_CORRELATION = 1e9


@dataclass(frozen=True)
class Tuning:
    """The two settings of a fit that the regression does not choose itself."""

    scale: float  # τ, the time scale of the Laguerre functions
    penalty: float  # the LASSO penalty, as a fraction of the least one that gives K = 0


def laguerre_functions(lags: int, step: float, scale: float) -> Array:
    """Evaluate the basis L_i(t/τ) exp(-t/2τ). The polynomials L_i alone would diverge.

    Parameters
    ----------
    lags
        The number of times t = 0, h, 2h, ...
    step
        h.
    scale
        τ.

    Returns
    -------
    Array
        Of shape (TERMS, lags).
    """
    x = np.minimum(np.arange(lags) * step / scale, 1400)  # the exponential has vanished there
    return lagvander(x, TERMS - 1).T * np.exp(-x / 2)


def lasso(design: Array, target: Array, penalties: Sequence[float]) -> Array:
    """Minimise |y - Xb|²/2 + λ Σ|b_i| for several penalties λ, by scikit-learn's LARS.

    The solution is piecewise linear in λ, so one path gives it at all of them. Coordinate descent
    would not converge, since the terms are nearly collinear.

    Parameters
    ----------
    design, target
        X and y, of shapes (points, terms) and (points,).
    penalties
        Each λ as a fraction of max|Xᵀy|, the least one that gives b = 0.

    Returns
    -------
    Array
        b, of shape (penalties, terms).
    """
    # Imported here, since it takes a second and most users of this package fit no Laguerre series.
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import lars_path

    rotation, square = np.linalg.qr(design)  # the same problem, with as many rows as terms
    size, y = 1e3 / np.linalg.norm(square), rotation.T @ target
    gain = LARGEST_CORRELATION / np.abs(size * square.T @ y).max()
    least = min(penalties) * LARGEST_CORRELATION / len(y)
    with warnings.catch_warnings():  # of collinear terms; each fit is checked against the data
        warnings.simplefilter("ignore", ConvergenceWarning)
        alphas, _, path = lars_path(size * square, gain * y, alpha_min=least, method="lasso")
    along = [np.interp(penalties, alphas[::-1] / alphas[0], term[::-1]) for term in path]
    return np.transpose(along) * size / gain


def lasso_coefficients(
    measured: MeasuredCorrelation, basis: Array, penalties: Sequence[float]
) -> Array:
    """Fit the coefficients k_i of the kernel by LASSO regression, at several penalties.

    The regression is on the projected GLE integrated once, so its residual is an error in C and not
    in dC/dt. Otherwise the slow tail of C would have almost no weight.

    Parameters
    ----------
    measured
        The measured correlation and memory term.
    basis
        The basis functions on the fitted lags, of shape (TERMS, lags).
    penalties
        Each as a fraction of the least penalty that gives K = 0.

    Returns
    -------
    Array
        Of shape (penalties, TERMS).
    """
    lags, step = len(measured.memory), measured.step
    terms = multiply(memory_weights(basis, step), midpoints(measured.correlation), lags)
    design, target = np.cumsum(terms, axis=1).T, np.cumsum(measured.memory)
    return lasso(design, target, penalties)


def laguerre_lasso(measured: MeasuredCorrelation, tuning: Tuning, lags: int) -> GLE:
    """Fit the Laguerre series at one scale and penalty.

    Parameters
    ----------
    measured
        The measured Ω, correlation and memory term.
    tuning
        The scale and the penalty.
    lags
        The number of lags on which to evaluate K. It may exceed the number fitted.

    Returns
    -------
    GLE
        With the measured Ω and the fitted kernel.
    """
    fitted = len(measured.memory)
    basis = laguerre_functions(max(lags, fitted), measured.step, tuning.scale)
    (coefficients,) = lasso_coefficients(measured, basis[:, :fitted], [tuning.penalty])
    return GLE(measured.omega, coefficients @ basis[:, :lags], measured.step)


def ranked_tunings(data: Measurements) -> list[Tuning]:
    """Rank the pairs of a scale and a penalty by two-fold cross-validation.

    The kernel is fitted to every other group of records, and its C(t) is compared with that of the
    remaining groups by the mean squared difference. Then the halves swap roles.

    Parameters
    ----------
    data
        The measured correlations.

    Returns
    -------
    list[Tuning]
        Every pair that was tried, the best first.
    """
    halves = [data.averaged(data.groups[first::2].mean) for first in (0, 1)]
    lags, step = len(halves[0].memory), data.step
    errors: dict[Tuning, float] = {}
    for scale in np.geomspace(step / 2, max(step, lags * step / 8), SCALES):
        basis = laguerre_functions(lags, step, scale)
        for fitted, other in (halves, halves[::-1]):
            kernels = lasso_coefficients(fitted, basis, PENALTIES) @ basis
            for penalty, kernel in zip(PENALTIES, kernels, strict=True):
                with np.errstate(all="ignore"):
                    gap = GLE(fitted.omega, kernel, step).correlation(lags) - other.correlation
                    error = np.nan_to_num(np.mean(gap**2), nan=1e100, posinf=1e100)
                tuning = Tuning(float(scale), penalty)
                errors[tuning] = errors.get(tuning, 0.0) + error
    return sorted(errors, key=errors.__getitem__)
