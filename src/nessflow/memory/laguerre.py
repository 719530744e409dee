"""The paper's kernel: a short series of Laguerre functions, fitted by LASSO regression.

    K(t) = Σ k_i L_i(t/τ) exp(-t/2τ)

This is the expansion in the paper's Eq. (55). `ranked_tunings` chooses τ and the penalty by
cross-validation, and `laguerre_lasso` fits the coefficients k_i. The fitted GLE may be unstable.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.laguerre import lagvander

from nessflow.arrays import Array
from nessflow.memory.evidence import Evidence, Measurements
from nessflow.memory.gle import GLE, memory_weights, midpoints
from nessflow.memory.lasso import lasso
from nessflow.memory.power_series import multiply

TERMS = 20  # Laguerre functions in the series
SCALES = 12  # values of τ that the cross-validation tries
PENALTIES = tuple(10.0**-power for power in range(1, 8))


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


def lasso_coefficients(evidence: Evidence, basis: Array, penalties: Sequence[float]) -> Array:
    """Fit the coefficients k_i of the kernel by LASSO regression, at several penalties.

    The regression is on the projected GLE integrated once, so its residual is an error in C and not
    in dC/dt. Otherwise the slow tail of C would have almost no weight.

    Parameters
    ----------
    evidence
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
    lags, step = len(evidence.memory), evidence.step
    terms = multiply(memory_weights(basis, step), midpoints(evidence.correlation), lags)
    design, target = np.cumsum(terms, axis=1).T, np.cumsum(evidence.memory)
    return lasso(design, target, penalties)


def laguerre_lasso(evidence: Evidence, tuning: Tuning, lags: int) -> GLE:
    """Fit the Laguerre series at one scale and penalty.

    Parameters
    ----------
    evidence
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
    fitted = len(evidence.memory)
    basis = laguerre_functions(max(lags, fitted), evidence.step, tuning.scale)
    (coefficients,) = lasso_coefficients(evidence, basis[:, :fitted], [tuning.penalty])
    return GLE(evidence.omega, coefficients @ basis[:, :lags], evidence.step)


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
    halves = [data.evidence(data.groups[first::2].mean) for first in (0, 1)]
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
