"""How the conductivity depends on the size of the system: two laws, and which the data favour.

    κ = A N^α             anomalous or ballistic transport, without a limit
    1/κ = 1/κ∞ + b/N      a normal conductor, with a resistance at its contacts

Over a few sizes the second can pass for the first, with any α between 0 and 1. `temperature_law`
fits a power law against the temperature instead.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np
from scipy import optimize, special, stats

from nessflow.arrays import Array
from nessflow.estimators.resampling import UNKNOWN, Z_95, Estimate

FALSE_ALARMS = 0.01  # of the test that a law fits
CLEAR_GAIN = 4  # in χ², from which one law is favoured: two standard errors
EXACT = 1e-5  # exact values that follow a law this closely give it no errors
FAR_LIMIT = 10  # a κ∞ this many times the largest κ is no limit that the data show
LEVEL = 0.1  # with a smaller |α|, κ has reached its limit


class Law(StrEnum):
    """The values of the column `favoured`."""

    POWER_LAW = "power_law"
    FINITE = "finite"
    UNDECIDED = "undecided"


# If neither law fits within the errors, the other's χ² must be this many times as large. A limit
# needs more, since it says something of all sizes beyond those that were run.
CLEAR_RATIOS = {Law.POWER_LAW: 2, Law.FINITE: 10}


@dataclass(frozen=True)
class PowerLaw:
    """The fitted law κ = A N^α, and how well it fits."""

    exponent: Estimate  # α
    prefactor: Estimate  # A
    chi_square: float
    chance: float  # the p-value: the probability of so large a χ² if the law holds; NaN for 2 sizes


@dataclass(frozen=True)
class FiniteLaw:
    """The fitted law 1/κ = 1/κ∞ + b/N, and how well it fits."""

    resistivity: Estimate  # 1/κ∞
    contact: Estimate  # b
    chi_square: float
    chance: float

    @property
    def limit(self) -> Estimate:
        """κ∞, which is unknown unless 1/κ∞ is clearly above zero."""
        value, err = self.resistivity.value, self.resistivity.err
        return Estimate(1 / value, err / value**2) if value > Z_95 * err else UNKNOWN


def power_law(sites: Array, kappa: Estimate) -> PowerLaw:
    """Fit κ = A N^α by weighted least squares.

    The fit is to κ itself, since the logarithm of a noisy κ is biased. If the points scatter about
    the law by more than their errors, the errors of the fit are multiplied by the square root of χ²
    per degree of freedom.

    Parameters
    ----------
    sites
        The sizes N, of shape (sizes,). At least two are needed.
    kappa
        κ and its error at each size, of shape (sizes,). Exact values, whose errors are 0, are
        fitted by their logarithms, and only their scatter about the law gives errors.

    Returns
    -------
    PowerLaw
        α and A with their errors, and the goodness of fit.
    """
    x = np.log(sites)
    if not kappa.err.any():
        line = stats.linregress(x, np.log(kappa.value))
        prefactor = Estimate(1, line.intercept_stderr) * np.exp(line.intercept)
        return PowerLaw(Estimate(line.slope, np.nan_to_num(line.stderr)), prefactor, np.nan, np.nan)
    guess = np.polyfit(x, np.log(np.hypot(kappa.value, kappa.err)), 1)
    best, *goodness = _fitted(lambda p: np.exp(p[1] + p[0] * x), guess, kappa)
    return PowerLaw(best[0], Estimate(1, best.err[1]) * np.exp(best.value[1]), *goodness)


def temperature_law(coldest: Array, hottest: Array, kappa: Estimate) -> PowerLaw:
    """Fit κ(T) = A T^b to values that are each a mean over a range of temperatures.

    By Fourier's law, a sample between two baths has the mean of κ(T) from one to the other. So a
    wide difference of temperatures does not bias b, as taking its middle would. The errors are
    those of `power_law`.
    """
    middle = power_law((coldest + hottest) / 2, kappa)
    if not kappa.err.any():  # the exact κ of a harmonic system, which does not depend on T
        rounded = np.round([middle.exponent.value, middle.exponent.err], 9) + 0.0
        return replace(middle, exponent=Estimate(*rounded))
    guess = np.array([middle.exponent.value, np.log(middle.prefactor.value)])
    best, *goodness = _fitted(
        lambda p: np.exp(p[1]) * mean_power(coldest, hottest, p[0]), guess, kappa
    )
    return PowerLaw(best[0], Estimate(1, best.err[1]) * np.exp(best.value[1]), *goodness)


def mean_power(coldest: Array, hottest: Array, exponent: float) -> Array:
    """Average T^exponent over each range of temperatures, which may be a single one."""
    width = np.log(hottest / coldest)
    return coldest**exponent * special.exprel((exponent + 1) * width) / special.exprel(width)


def finite_law(sites: Array, kappa: Estimate) -> FiniteLaw:
    """Fit 1/κ = 1/κ∞ + b/N to κ itself, as `power_law` does, so that the two χ² compare."""
    size, design = np.hypot(kappa.value, kappa.err), np.c_[np.ones(len(sites)), 1 / sites]
    if not kappa.err.any():
        relative = design * size[:, None]
        best, *_ = np.linalg.lstsq(relative, np.ones(len(sites)))
        scatter = np.sum((relative @ best - 1) ** 2) / max(1, len(sites) - 2)
        errors = np.sqrt(scatter * np.diag(np.linalg.pinv(relative.T @ relative)))
        found = Estimate(best, errors * (scatter > EXACT**2))
        return FiniteLaw(found[0], found[1], np.nan, np.nan)
    guess, _ = optimize.nnls(design * size[:, None], np.ones(len(sites)))
    found, *goodness = _fitted(lambda p: 1 / (design @ p), guess, kappa)
    return FiniteLaw(found[0], found[1], *goodness)


def _fitted(
    law: Callable[[Array], Array], guess: Array, kappa: Estimate
) -> tuple[Estimate, float, float]:
    """Give the parameters, χ² and its p-value."""
    fit = optimize.least_squares(
        lambda p: (law(p) - kappa.value) / kappa.err, guess, method="lm", x_scale="jac"
    )
    chi_square, freedom = 2 * float(fit.cost), len(kappa.value) - 2
    scale = np.linalg.norm(fit.jac, axis=0)
    variances = np.diag(np.linalg.pinv((fit.jac / scale).T @ (fit.jac / scale))) / scale**2
    errors = np.sqrt(variances * max(1, chi_square / freedom if freedom else 0))
    return Estimate(fit.x, errors), chi_square, float(stats.chi2.sf(chi_square, freedom))


def favoured_law(sites: Array, kappa: Estimate, power: PowerLaw, finite: FiniteLaw) -> Law:
    """Say which law the data favour. Each has two parameters, so it takes three sizes to tell.

    The laws meet where κ ∝ N, which is ballistic and has no limit, and where κ is level.
    """
    if len(sites) < 3:
        return Law.UNDECIDED
    resistivity, contact, exponent = finite.resistivity, finite.contact, power.exponent
    if abs(exponent.value) + Z_95 * exponent.err < LEVEL:
        return Law.FINITE
    if (resistivity.value + Z_95 * resistivity.err) * kappa.value.max() < 1 / FAR_LIMIT:
        return Law.POWER_LAW
    misfits = {Law.POWER_LAW: power.chi_square, Law.FINITE: finite.chi_square}
    if not kappa.err.any():
        curves = (
            power.prefactor.value * sites**exponent.value,
            1 / (resistivity.value + contact.value / sites),
        )
        misfits = dict(zip(misfits, np.sum((curves / kappa.value - 1) ** 2, axis=1), strict=True))
    better, worse = sorted(misfits, key=lambda law: misfits[law])
    if max(power.chance, finite.chance) > FALSE_ALARMS:
        is_clear = misfits[worse] - misfits[better] > CLEAR_GAIN
    else:
        is_clear = misfits[worse] > CLEAR_RATIOS[better] * misfits[better]
    is_physical = finite.limit.value > 0 and contact.value > 0
    return better if is_clear and (better is Law.POWER_LAW or is_physical) else Law.UNDECIDED
