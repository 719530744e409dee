"""The thermal conductance from equilibrium fluctuations of the flux."""

from dataclasses import dataclass

import numpy as np
import stacie
from scipy import stats

from nessflow.arrays import Array
from nessflow.estimators.resampling import ENOUGH_RECORDS, Estimate, Groups
from nessflow.estimators.streams import ArrayOrStream, map_batches
from nessflow.notes import Note, NoteKind

# STACIE's own advice: 20 frequencies for each parameter, and z-scores of about 2 at most.
FEWEST_FREQUENCIES = 40
LARGEST_Z_SCORE = 3.0
# It never fits fewer than 10. A fit that stays near that has found no range where its model holds,
# and on harmonic chains it can be four times too low with a small error.
UNRESOLVED = 16
FEWEST_BLOCKS = 32
ENOUGH_BLOCKS = 400  # STACIE fits an eighth as many frequencies at most
FALSE_ALARMS = 0.001
ALTERNATING_SAMPLES = 64


@dataclass(frozen=True)
class Conductance:
    estimate: Estimate
    notes: tuple[Note, ...]  # reasons not to trust it


def green_kubo(flux: Array, block_time: float, temperature: float) -> Conductance:
    """G = T⁻² ∫₀^∞ ⟨J(t) J(0)⟩ dt, from block means of shape (replicas, blocks).

    Between walls the running integral rings with the sound modes, so no cut-off will do. STACIE
    fits the spectrum near zero frequency instead, which block means leave unchanged. If the window
    is too short to resolve the peak there, the fit misses it with a small error. So the fit has
    to agree with the spectrum at zero itself, and gives way to that value if it does not.
    """
    replicas, blocks = flux.shape
    at_zero = Groups.of(flux.mean(axis=1) ** 2 * blocks * block_time / 2 / temperature**2)
    if blocks >= FEWEST_BLOCKS and (fit := _spectral_fit(flux, block_time, temperature)):
        # Each replica adds one degree of freedom to the χ² at zero; the fit has 2/(its error)².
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
    """How much too high G may be because the flux is sampled, from (replicas, samples).

    Sampling folds the spectrum at 2π/h onto zero. As long as the spectrum falls, that part is
    below the one at π/h, which is the Green-Kubo integral of the samples with alternating signs.
    """
    length = min(ALTERNATING_SAMPLES, flux.shape[1] // 2 * 2)

    def squares(rows: Array) -> list[Array]:
        stretches = rows[:, rows.shape[1] % length :].reshape(len(rows), -1, length)
        return [np.mean((stretches @ (-1.0) ** np.arange(length)) ** 2, axis=1)]

    return float(np.mean(map_batches(squares, flux)) / length * step / 2 / temperature**2)


def _spectral_fit(flux: Array, block_time: float, temperature: float) -> Conductance | None:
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
