"""The stage that compares the heat flux, κ and the transferred energy ΔE(t) of each method.

The methods are the direct average, the surrogate (`second_fdt`) and Green-Kubo.
"""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.energy import transfer
from nessflow.estimators.quadrature import mean_conductance
from nessflow.estimators.resampling import Estimate, more_data
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.stages.settings import ConductivitySettings
from nessflow.storage.tables import Tables

EQUILIBRIUM_NOT_STATIONARY = Note(
    NoteKind.EQUILIBRIUM_NOT_STATIONARY,
    "the equilibrium run for Green-Kubo shows no steady state: raise run.duration, or "
    "add its temperature as a case to see the reason in steady_state.csv",
)
FORCED = Note(NoteKind.NO_COEFFICIENT, "a torque drives the flux too, so it gives no κ")
LARGEST_ERROR, AIMED_ERROR = 0.2, 0.1  # relative errors of κ: when to warn, and what to aim for


def compare_conductivity(
    case: CaseData,
    earlier: Tables,
    conductances: Sequence[pd.DataFrame],
    settings: ConductivitySettings,
) -> Tables:
    """Tabulate the flux and the conductivity κ = size · flux / (T_R - T_L) by each method.

    Green-Kubo gives the conductance G, so its flux is G (T_R - T_L) and its κ is size · G. G is
    taken at one temperature, or averaged between the baths. Only this method has a κ at T_L = T_R.

    Parameters
    ----------
    case
        A simulated case that has a heat flux.
    earlier
        Its tables `observables`, from `estimate_statistics`, and `model_mean` and `model_integral`,
        from `generate_surrogate` if that has run.
    conductances
        The table from `estimate_conductance` for each temperature in `settings.green_kubo_at`.
    settings
        `max_lag` is the last lag of ΔE(t).

    Returns
    -------
    Tables
        `conductivity`, with a row for each method. With a surrogate also `energy`, with each
        method's ΔE(t).
    """
    layout, difference = case.ensemble.layout, case.spec.T_R - case.spec.T_L
    measured = earlier["observables"].set_index("observable").loc[layout.flux]

    def row(method: str, flux: Estimate, G: Estimate, *notes: Note | None) -> dict[str, Any]:
        notes = (*case.unsteady, *notes)
        if case.system.is_forced:
            notes += (FORCED,)
        elif case.stationary:
            notes += (imprecise(G), case.time_step.note(G))
        return (
            {"method": method}
            | with_errors(flux=flux, kappa=G * layout.size)
            | {"stationary": case.stationary, "note": Notes.of(notes)}
        )

    fluxes = {"direct": Estimate(measured["mean"], measured["mean_err"])}
    if has_surrogate := "model_mean" in earlier:
        fluxes["second_fdt"] = Estimate(*earlier["model_mean"][["value", "err"]].iloc[0])
    fluxes = {method: case.time_step.covered(flux) for method, flux in fluxes.items()}
    per_degree = 1 / difference if difference and not case.system.is_forced else np.nan
    rows = [row(method, flux, flux * per_degree) for method, flux in fluxes.items()]
    known = {table["temperature"].item(): table for table in conductances}
    for name, nodes in settings.green_kubo_at.items():
        method, runs = f"green_kubo_{name}", pd.concat(known[T] for T in nodes)
        G = Estimate(runs["value"].to_numpy(), runs["err"].to_numpy())
        G = mean_conductance(nodes, G, case.spec.temperatures) if name == "integrated" else G[0]
        flux, is_steady = G * difference, bool(runs["stationary"].all())
        warning = None if is_steady or not difference else EQUILIBRIUM_NOT_STATIONARY
        rows.append(row(method, flux, G, warning, *dict.fromkeys(chain(*runs["note"]))))
        rows[-1]["stationary"] &= is_steady
    tables = {"conductivity": pd.DataFrame(rows)}
    if has_surrogate:
        tables["energy"] = _energy(case, earlier["model_integral"], rows[2:], settings.max_lag)
    return tables


def _energy(
    case: CaseData, modelled: pd.DataFrame, green_kubo: Sequence[dict[str, Any]], max_lag: int
) -> pd.DataFrame:
    """Tabulate ΔE(t) of the data, of the surrogate, and of each Green-Kubo flux."""
    times, flux = case.times(max_lag + 1), case.ensemble.layout.flux
    energy, spread = transfer(case.ensemble.samples(f"fine/{flux}"), max_lag, case.step)
    curves = [
        {"method": "direct", "time": times} | with_errors(value=energy) | {"std": spread},
        {"method": "second_fdt", **modelled[["time", "value", "err", "std"]]},
    ]
    for row in green_kubo:
        line = Estimate(row["flux"], row["flux_err"]) * times
        curves.append({"method": row["method"], "time": times} | with_errors(value=line))
    return stack(curves)


def imprecise(G: Estimate) -> Note | None:
    """Return a note on how much more data κ needs, if its relative error is too large.

    A value smaller than its error is taken to equal it, so the factor is then a lower bound.
    """
    if not G.err > LARGEST_ERROR * abs(G.value):
        return None
    factor = more_data(G.err / (AIMED_ERROR * max(abs(G.value), G.err)))
    text = f"the error of κ exceeds {LARGEST_ERROR:.0%}: for {AIMED_ERROR:.0%}, take {factor}"
    return Note(NoteKind.IMPRECISE, text)
