"""The Green-Kubo integral I = ∫₀^∞ C(t) dt of an imported series.

I is the spectrum at zero frequency. Fitting the low frequencies needs no cut-off in time, so C may
oscillate. STACIE's fit is precise, but it can overlook a weak, slow part of C, which is a narrow
peak at zero. It is then too low by many standard errors.

For simulated runs, `nessflow.estimators.green_kubo` catches this with the spectrum at exactly zero
frequency. Here the mean is unknown and there may be one replica only, so that value may not exist.
Fits over fewer frequencies check STACIE's instead. If one of them disagrees, a narrower fit
replaces it. Otherwise the difference from a narrower fit is included in its error.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import stacie
from scipy import special
from sklearn.linear_model import GammaRegressor
from stacie.spectrum import Spectrum

from nessflow.arrays import Array
from nessflow.estimators.green_kubo import FALSE_ALARMS, FEWEST_FREQUENCIES, LARGEST_Z_SCORE
from nessflow.estimators.resampling import Z_95, Estimate
from nessflow.estimators.spectrum import Periodogram
from nessflow.notes import Note, NoteKind

BIN_WIDTH = 0.005  # relative to a bin's frequency; binning lets a fit span a million frequencies
NARROWEST, LEAST_FREEDOM = 4, 16  # frequencies and degrees of freedom of the first fit

# A narrower fit disagrees with a wider one if it is PEAK standard errors above it or DIP below it.
# DIP is larger because a dip at zero is rare, and the logarithm of a χ² has a long lower tail.
PEAK, DIP = 2.0, 3.5
# A bias is detected only once it is well above the error. So the fit that is used is this many
# steps narrower than the widest one that passes. Each step is a factor of √2 in frequency range.
STEPS_BACK = 3


@dataclass(frozen=True)
class SpectrumFit:
    """A model of the spectrum at low frequencies: S(f) = level · exp(curvature · f²)."""

    level: float  # S(0), which is the integral
    curvature: float
    reach: float  # the highest frequency of the fit
    relative_err: float  # the standard error of `level`, divided by `level`

    def __call__(self, frequencies: Array) -> Array:
        """Evaluate S at these frequencies. It is NaN above `reach`."""
        within = np.where(frequencies <= self.reach, frequencies, np.nan)
        return self.level * np.exp(self.curvature * within**2)


@dataclass(frozen=True)
class SpectralIntegral:
    """The integral of C(t), with the spectrum and the fit that it comes from."""

    estimate: Estimate
    notes: list[Note]  # reasons not to trust the estimate
    spectrum: Periodogram  # binned
    fit: SpectrumFit  # the one that gave the estimate


def integrate(values: Array, dt: float) -> SpectralIntegral:
    """Estimate I = ∫₀^∞ C(t) dt, where C is the autocovariance of the series.

    The error combines the fit's own (raised if the series has heavy tails), the difference from a
    narrower fit, and any excess that the scatter of the replicas' means shows.

    Parameters
    ----------
    values
        A stationary series of any mean, of shape (replicas, samples).
    dt
        The time between samples.

    Returns
    -------
    SpectralIntegral
        I without any prefactor, in the units of values² · time.
    """
    spectrum = Periodogram.of(values, dt).binned(BIN_WIDTH)
    checks = list(_widening_fits(spectrum))
    fit, notes = _stacie_fit(spectrum, values.shape[1], dt)
    narrower = [check for check in checks if not fit or check.reach < fit.reach] or checks[:1]
    if not fit or any(_disagree(check, fit, strict=True) for check in narrower[:-1]):
        narrower = _agreeing(narrower)
        fit, notes = _stepped_back(narrower), []
    excess = _excess_at_zero(values, dt, fit.level)
    if excess or fit is checks[0]:
        notes = [
            Note(
                NoteKind.TOO_SHORT,
                "the spectrum does not level off at the lowest frequencies, so the integral may be "
                "far off: take a much longer series",
            )
        ]
    cautious = _stepped_back(narrower)
    # `scatter` is the error of log I, so the 95 % interval of I is asymmetric. Its upper end is
    # the farther one, and sets the error.
    scatter = np.sqrt(fit.relative_err**2 + _heavy_tails(values, round(0.5 / (fit.reach * dt))))
    err = math.hypot(
        fit.level * np.expm1(Z_95 * scatter) / Z_95, fit.level - cautious.level, excess
    )
    highest = spectrum[spectrum.frequencies > 0.4 / dt].mean
    if highest > max(err, 0.01 * fit.level):
        notes.append(
            Note(
                NoteKind.COARSE_SAMPLING,
                f"C changes much from row to row, so up to {min(1, highest / fit.level):.0%} of "
                "the integral may come from the sampling, unless each row is a mean over its "
                "interval: write rows more often",
            )
        )
    return SpectralIntegral(Estimate(fit.level, err), notes, spectrum, fit)


def _agreeing(fits: list[SpectrumFit]) -> list[SpectrumFit]:
    """Keep the fits up to the first that disagrees with a narrower one (Lepski's rule)."""
    for index, wide in enumerate(fits):
        if any(_disagree(narrow, wide) for narrow in fits[:index]):
            return fits[:index]
    return fits


def _stepped_back(fits: list[SpectrumFit]) -> SpectrumFit:
    """Take the fit `STEPS_BACK` before the widest, or the narrowest if there are too few."""
    return fits[max(0, len(fits) - 1 - STEPS_BACK)]


def _disagree(narrow: SpectrumFit, wide: SpectrumFit, *, strict: bool = False) -> bool:
    """Tell whether the levels of two fits differ significantly.

    `strict` raises the threshold with the number of ranges between the two, since each range is
    another chance of a false alarm.
    """
    noise = np.sqrt(max(0, narrow.relative_err**2 - wide.relative_err**2))  # they share their data
    gap, tries = np.log(narrow.level / wide.level), strict * np.log(wide.reach / narrow.reach)
    errors = np.sqrt(PEAK**2 + tries) + (DIP - PEAK) * (gap < 0)
    return bool(abs(gap) > errors * noise + wide.relative_err / 2)


def _widening_fits(spectrum: Periodogram) -> Iterator[SpectrumFit]:
    """Fit ever wider ranges of low frequencies, with about √2 times more data at each step."""
    freedom = np.cumsum(spectrum.freedom)
    wanted = LEAST_FREEDOM * 2 ** np.arange(0, np.log2(freedom[-1] / 2 / LEAST_FREEDOM), 0.5)
    for count in np.unique(np.maximum(np.searchsorted(freedom, wanted) + 1, NARROWEST)):
        yield _likeliest(spectrum[:count])


def _likeliest(band: Periodogram) -> SpectrumFit:
    """Fit exp(a + b f²) by maximum likelihood: a gamma regression, as each value is a χ².

    A straight line through the logarithms is divided out first. Without that, the regression does
    not converge on a spectrum that spans many decades.
    """
    reach, weights = float(band.frequencies[-1]), band.freedom / 2
    x = (band.frequencies / reach) ** 2
    slope, _ = np.polyfit(x, np.log(band.values), 1, w=np.sqrt(weights))
    flattened = band.values * np.exp(-slope * x)
    unit = np.average(flattened, weights=weights)
    model = GammaRegressor(alpha=0, tol=1e-8, max_iter=500)
    model.fit(x[:, None], flattened / unit, sample_weight=weights)
    design = np.vander(x, 2, increasing=True)
    covariance = np.linalg.inv(design.T * weights @ design)  # scikit-learn reports no errors
    level, curvature = unit * np.exp(model.intercept_), (slope + model.coef_[0]) / reach**2
    return SpectrumFit(float(level), float(curvature), reach, np.sqrt(covariance[0, 0]))


def _stacie_fit(
    spectrum: Periodogram, samples: int, dt: float
) -> tuple[SpectrumFit | None, list[Note]]:
    """Fit the spectrum with STACIE, which chooses the range. The fit is None if that fails."""
    unit = spectrum[:FEWEST_FREQUENCIES].mean
    scaled = spectrum.frequencies * dt, spectrum.freedom, spectrum.values / unit
    try:
        with np.errstate(all="ignore"):
            result = stacie.estimate_acint(
                Spectrum(0, 1, 1, samples, *scaled),
                stacie.ExpPolyModel([0, 2]),
                neff_max=None,
                fcut_spacing=1,
            )
    except (ValueError, RuntimeError):  # no cut-off frequency converged
        return None, []
    notes = []
    if result.neff < FEWEST_FREQUENCIES:
        notes.append(
            Note(
                NoteKind.TOO_SHORT,
                f"the integral rests on fewer than {FEWEST_FREQUENCIES} frequencies and may be "
                "off by more than its error: make the series at least twice as long",
            )
        )
    elif max(result.props["cost_zscore"], result.props["criterion_zscore"]) > LARGEST_Z_SCORE:
        notes.append(
            Note(
                NoteKind.POOR_FIT,
                "the integral's model fits the spectrum poorly: take a longer series",
            )
        )
    level, curvature = float(unit * result.acint), result.props["pars"][1] * dt**2
    return SpectrumFit(level, curvature, result.fcut / dt, result.acint_std / result.acint), notes


def _excess_at_zero(values: Array, dt: float, level: float) -> float:
    """Measure how far S(0), from the variance of the replicas' means, lies above `level`.

    The result is 0 if the excess is not significant, or if there is only one replica.
    """
    if not (freedom := len(values) - 1):
        return 0.0
    at_zero = float(values.mean(axis=1).var(ddof=1)) * values.shape[1] * dt / 2
    is_higher = special.chdtrc(freedom, freedom * at_zero / level) < FALSE_ALARMS
    return at_zero - level if is_higher else 0.0


def _heavy_tails(values: Array, block: int) -> float:
    """Estimate the relative variance that heavy tails add to the fitted level.

    It is the excess kurtosis of the means over `block` samples, divided by their number. These
    means hold the frequencies that were fitted.
    """
    block = min(max(1, block), values.shape[1] // NARROWEST)
    means = values[:, values.shape[1] % block :].reshape(len(values), -1, block).mean(axis=2)
    squares = (means - means.mean()) ** 2
    return max(0.0, float(np.mean(squares**2) / (np.mean(squares) ** 2 or 1) - 3)) / means.size
