"""Stage 6: the flux, κ and ΔE(t), measured directly, from the surrogate and by Green-Kubo."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from nessflow.estimators.energy import transfer
from nessflow.estimators.green_kubo import Conductance, aliasing, green_kubo
from nessflow.estimators.resampling import Estimate
from nessflow.stages.case import Case, stack, with_errors
from nessflow.stages.notes import NOT_STATIONARY
from nessflow.storage.tables import Tables

EQUILIBRIUM_NOT_STATIONARY = "the equilibrium run is not stationary"
ALIASED = "the flux changes between samples, so Green-Kubo may be too high: lower run.sample_every"


def compare_conductivity(
    case: Case, earlier: Tables, equilibria: Mapping[str, Case], *, max_lag: int
) -> Tables:
    """`equilibria` holds the runs at the `cold` and the `mean` temperature, if they are wanted."""
    layout, times = case.ensemble.layout, case.times(max_lag + 1)
    difference = case.parameters["T_R"] - case.parameters["T_L"]
    measured = earlier["observables"].set_index("observable").loc[layout.flux]
    modelled, integral = earlier["model_mean"].iloc[0], earlier["model_integral"]

    def row(method: str, flux: Estimate, G: Estimate, *notes: str) -> dict[str, Any]:
        notes = ("" if case.stationary else NOT_STATIONARY, *notes)
        return (
            {"method": method}
            | with_errors(flux=flux, kappa=G * layout.size)
            | {"stationary": case.stationary, "note": "; ".join(filter(None, notes))}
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
        warning = "" if equilibrium.stationary or not difference else EQUILIBRIUM_NOT_STATIONARY
        rows.append(row(method, flux, fit.estimate, warning, fit.doubt))
        rows[-1]["stationary"] &= equilibrium.stationary
        curves.append({"method": method, "time": times} | with_errors(value=flux * times))
    return {"conductivity": pd.DataFrame(rows), "energy": stack(curves)}


def conductance(equilibrium: Case) -> Conductance:
    ensemble, layout = equilibrium.ensemble, equilibrium.ensemble.layout
    temperature = equilibrium.parameters["T_L"]
    means = ensemble.blocks(f"powers/{layout.flux}")[..., 0]
    result = green_kubo(means, layout.schedule.block_time, temperature)
    excess = aliasing(ensemble.samples(f"fine/{layout.flux}"), equilibrium.step, temperature)
    if excess > result.estimate.err:
        return Conductance(result.estimate, "; ".join(filter(None, (ALIASED, result.doubt))))
    return result
