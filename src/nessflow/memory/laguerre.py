"""The paper's kernel: a short series of Laguerre functions, fitted by LASSO regression."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.laguerre import lagvander
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import lars_path

from nessflow.arrays import Array
from nessflow.memory.evidence import Evidence, Measurements
from nessflow.memory.gle import GLE, memory_weights, midpoints
from nessflow.memory.power_series import multiply

TERMS = 20
SCALES = 12
PENALTIES = tuple(10.0**-power for power in range(1, 8))


@dataclass(frozen=True)
class Tuning:
    scale: float  # τ
    penalty: float  # as a share of the least penalty that gives K = 0


def laguerre_functions(lags: int, step: float, scale: float) -> Array:
    """L_i(t/τ) exp(-t/2τ), of shape (TERMS, lags). The bare polynomials would diverge."""
    x = np.minimum(np.arange(lags) * step / scale, 1400)  # the exponential has vanished there
    return lagvander(x, TERMS - 1).T * np.exp(-x / 2)


def lasso_coefficients(evidence: Evidence, basis: Array, penalties: Sequence[float]) -> Array:
    """k_i for each penalty, of shape (penalties, TERMS).

    The regression is on the GLE integrated once, whose residual is an error in C rather than in
    dC/dt; otherwise the slow tail would count for nothing.
    """
    lags, step = len(evidence.memory), evidence.step
    terms = multiply(memory_weights(basis, step), midpoints(evidence.correlation), lags)
    design, target = np.cumsum(terms, axis=1).T, np.cumsum(evidence.memory)
    # LARS stops at an absolute tolerance, so hand it a problem whose largest penalty is 1000.
    largest = np.abs(design.T @ target).max() / lags
    size = np.sqrt(np.mean(design**2))
    gain = 1e3 * size / largest
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)  # it drops collinear terms and goes on
        alphas, _, path = lars_path(
            design / size,
            target * gain,
            Gram="auto",
            method="lasso",
            alpha_min=1e3 * min(penalties),
        )
    along = [np.interp(penalties, alphas[::-1] / 1e3, row[::-1]) for row in path]
    return np.transpose(along) / (size * gain)


def laguerre_lasso(evidence: Evidence, tuning: Tuning, lags: int) -> GLE:
    """The fitted GLE, with K on `lags` lags."""
    fitted = len(evidence.memory)
    basis = laguerre_functions(max(lags, fitted), evidence.step, tuning.scale)
    (coefficients,) = lasso_coefficients(evidence, basis[:, :fitted], [tuning.penalty])
    return GLE(evidence.omega, coefficients @ basis[:, :lags], evidence.step)


def ranked_tunings(data: Measurements) -> list[Tuning]:
    """Best first: fit on every other group, and compare the GLE's C(t) with the rest."""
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
                    miss = np.nan_to_num(np.mean(gap**2), nan=1e100, posinf=1e100)
                tuning = Tuning(float(scale), penalty)
                errors[tuning] = errors.get(tuning, 0.0) + miss
    return sorted(errors, key=errors.__getitem__)
