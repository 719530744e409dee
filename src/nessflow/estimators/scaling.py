"""The exponent of κ = A N^α."""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate


@dataclass(frozen=True)
class PowerLaw:
    exponent: Estimate
    prefactor: Estimate
    chi_square: float
    chance: float  # of so large a χ², if the law holds; NaN for two sizes


def power_law(sites: Array, kappa: Estimate) -> PowerLaw:
    """Weighted least squares on κ itself, since the logarithm of a noisy κ is biased.

    Where the points scatter about the law by more than their errors, the errors of the fit are
    widened by the root of χ² per degree of freedom.
    """
    x, freedom = np.log(sites), len(sites) - 2

    def law(x: Array, exponent: float, log_prefactor: float) -> Array:
        return np.exp(log_prefactor + exponent * x)

    def slopes(x: Array, *parameters: float) -> Array:
        return law(x, *parameters)[:, None] * np.c_[x, np.ones_like(x)]

    guess = np.polyfit(x, np.log(np.hypot(kappa.value, kappa.err)), 1)
    best, covariance = optimize.curve_fit(law, x, kappa.value, guess, kappa.err, True, jac=slopes)
    chi_square = float(np.sum(((kappa.value - law(x, *best)) / kappa.err) ** 2))
    errors = np.sqrt(np.diag(covariance) * max(1, chi_square / freedom if freedom else 0))
    prefactor = Estimate(1, errors[1]) * np.exp(best[1])
    chance = float(stats.chi2.sf(chi_square, freedom))
    return PowerLaw(Estimate(best[0], errors[0]), prefactor, chi_square, chance)
