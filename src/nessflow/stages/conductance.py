"""The stage that estimates the Green-Kubo conductance G(T) of one equilibrium run."""

from dataclasses import dataclass

import pandas as pd

from nessflow.estimators.green_kubo import aliasing, integrate
from nessflow.estimators.resampling import Estimate
from nessflow.estimators.streams import block_means
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.case import CaseData
from nessflow.stages.columns import with_errors
from nessflow.storage.tables import Tables

ENOUGH_BLOCKS = 400  # for the spectrum to reach well beyond its peak at zero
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
    """Tabulate the conductance of a run, once for all the cases that need it.

    Parameters
    ----------
    equilibrium
        A run with all baths at the same temperature.

    Returns
    -------
    Tables
        `conductance`, with one row: the temperature, G with its error, and the notes.
    """
    fit = conductance(equilibrium)
    row = {"temperature": equilibrium.spec.T_L} | with_errors(value=fit.estimate)
    row |= {"stationary": equilibrium.stationary, "note": Notes(fit.notes)}
    return {"conductance": pd.DataFrame([row])}


def conductance(equilibrium: CaseData) -> Conductance:
    """Estimate the Green-Kubo conductance G = T⁻² ∫₀^∞ ⟨J(0) J(t)⟩ dt.

    This is the paper's Eq. (59) without the factor N. The estimate uses block means of the flux J.
    If the window has too few blocks and lies wholly in the fine period, shorter blocks are made
    from the single samples.

    Parameters
    ----------
    equilibrium
        A run with all baths at the temperature T.

    Returns
    -------
    Conductance
        G with its error and notes. A note is added if coarse sampling could raise G by more than
        its error.
    """
    ensemble, layout = equilibrium.ensemble, equilibrium.ensemble.layout
    temperature = equilibrium.spec.T_L
    samples = ensemble.samples(f"fine/{layout.flux}")
    means, time = ensemble.blocks(f"powers/{layout.flux}")[..., 0], layout.schedule.block_time
    if means.shape[1] < ENOUGH_BLOCKS and ensemble.fine_blocks == ensemble.window:
        size = max(1, samples.shape[1] // ENOUGH_BLOCKS)
        means, time = block_means(samples, size), size * equilibrium.step
    result = integrate(means, time, zero_mean=True)
    is_aliased = bool(aliasing(samples, equilibrium.step) > result.estimate.err)
    return Conductance(result.estimate * temperature**-2, (*[ALIASED] * is_aliased, *result.notes))
