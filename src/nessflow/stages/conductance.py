"""The stage that estimates the Green-Kubo conductance G(T) of one equilibrium run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.control_variate import without_controls
from nessflow.estimators.green_kubo import SpectralIntegral, integrate
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.estimators.streams import block_means
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.case import CaseData, aliased_integral
from nessflow.stages.columns import with_errors
from nessflow.stages.ring_state import heat_flux, replica_controls
from nessflow.stages.steady_state import crossing_time
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables

ENOUGH_BLOCKS = 400  # for the spectrum to reach well beyond its peak at zero
BLOCKS_OF_RING = 4000  # without echoes that peak can be far wider, and more blocks then pay
FEWEST_BLOCKS = 40
OF_THE_TAIL = (NoteKind.TOO_SHORT, NoteKind.SLOW_TAIL, NoteKind.NOT_CONVERGED, NoteKind.POOR_FIT)
ALIASED = Note(
    NoteKind.COARSE_SAMPLING,
    "the flux changes between samples, so Green-Kubo may be too high: lower run.sample_every",
)


@dataclass(frozen=True)
class Conductance:
    """The thermal conductance G, for which the flux in linear response is G (T_R - T_L)."""

    estimate: Estimate  # NaN if the data give none
    notes: tuple[Note, ...]  # reasons not to trust the estimate

    @property
    def has_doubtful_tail(self) -> bool:
        """Whether a longer run may change it by more than its error."""
        return any(note.kind in OF_THE_TAIL for note in self.notes)


def estimate_conductance(equilibrium: CaseData) -> Tables:
    """Tabulate the conductance of a run, once for all the cases that need it."""
    fit = conductance(equilibrium)
    estimate = equilibrium.time_step.covered(fit.estimate)
    row = {"temperature": equilibrium.spec.T_L} | with_errors(value=estimate)
    row |= {"stationary": equilibrium.stationary, "note": Notes(fit.notes)}
    return {"conductance": pd.DataFrame([row])}


def conductance(equilibrium: CaseData) -> Conductance:
    """Estimate the Green-Kubo conductance G = T⁻² ∫₀^∞ ⟨J(0) J(t)⟩ dt.

    This is the paper's Eq. (59) without the factor N. The estimate uses block means of the flux J.
    If the window has too few blocks and lies wholly in the fine period, shorter blocks are made
    from the single samples. A note is added if coarse sampling could raise G by more than its
    error.

    A steered run between baths takes blocks as long as an echo of sound needs to return. Echoes put
    a narrow dip into the spectrum, which a fit to shorter blocks would bridge, by more than a small
    error.
    """
    ensemble, layout = equilibrium.ensemble, equilibrium.ensemble.layout
    temperature = equilibrium.spec.T_L
    (samples, means), time = heat_flux(ensemble), layout.schedule.block_time
    enough = BLOCKS_OF_RING if ensemble.system.is_ring else ENOUGH_BLOCKS
    if means.shape[1] < enough and ensemble.fine_blocks == ensemble.window:
        size = max(1, samples.shape[1] // enough)
        means, time = block_means(samples, size), size * equilibrium.step
    if equilibrium.covers_step and not ensemble.system.is_ring:
        size = int(
            np.clip(
                np.ceil(2 * crossing_time(ensemble) / time),
                1,
                max(1, means.shape[1] // FEWEST_BLOCKS),
            )
        )
        means, time = block_means(means, size), size * time
    result = integrate(means, time, zero_mean=True)
    estimate = result.estimate
    if ensemble.has_disorder or ensemble.system.is_ring:
        estimate = _of_unlike_replicas(result, means, time, ensemble)
    is_aliased = bool(aliased_integral(equilibrium) > estimate.err)
    return Conductance(estimate * temperature**-2, (*[ALIASED] * is_aliased, *result.notes))


def _of_unlike_replicas(
    fit: SpectralIntegral, means: Array, time: float, ensemble: Ensemble
) -> Estimate:
    """Raise the error to the scatter between replicas, at the frequencies that were fitted.

    They differ in their random masses, or in a ring by the energy that each has drawn. The effect
    of that energy is taken out, of the value too.
    """
    size = round(1 / (2 * fit.bandwidth * time)) if fit.bandwidth else means.shape[1]
    squares = np.mean(block_means(means, np.clip(size, 1, means.shape[1])) ** 2, axis=1)
    controlled = without_controls(squares, replica_controls(ensemble)[: len(squares)])
    level = Groups.of(controlled.reshape(-1, ensemble.independent).mean(axis=0)).jackknife()
    found = fit.estimate * (controlled.mean() / squares.mean())
    return Estimate(found.value, np.fmax(found.err, found.value * level.err / level.value))
