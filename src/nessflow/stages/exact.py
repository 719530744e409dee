"""The stage that solves a harmonic system exactly, at the same lags as the measured results."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from nessflow.arrays import Array
from nessflow.exact.chain import HarmonicChain
from nessflow.exact.network import HarmonicNetwork
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.network.systems import NetworkSystem
from nessflow.simulation.network.topology import build_network
from nessflow.stages.columns import by_observable, sample_times, stack
from nessflow.stages.settings import (
    ExactSettings,
)
from nessflow.storage.tables import Tables


def solve_exactly(settings: ExactSettings) -> Tables:
    """Compute the exact steady state, correlations and FDT terms of one harmonic case.

    Parameters
    ----------
    settings
        The system, the bath temperatures and the lags. No trajectory is needed.

    Returns
    -------
    Tables
        `exact`, `exact_correlation`, `exact_fdt` and `exact_profile`. A basis adds
        `exact_matrix_gle` and `exact_matrix_fdt`, and a response adds `exact_response`.
    """
    system, T_L, T_R, fit_lag = settings.system, settings.T_L, settings.T_R, settings.fit_lag
    model = harmonic_model(system, T_L, T_R)
    lags = sample_times(settings.max_lag + 1, settings.step)
    tables = by_observable({u: _solve(model, u, lags, fit_lag) for u in model.observables})
    per_degree = build_network(system).size / (T_R - T_L) if T_R != T_L else np.nan
    summary = tables["exact"]
    summary["kappa"] = summary["mean"].where(summary["observable"] == "J_av") * per_degree
    profile = {"temperature": model.temperatures, "flux": model.local_flux}
    tables["exact_profile"] = pd.DataFrame({"site": np.arange(len(profile["flux"]))} | profile)
    if settings.basis:
        tables |= _matrix(model, settings.basis, lags[: fit_lag + 1])
    if response := settings.response:
        times = sample_times(response.lags + 1, settings.step)[1:]
        tables["exact_response"] = _response(model, response.bath, response.kinds, times)
    return {name: table.assign(stationary=True) for name, table in tables.items()}


def harmonic_model(system: NetworkSystem, T_L: float, T_R: float) -> HarmonicNetwork:
    """Build the exactly solvable model of a system whose forces are linear.

    Parameters
    ----------
    system
        A chain, a lattice or a graph. The curvatures of its potentials give the spring constants.
    T_L, T_R
        The bath temperatures.

    Returns
    -------
    HarmonicNetwork
        The model, which for a chain is a `HarmonicChain`.
    """
    pinning = system.onsite.curvature(0, 0) if system.onsite else 0.0
    springs = {"stiffness": system.potential.curvature(0, system.spacing), "pinning": pinning}
    if isinstance(system, ChainSystem):
        walls = system.boundary == "fixed"
        return HarmonicChain(
            system.sites, T_L, T_R, walls=walls, friction=system.friction, **springs
        )
    return HarmonicNetwork(build_network(system), T_L, T_R, **springs)


def _solve(model: HarmonicNetwork, name: str, lags: Array, fit_lag: int) -> Tables:
    u = model.observables[name]
    covariance = model.system.correlation(u, lags)
    theorem = model.system.theorem(u, lags[: fit_lag + 1])
    row = {"mean": model.mean(name), "std": np.sqrt(covariance[0]), "omega": theorem.omega}
    # This is also the exact variance of the trapezoidal sum that ΔE is measured by.
    once = cumulative_trapezoid(covariance, dx=lags[1], initial=0)
    spread = np.sqrt(2 * cumulative_trapezoid(once, dx=lags[1], initial=0))
    correlation = {"value": covariance, "normalised": covariance / covariance[0]}
    energy = {"energy_mean": row["mean"] * lags, "energy_std": spread}
    return {
        "exact": pd.DataFrame([row]),
        "exact_correlation": pd.DataFrame({"lag": lags} | correlation | energy),
        "exact_fdt": pd.DataFrame({"lag": lags[: fit_lag + 1]} | theorem.curves),
    }


def _matrix(model: HarmonicNetwork, basis: Sequence[str], lags: Array) -> Tables:
    theorem = model.system.matrix_theorem([*map(model.form, basis)], lags)
    rows, curves = [], []
    for i, j in product(range(len(basis)), repeat=2):
        entry, labels = theorem.entry(i, j), {"row": basis[i], "column": basis[j]}
        numbers = {"column_mean": model.mean(basis[j]), "gram": entry.gram, "omega": entry.omega}
        rows.append(labels | numbers)
        curves.append(labels | {"lag": lags} | entry.curves)
    return {"exact_matrix_gle": pd.DataFrame(rows), "exact_matrix_fdt": stack(curves)}


def _response(
    model: HarmonicNetwork, bath: str, kinds: Sequence[str], times: Array
) -> pd.DataFrame:
    p, tagged = model.observables["p_L" if bath == "left" else "p_R"], model.network.tagged
    sources = {"force": p, "temperature": 2 * model.network.frictions[0] * np.outer(p, p)}
    return stack(
        {"perturbation": kind, "observable": name, "time": times}
        | {"value": model.system.step_response(model.form(name), sources[kind], times)}
        for kind, name in product(kinds, ("J_av", *tagged, *(f"{u}^2" for u in tagged)))
    )
