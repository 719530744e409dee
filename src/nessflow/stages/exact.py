"""The exact answers for a case of a harmonic chain, on the lags of the measured ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from nessflow.exact.chain import HarmonicChain
from nessflow.stages.case import by_observable, sample_times
from nessflow.storage.tables import Tables


def solve_exactly(
    system: Mapping[str, Any], *, T_L: float, T_R: float, step: float, fit_lag: int, max_lag: int
) -> Tables:
    chain = HarmonicChain(
        system["sites"],
        T_L,
        T_R,
        walls=system["boundary"] == "fixed",
        stiffness=system["potential"]["k"],
        pinning=system["onsite"]["k"] if system["onsite"] else 0.0,
        friction=system["friction"],
    )
    tables = by_observable({u: _solve(chain, u, step, fit_lag, max_lag) for u in chain.observables})
    per_degree = system["sites"] * system["spacing"] / (T_R - T_L) if T_R != T_L else np.nan
    summary = tables["exact"]
    summary["kappa"] = summary["mean"].where(summary["observable"] == "J_av") * per_degree
    profile = {"temperature": chain.temperatures, "flux": chain.local_flux}
    tables["exact_profile"] = pd.DataFrame({"site": np.arange(chain.sites)} | profile)
    return {name: table.assign(stationary=True) for name, table in tables.items()}


def _solve(chain: HarmonicChain, name: str, step: float, fit_lag: int, max_lag: int) -> Tables:
    u, lags = chain.observables[name], sample_times(max_lag + 1, step)
    covariance = chain.system.correlation(u, lags)
    curves = vars(chain.system.theorem(u, lags[: fit_lag + 1])).copy()
    row = {"mean": chain.mean(name), "std": np.sqrt(covariance[0]), "omega": curves.pop("omega")}
    # This is also the exact variance of the trapezoidal sum that ΔE is measured by.
    once = cumulative_trapezoid(covariance, dx=step, initial=0)
    spread = np.sqrt(2 * cumulative_trapezoid(once, dx=step, initial=0))
    correlation = {"value": covariance, "normalised": covariance / covariance[0]}
    energy = {"energy_mean": row["mean"] * lags, "energy_std": spread}
    return {
        "exact": pd.DataFrame([row]),
        "exact_correlation": pd.DataFrame({"lag": lags} | correlation | energy),
        "exact_fdt": pd.DataFrame({"lag": lags[: fit_lag + 1]} | curves),
    }
