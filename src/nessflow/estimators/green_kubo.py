"""The Green-Kubo conductance of a simulated equilibrium run, from block means of its flux.

The mean flux is known to be zero here, so the spectrum at zero frequency is itself a measurement.
It checks the fit, and replaces a fit that fails. An imported series has an unknown mean and often
one replica only, so it needs other checks: see `nessflow.estimators.integral`.
"""

from dataclasses import dataclass

import numpy as np
import stacie
from scipy import stats

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate, Groups
from nessflow.estimators.streams import ArrayOrStream, map_batches
from nessflow.notes import Note, NoteKind

# STACIE advises 20 frequencies for each parameter (there are two), and z-scores up to about 2.
FEWEST_FREQUENCIES = 40
LARGEST_Z_SCORE = 3.0
# A fit to this many frequencies or fewer is discarded. STACIE never fits fewer than 10, so such a
# fit has found no range where its model holds. On harmonic chains it can be four times too low,
# with a small error.
UNRESOLVED = 16
FEWEST_BLOCKS = 32  # with fewer, no fit is tried
ENOUGH_BLOCKS = 400  # STACIE fits an eighth as many frequencies at most
FALSE_ALARMS = 0.001  # the probability of rejecting a correct fit
ALTERNATING_SAMPLES = 64  # the length of each alternating sum in `aliasing`


@dataclass(frozen=True)
class Conductance:
    """The thermal conductance G, for which the flux in linear response is G (T_R - T_L)."""

    estimate: Estimate  # NaN if the data give none
    notes: tuple[Note, ...]  # reasons not to trust the estimate


def green_kubo(flux: Array, block_time: float, temperature: float) -> Conductance:
    """Estimate the conductance from equilibrium fluctuations of the flux.

        G = T⁻² ∫₀^∞ ⟨J(t) J(0)⟩ dt

    This is the paper's Eq. (59) without the factor N. Between walls the running integral oscillates
    with the sound modes, so no cut-off in time works. Instead STACIE fits the spectrum near zero
    frequency, which block averaging leaves unchanged.

    If the window is too short to resolve the peak at zero, the fit is wrong and yet has a small
    error. So the fit must agree with the spectrum at exactly zero frequency, which is the integral
    up to the length of the window. If it does not, or if there is no fit, that value is returned
    with a note.

    Parameters
    ----------
    flux
        Block means of J, of shape (replicas, blocks).
    block_time
        The duration of one block.
    temperature
        T, the temperature of both baths.

    Returns
    -------
    Conductance
        G and any warnings. G is NaN if the fit fails with fewer than `ENOUGH_RECORDS` replicas.
    """
    replicas, blocks = flux.shape
    at_zero = Groups.of(flux.mean(axis=1) ** 2 * blocks * block_time / 2 / temperature**2)
    if blocks >= FEWEST_BLOCKS and (fit := _spectral_fit(flux, block_time, temperature)):
        # An F-test. The value at zero is a χ² with one degree of freedom for each replica, and
        # the fit counts as one with 2/(relative error)² degrees of freedom.
        freedom = 2 * (fit.estimate.value / fit.estimate.err) ** 2
        below = stats.f.cdf(at_zero.mean / fit.estimate.value, replicas, freedom)
        if FALSE_ALARMS / 2 < below < 1 - FALSE_ALARMS / 2:
            return fit
    problem = "the window is too short for a Green-Kubo fit"
    cure = f"make it at least {np.ceil(FEWEST_FREQUENCIES / UNRESOLVED):g} times as long"
    if replicas < ENOUGH_RECORDS:
        estimate = Estimate(np.nan, np.nan)
    else:
        estimate, problem = at_zero.jackknife(), f"{problem}, so its integral ends with the window"
    return Conductance(estimate, (Note(NoteKind.TOO_SHORT, f"{problem}: {cure}"),))


def aliasing(flux: ArrayOrStream, step: float, temperature: float) -> float:
    """Bound the amount by which sampling the flux at discrete times makes G too high.

    Sampling at the interval h adds the spectrum at the angular frequency 2π/h to that at zero. If
    the spectrum falls with frequency, this excess is below the spectrum at π/h. That in turn is the
    Green-Kubo integral of the samples taken with alternating signs.

    Parameters
    ----------
    flux
        Samples of J (not block means), of shape (replicas, samples).
    step
        h, the time between samples.
    temperature
        The temperature of both baths.

    Returns
    -------
    float
        The bound, in the units of G.
    """
    length = min(ALTERNATING_SAMPLES, flux.shape[1] // 2 * 2)

    def squares(rows: Array) -> list[Array]:
        intervals = rows[:, rows.shape[1] % length :].reshape(len(rows), -1, length)
        return [np.mean((intervals @ (-1.0) ** np.arange(length)) ** 2, axis=1)]

    return float(np.mean(map_batches(squares, flux)) / length * step / 2 / temperature**2)


def _spectral_fit(flux: Array, block_time: float, temperature: float) -> Conductance | None:
    """Fit the spectrum with STACIE. Return None if it fails or rests on too few frequencies."""
    spectrum = stacie.compute_spectrum(flux, prefactors=temperature**-2, timestep=block_time)
    try:
        fit = stacie.estimate_acint(spectrum, stacie.ExpPolyModel([0, 2]))
    except ValueError:  # no cut-off frequency converged
        return None
    if fit.neff <= UNRESOLVED:
        return None

    notes = []
    if fit.neff < FEWEST_FREQUENCIES:
        factor = np.ceil(FEWEST_FREQUENCIES / fit.neff)
        text = (
            f"the Green-Kubo fit rests on fewer than {FEWEST_FREQUENCIES} frequencies and may be "
            f"off by more than its error: make the window {factor:g} times as long"
        )
        notes.append(Note(NoteKind.TOO_SHORT, text))
    elif max(fit.props["cost_zscore"], fit.props["criterion_zscore"]) > LARGEST_Z_SCORE:
        text = "the Green-Kubo model fits the flux spectrum poorly: make the window twice as long"
        notes.append(Note(NoteKind.POOR_FIT, text))
    return Conductance(Estimate(float(fit.acint), float(fit.acint_std)), tuple(notes))
