"""The integral I = ∫₀^∞ C(t) dt of a series of any mean, as its spectrum at zero frequency.

Fitting the low frequencies needs no cut-off in time, so C may oscillate. STACIE's fit is precise,
but it overlooks a weak slow part of C, which is a narrow peak at zero, and then it is many errors
too low. So fits over fewer frequencies check it. If one of them disagrees, they take its place.
Otherwise its error takes in the gap to one of them.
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

BIN_WIDTH = 0.005  # of its frequency, so that a fit can reach a million of them
NARROWEST, LEAST_FREEDOM = 4, 16  # frequencies and degrees of freedom of the first fit

PEAK, DIP = 2.0, 3.5  # errors; a dip at zero is rare, and the logarithm of a χ² has a long low tail
STEPS_BACK = 3  # of a factor √2 in range: a bias shows only once it is well past the error


@dataclass(frozen=True)
class SpectrumFit:
    """S = level · exp(curvature · f²) up to the frequency `reach`."""

    level: float
    curvature: float
    reach: float
    relative_err: float

    def __call__(self, frequencies: Array) -> Array:
        within = np.where(frequencies <= self.reach, frequencies, np.nan)
        return self.level * np.exp(self.curvature * within**2)


@dataclass(frozen=True)
class SpectralIntegral:
    estimate: Estimate
    notes: list[Note]
    spectrum: Periodogram
    fit: SpectrumFit


def integrate(values: Array, dt: float) -> SpectralIntegral:
    """From (replicas, samples)."""
    spectrum = Periodogram.of(values, dt).binned(BIN_WIDTH)
    ladder = list(_widening_fits(spectrum))
    fit, notes = _stacie_fit(spectrum, values.shape[1], dt)
    narrower = [rung for rung in ladder if not fit or rung.reach < fit.reach] or ladder[:1]
    if not fit or any(_disagree(rung, fit, strict=True) for rung in narrower[:-1]):
        narrower = _agreeing(narrower)
        fit, notes = _stepped_back(narrower), []
    unseen = _excess_at_zero(values, dt, fit.level)
    if unseen or fit is ladder[0]:
        notes = [
            Note(
                NoteKind.TOO_SHORT,
                "the spectrum does not level off at the lowest frequencies, so the integral may be "
                "far off: take a much longer series",
            )
        ]
    cautious = _stepped_back(narrower)
    # The scatter is that of log I, and the upper 95 % limit is the farther one.
    scatter = np.sqrt(fit.relative_err**2 + _heavy_tails(values, round(0.5 / (fit.reach * dt))))
    err = math.hypot(
        fit.level * np.expm1(Z_95 * scatter) / Z_95, fit.level - cautious.level, unseen
    )
    highest = spectrum[spectrum.frequencies > 0.4 / dt].mean
    if highest > max(err, 0.01 * fit.level):
        notes.append(
            Note(
                NoteKind.COARSE_SAMPLING,
                f"C changes much from row to row, so up to {min(1, highest / fit.level):.0%} of the "
                "integral may come from the sampling, unless each row is a mean over its interval: "
                "write rows more often",
            )
        )
    return SpectralIntegral(Estimate(fit.level, err), notes, spectrum, fit)


def _agreeing(fits: list[SpectrumFit]) -> list[SpectrumFit]:
    """Lepski's rule: the range grows while the fit agrees with all narrower ones."""
    for index, wide in enumerate(fits):
        if any(_disagree(narrow, wide) for narrow in fits[:index]):
            return fits[:index]
    return fits


def _stepped_back(fits: list[SpectrumFit]) -> SpectrumFit:
    return fits[max(0, len(fits) - 1 - STEPS_BACK)]


def _disagree(narrow: SpectrumFit, wide: SpectrumFit, *, strict: bool = False) -> bool:
    """`strict` allows for the number of ranges between the two, each a chance of a false alarm."""
    noise = np.sqrt(max(0, narrow.relative_err**2 - wide.relative_err**2))  # they share their data
    gap, tries = np.log(narrow.level / wide.level), strict * np.log(wide.reach / narrow.reach)
    errors = np.sqrt(PEAK**2 + tries) + (DIP - PEAK) * (gap < 0)
    return bool(abs(gap) > errors * noise + wide.relative_err / 2)


def _widening_fits(spectrum: Periodogram) -> Iterator[SpectrumFit]:
    freedom = np.cumsum(spectrum.freedom)
    wanted = LEAST_FREEDOM * 2 ** np.arange(0, np.log2(freedom[-1] / 2 / LEAST_FREEDOM), 0.5)
    for count in np.unique(np.maximum(np.searchsorted(freedom, wanted) + 1, NARROWEST)):
        yield _likeliest(spectrum[:count])


def _likeliest(band: Periodogram) -> SpectrumFit:
    """Fit exp(a + b f²) by maximum likelihood: a gamma regression, as each value is a χ²."""
    reach, weights, unit = float(band.frequencies[-1]), band.freedom / 2, band.mean
    design = np.vander((band.frequencies / reach) ** 2, 2, increasing=True)
    model = GammaRegressor(alpha=0, solver="newton-cholesky", tol=1e-10)
    model.fit(design[:, 1:], band.values / unit, sample_weight=weights)
    information = design.T * weights @ design  # Fisher's, which scikit-learn does not report
    relative_err = np.sqrt(np.linalg.inv(information)[0, 0])
    level, curvature = unit * np.exp(model.intercept_), model.coef_[0] / reach**2
    return SpectrumFit(float(level), float(curvature), reach, relative_err)


def _stacie_fit(
    spectrum: Periodogram, samples: int, dt: float
) -> tuple[SpectrumFit | None, list[Note]]:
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
                f"the integral rests on fewer than {FEWEST_FREQUENCIES} frequencies and may be off by "
                "more than its error: make the series at least twice as long",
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
    """What the scatter of the replicas' means shows beyond this level, if that is significant."""
    if not (freedom := len(values) - 1):
        return 0.0
    at_zero = float(values.mean(axis=1).var(ddof=1)) * values.shape[1] * dt / 2
    is_higher = special.chdtrc(freedom, freedom * at_zero / level) < FALSE_ALARMS
    return at_zero - level if is_higher else 0.0


def _heavy_tails(values: Array, block: int) -> float:
    """What the kurtosis of the fitted band adds to the relative variance of its power."""
    block = min(max(1, block), values.shape[1] // NARROWEST)
    means = values[:, values.shape[1] % block :].reshape(len(values), -1, block).mean(axis=2)
    squares = (means - means.mean()) ** 2
    return max(0.0, float(np.mean(squares**2) / (np.mean(squares) ** 2 or 1) - 3)) / means.size
