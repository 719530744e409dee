"""The flux, κ and ΔE(t), measured directly, from the surrogate and by Green-Kubo."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.energy import transfer
from nessflow.estimators.green_kubo import ENOUGH_BLOCKS, Conductance, aliasing, green_kubo
from nessflow.estimators.resampling import Estimate, more_data
from nessflow.estimators.streams import map_batches
from nessflow.notes import RUN_NOT_STATIONARY, Note, NoteKind, Notes
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.stages.settings import (
    ConductivitySettings,
)
from nessflow.storage.tables import Tables

EQUILIBRIUM_NOT_STATIONARY = Note(
    NoteKind.EQUILIBRIUM_NOT_STATIONARY, "the equilibrium run is not stationary"
)
ALIASED = Note(
    NoteKind.COARSE_SAMPLING,
    "the flux changes between samples, so Green-Kubo may be too high: lower run.sample_every",
)
LARGEST_ERROR, AIMED_ERROR = 0.2, 0.1  # relative


def compare_conductivity(
    case: CaseData,
    earlier: Tables,
    equilibria: Mapping[str, CaseData],
    settings: ConductivitySettings,
) -> Tables:
    """`equilibria` holds the runs at the `cold` and the `mean` temperature, if they are wanted."""
    max_lag = settings.max_lag
    layout, times = case.ensemble.layout, case.times(max_lag + 1)
    difference = case.spec.T_R - case.spec.T_L
    measured = earlier["observables"].set_index("observable").loc[layout.flux]
    modelled, integral = earlier["model_mean"].iloc[0], earlier["model_integral"]

    def row(method: str, flux: Estimate, G: Estimate, *notes: Note | None) -> dict[str, Any]:
        notes = (*notes, _imprecise(G)) if case.stationary else (RUN_NOT_STATIONARY, *notes)
        return (
            {"method": method}
            | with_errors(flux=flux, kappa=G * layout.size)
            | {"stationary": case.stationary, "note": Notes.of(notes)}
        )

    fluxes = {
        "direct": Estimate(measured["mean"], measured["mean_err"]),
        "second_fdt": Estimate(modelled["value"], modelled["err"]),
    }
    per_degree = 1 / difference if difference else np.nan
    rows = [row(method, flux, flux * per_degree) for method, flux in fluxes.items()]
    energy, spread = transfer(case.ensemble.samples(f"fine/{layout.flux}"), max_lag, case.step)
    curves = [
        {"method": "direct", "time": times} | with_errors(value=energy) | {"std": spread},
        {"method": "second_fdt", **integral[["time", "value", "err", "std"]]},
    ]
    for at, equilibrium in equilibria.items():
        method, fit = f"green_kubo_{at}", conductance(equilibrium)
        flux = fit.estimate * difference
        warning = None if equilibrium.stationary or not difference else EQUILIBRIUM_NOT_STATIONARY
        rows.append(row(method, flux, fit.estimate, warning, *fit.notes))
        rows[-1]["stationary"] &= equilibrium.stationary
        curves.append({"method": method, "time": times} | with_errors(value=flux * times))
    return {"conductivity": pd.DataFrame(rows), "energy": stack(curves)}


def _imprecise(G: Estimate) -> Note | None:
    """A value that is lost in its noise counts as one error large, so the factor is a least one."""
    if not G.err > LARGEST_ERROR * abs(G.value):
        return None
    factor = more_data(G.err / (AIMED_ERROR * max(abs(G.value), G.err)))
    text = f"the error of kappa exceeds {LARGEST_ERROR:.0%}: for {AIMED_ERROR:.0%}, take {factor}"
    return Note(NoteKind.IMPRECISE, text)


def conductance(equilibrium: CaseData) -> Conductance:
    ensemble, layout = equilibrium.ensemble, equilibrium.ensemble.layout
    temperature = equilibrium.spec.T_L
    samples = ensemble.samples(f"fine/{layout.flux}")
    means, time = ensemble.blocks(f"powers/{layout.flux}")[..., 0], layout.schedule.block_time
    if means.shape[1] < ENOUGH_BLOCKS and ensemble.fine_blocks == ensemble.window:
        size = max(1, samples.shape[1] // ENOUGH_BLOCKS)
        kept = np.s_[:, samples.shape[1] % size :]
        (means,) = map_batches(lambda J: [J[kept].reshape(len(J), -1, size).mean(axis=2)], samples)
        time = size * equilibrium.step
    result = green_kubo(means, time, temperature)
    excess = aliasing(samples, equilibrium.step, temperature)
    if excess > result.estimate.err:
        return Conductance(result.estimate, (ALIASED, *result.notes))
    return result
