"""The stage that estimates the Green-Kubo conductance G(T) of one equilibrium run."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.green_kubo import SpectralIntegral, integrate
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.estimators.streams import block_means
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.case import CaseData, aliased_integral
from nessflow.stages.columns import with_errors
from nessflow.stages.steady_state import crossing_time
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables

ENOUGH_BLOCKS = 400  # for the spectrum to reach well beyond its peak at zero
FEWEST_BLOCKS = 40
ALIASED = Note(
    NoteKind.COARSE_SAMPLING,
    "the flux changes between samples, so Green-Kubo may be too high: lower run.sample_every",
)


@dataclass(frozen=True)
class Conductance:
    """The thermal conductance G, for which the flux in linear response is G (T_R - T_L)."""

    estimate: Estimate  # NaN if the data give none
    notes: tuple[Note, ...]  # reasons not to trust the estimate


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

    A steered run takes blocks as long as an echo of sound needs to return. Echoes put a narrow dip
    into the spectrum, which a fit to shorter blocks would bridge, by more than a small error.
    """
    ensemble, layout = equilibrium.ensemble, equilibrium.ensemble.layout
    temperature = equilibrium.spec.T_L
    samples = ensemble.samples(f"fine/{layout.flux}")
    means, time = ensemble.blocks(f"powers/{layout.flux}")[..., 0], layout.schedule.block_time
    if means.shape[1] < ENOUGH_BLOCKS and ensemble.fine_blocks == ensemble.window:
        size = max(1, samples.shape[1] // ENOUGH_BLOCKS)
        means, time = block_means(samples, size), size * equilibrium.step
    if equilibrium.covers_step:
        size = int(
            np.clip(
                np.ceil(2 * crossing_time(ensemble) / time),
                1,
                max(1, means.shape[1] // FEWEST_BLOCKS),
            )
        )
        means, time = block_means(means, size), size * time
    result = integrate(means, time, zero_mean=True)
    estimate = (
        _with_disorder(result, means, time, ensemble) if ensemble.has_disorder else result.estimate
    )
    is_aliased = bool(aliased_integral(equilibrium) > estimate.err)
    return Conductance(estimate * temperature**-2, (*[ALIASED] * is_aliased, *result.notes))


def _with_disorder(
    fit: SpectralIntegral, means: Array, time: float, ensemble: Ensemble
) -> Estimate:
    """Raise the error to the scatter between realisations, at the frequencies that were fitted."""
    size = round(1 / (2 * fit.bandwidth * time)) if fit.bandwidth else means.shape[1]
    squares = np.mean(block_means(means, np.clip(size, 1, means.shape[1])) ** 2, axis=1)
    level = Groups.of(squares.reshape(-1, ensemble.independent).mean(axis=0)).jackknife()
    value, err = fit.estimate.value, fit.estimate.err
    return Estimate(value, max(err, value * level.err / level.value))
