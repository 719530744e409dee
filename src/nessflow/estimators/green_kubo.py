"""The Green-Kubo integral I = ∫₀^∞ C(t) dt, of a simulated flux or of an imported series.

I is the spectrum at zero frequency, to which `spectrum_fit` extrapolates the measured spectrum.
That needs no cut-off in time, so C may oscillate. This module turns the fit into a value, an error
and warnings, and checks it against the scatter of the replicas' means.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, UNKNOWN, Z_95, Estimate, Groups
from nessflow.estimators.spectrum import Periodogram, Replicas
from nessflow.estimators.spectrum_fit import SpectrumFit, fit_spectrum
from nessflow.notes import Note, NoteKind

FEWEST_SAMPLES = 32  # with fewer, no fit is tried
POWER_LAW = (
    0.16  # the probability of a power-law tail from which the integral counts as unconverged
)
HIDDEN = 1.9  # a tail may hide if the 95 % quantile is this many times beyond the 95 % interval
ROUGH = 0.3  # the relative error from which the series counts as too short
FEWEST_FREQUENCIES = 8  # that the fit has to rest on, whatever the number of replicas
FALSE_ALARMS = 0.001  # the probability of rejecting a correct fit


@dataclass(frozen=True)
class SpectralIntegral:
    """The integral of C(t), with the spectrum and the fit that it comes from."""

    estimate: Estimate  # NaN if the data give none
    notes: list[Note]  # reasons not to trust the estimate
    spectrum: Periodogram  # not binned
    fit: SpectrumFit | None  # None with fewer than FEWEST_SAMPLES
    bandwidth: float = 0.0  # the range of frequencies that a flat fit would need for this error


def integrate(values: Replicas, dt: float, *, zero_mean: bool = False) -> SpectralIntegral:
    """Estimate I = ∫₀^∞ C(t) dt, where C is the autocovariance of the series.

    The value is the median of the fit's distribution. The error is half the width of its central
    68 %, with a term for heavy tails.

    The variance of the replicas' means measures the integral up to the length of a replica. If that
    contradicts the fit, the replicas are too short to resolve the peak at zero frequency. It then
    replaces the fit, or with fewer than `ENOUGH_RECORDS` replicas widens its error.

    Parameters
    ----------
    values
        A stationary series, of shape (replicas, samples). Means over blocks give the same I.
        A list of replicas may have any lengths.
    dt
        The time between samples.
    zero_mean
        Whether the true mean is known to be 0, as for a flux at equilibrium.

    Returns
    -------
    SpectralIntegral
        I without any prefactor, in the units of values² · time.
    """
    lengths = [*map(len, values)]
    values = np.asarray(values, float) if len({*lengths}) == 1 else values
    replicas, samples = len(values), max(lengths)
    spectrum = Periodogram.pooled(values, dt, zero_mean=zero_mean)
    if samples < FEWEST_SAMPLES or not any(row.any() for row in values):
        return _from_the_means(values, dt, spectrum, None, zero_mean=zero_mean)
    fit = fit_spectrum(spectrum, samples, dt)
    low, value, high = (fit.quantile(special.ndtr(errors)) for errors in (-1, 0, 1))
    err = (high - low) / 2
    frequencies = (
        (value / err) ** 2 * samples / sum(lengths)
    )  # each has as many χ² as there are replicas
    err = math.hypot(err, value * _heavy_tails(values, round(samples / 4 / frequencies)))

    at_zero = _at_zero(values, dt, zero_mean=zero_mean).mean()
    freedom = replicas - (not zero_mean)
    # An F-test. The means give a χ², and the fit counts as one with 2 / (relative error)² degrees
    # of freedom. An unknown mean may have been removed from each replica, so only an excess counts.
    above = special.fdtrc(freedom, 2 * (value / err) ** 2, at_zero / value) if freedom else 0.5
    is_contradicted = above < FALSE_ALARMS / 2 or (zero_mean and above > 1 - FALSE_ALARMS / 2)
    if is_contradicted and replicas >= ENOUGH_RECORDS:
        return _from_the_means(values, dt, spectrum, fit, zero_mean=zero_mean)
    if is_contradicted:  # add the distance to the 95 % interval of the value at zero
        allowed = at_zero * freedom / special.chdtri(freedom, [0.025, 0.975])
        err = math.hypot(err, value - np.clip(value, *allowed))
    estimate = Estimate(value, err)
    is_short = is_contradicted or err > ROUGH * value or frequencies < FEWEST_FREQUENCIES / 2
    notes = _doubts(fit, estimate, is_short=is_short)
    return SpectralIntegral(estimate, notes, spectrum, fit, frequencies / (samples * dt))


def _doubts(fit: SpectrumFit, estimate: Estimate, *, is_short: bool) -> list[Note]:
    """Return the gravest reason, if any, why the integral may be off by more than its error."""
    upper = fit.quantile(0.95)
    if fit.power_law > POWER_LAW:
        kind = NoteKind.NOT_CONVERGED
        text = ("there are signs that " if fit.power_law < 0.5 else "") + (
            "the Green-Kubo integral has not converged: the spectrum keeps rising towards zero "
            "frequency, as it does if C(t) has a power-law tail. Take it as a lower bound, and see "
            "whether it grows in a run that is several times as long"
        )
    elif is_short:
        kind = NoteKind.TOO_SHORT
        text = (
            "the spectrum does not level off over enough frequencies, so the Green-Kubo integral "
            "may be off by more than its error: make the run at least 3 times as long"
        )
    elif upper - estimate.value > HIDDEN * Z_95 * estimate.err:
        kind = NoteKind.SLOW_TAIL
        text = (
            "a weak, slow tail of C(t) may hide in the noise, and would raise the Green-Kubo "
            f"integral by about {upper / estimate.value - 1:.0%} or more: a run that is 3 times as "
            "long will tell"
        )
    elif fit.p_value < FALSE_ALARMS:
        kind = NoteKind.POOR_FIT
        text = "no smooth curve fits the spectrum for the Green-Kubo integral: make the run longer"
    else:
        return []
    return [Note(kind, text)]


def _at_zero(values: Replicas, dt: float, *, zero_mean: bool) -> Array:
    """Estimate S(0) from the mean of each replica."""
    means, samples = np.transpose([(row.mean(), len(row)) for row in values])
    if not zero_mean:
        rest = 1 - samples / samples.sum() * (len(values) > 1)  # of the variance, after this
        means = (means - np.average(means, weights=samples)) / np.sqrt(rest)
    return np.asarray(means**2 * samples * dt / 2)


def _from_the_means(
    values: Replicas, dt: float, spectrum: Periodogram, fit: SpectrumFit | None, *, zero_mean: bool
) -> SpectralIntegral:
    estimate, text = UNKNOWN, "the run is too short for a Green-Kubo fit"
    if len(values) >= ENOUGH_RECORDS:
        estimate = Groups.of(_at_zero(values, dt, zero_mean=zero_mean)).jackknife()
        text += ", so its integral ends with the window"
    note = Note(NoteKind.TOO_SHORT, f"{text}: make it at least 3 times as long")
    return SpectralIntegral(estimate, [note], spectrum, fit)


def _heavy_tails(values: Replicas, block: int) -> float:
    """Estimate the relative error that heavy tails add to the fitted level.

    Its square is the excess kurtosis of the means over `block` samples, divided by their number.
    These means hold the frequencies that the fit rests on.
    """
    block = min(max(1, block), max(map(len, values)) // 4)
    means = np.hstack([row[len(row) % block :].reshape(-1, block).mean(axis=1) for row in values])
    squares = (means - means.mean()) ** 2
    excess = np.mean(squares**2) / (np.mean(squares) ** 2 or 1) - 3
    return math.sqrt(max(0.0, excess) / means.size)
