"""The stage that solves a harmonic system exactly, at the same lags as the measured results."""

from collections.abc import Iterable, Sequence
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from nessflow.arrays import Array
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.exact.chain import harmonic_chain
from nessflow.exact.models import harmonic_model
from nessflow.exact.network import HarmonicNetwork
from nessflow.exact.transmission import flux_below
from nessflow.simulation.network.topology import build_network
from nessflow.simulation.recording import OwnFormula
from nessflow.stages.bulk import bulk_table
from nessflow.stages.columns import by_observable, masses_table, sample_times, stack, with_errors
from nessflow.stages.settings import ExactSettings
from nessflow.storage.tables import Tables

ROUNDING = 1e-12  # a flux below this times the hot bath's temperature is given as 0
SPECTRAL_BINS = 1000
BEYOND_THE_BAND = 1.5  # times the highest frequency, since a short chain transmits beyond that too


def solve_exactly(settings: ExactSettings) -> Tables:
    """Compute the exact steady state of one harmonic case, and its correlations and FDT terms.

    The tables are `exact`, `exact_profile`, `exact_cumulants` and `exact_bulk`. Random masses add
    `masses` and `exact_realisations`. Lags add `exact_correlation` and `exact_fdt`, a basis adds
    `exact_matrix_gle` and `exact_matrix_fdt`, and a response adds `exact_response`. The spectrum
    of the flux is `exact_spectral_flux`.
    """
    system, baths = settings.system, (settings.T_L, settings.T_R)
    first = harmonic_model(system, *baths)
    others = (harmonic_model(system, *baths, index) for index in range(1, settings.realisations))
    tables = _steady_state(chain([first], others), settings)
    if settings.has_spectrum:
        tables["exact_spectral_flux"] = _spectrum(settings)
    if settings.step or settings.formulas:
        _add_formulas(first, settings.formulas, system)
        solve = _dynamics if settings.step else _equal_times
        steady, tables = tables["exact"], tables | solve(first, settings)
        columns = ["observable", "kappa", "mean_err", "kappa_err"]
        every = tables["exact"].merge(steady[columns], "left").fillna({"mean_err": 0.0})
        tables["exact"] = every.assign(mean=_above_rounding(every["mean"].to_numpy(), max(baths)))
    return {name: table.assign(stationary=True) for name, table in tables.items()}


def _above_rounding(values: Array, scale: float | Array) -> Array:
    return np.where(np.abs(values) < ROUNDING * scale, 0.0, values)


def _steady_state(models: Iterable[HarmonicNetwork], settings: ExactSettings) -> Tables:
    """Average over the realisations. The errors are those of that average, or 0 if there is one."""
    system, T_L, T_R = settings.system, settings.T_L, settings.T_R
    solved = [(model.cumulant_rates, [model.temperatures, model.local_flux]) for model in models]
    rates, profiles = map(np.array, zip(*solved, strict=True))
    rates = _above_rounding(rates, max(T_L, T_R) ** np.arange(1, 4))
    if T_L == T_R:
        profiles[:, 0], profiles[:, 1] = T_L, 0
    rate, profile, size = _average(rates), _average(profiles), build_network(system).size
    kappa = (
        rate[0] * (size / (T_R - T_L)) if T_R != T_L else _average(_conductances(settings)) * size
    )
    row = {"observable": "J_av", "mean": rate.value[0], "std": np.nan, "omega": np.nan}
    row |= {"kappa": kappa.value, "mean_err": rate.err[0], "kappa_err": kappa.err}
    profile_columns = with_errors(temperature=profile[0], flux=profile[1])
    tables = {
        "exact": pd.DataFrame([row]),
        "exact_profile": pd.DataFrame({"site": range(profiles.shape[-1])} | profile_columns),
        "exact_cumulants": pd.DataFrame({"order": [1, 2, 3]} | with_errors(rate=rate)),
    }
    if system.disorder:
        each = {"realisation": range(len(rates)), "flux": rates[:, 0]}
        tables |= {
            "exact_realisations": pd.DataFrame(each),
            "masses": masses_table(system, len(rates)),
        }
    bulk = bulk_table(Groups.of(profiles), system.axis, (T_L, T_R), size)
    return tables | {f"exact_{name}": table for name, table in bulk.items()}


def _average(values: Array) -> Estimate:
    return (
        Groups.of(values).jackknife()
        if len(values) > 1
        else Estimate(values[0], 0 * abs(values[0]))
    )


def _conductances(settings: ExactSettings) -> Array:
    """The flux is linear in the temperatures, so any difference gives its limit at T_L = T_R."""
    models = (harmonic_model(settings.system, 1, 2, i) for i in range(settings.realisations))
    return _above_rounding(np.array([model.cumulant_rates[0] for model in models]), 2)


def _equal_times(model: HarmonicNetwork, settings: ExactSettings) -> Tables:
    """The means, spreads and Ω of the flux and the formulas, which need no grid of lags."""
    names, any_lags = ("J_av", *(formula.name for formula in settings.formulas)), np.arange(3.0)
    return {"exact": by_observable({u: _solve(model, u, any_lags, 2) for u in names})["exact"]}


def _dynamics(model: HarmonicNetwork, settings: ExactSettings) -> Tables:
    lags, fit_lag = sample_times(settings.max_lag + 1, settings.step), settings.fit_lag
    tables = by_observable({u: _solve(model, u, lags, fit_lag) for u in model.observables})
    _add_formulas(model, settings.basis_formulas, settings.system)
    if settings.basis:
        tables |= _matrix(model, settings.basis, lags[: fit_lag + 1])
    if response := settings.response:
        times = sample_times(response.lags + 1, settings.step)[1:]
        tables["exact_response"] = _response(model, response.bath, response.kinds, times)
    return tables


def _add_formulas(model: HarmonicNetwork, formulas: Sequence[OwnFormula], chain: Any) -> None:
    for formula in formulas:
        from nessflow.simulation.observables.numeric import ChainFunction  # SymPy loads slowly

        u = ChainFunction.of(formula, chain)
        model.add_observable(formula.name, u, u.degree or 0)


def _spectrum(settings: ExactSettings) -> pd.DataFrame:
    """Average the spectrum of the flux over narrow bins, laid out as the measured ones are."""
    system: Any = settings.system
    models = (
        harmonic_chain(system, settings.T_L, settings.T_R, i) for i in range(settings.realisations)
    )
    width = BEYOND_THE_BAND * system.collision_frequency(1.0) * 2**0.5 / SPECTRAL_BINS
    halves = width / 2 * np.arange(2 * SPECTRAL_BINS + 2)  # the bins' middles and edges
    below = np.array([flux_below(model, halves) for model in models])
    means = np.diff(below[:, 1::2], prepend=-below[:, 1:2]) / width
    columns = with_errors(value=_average(means), cumulative=_average(below[:, ::2]))
    return pd.DataFrame({"omega": halves[::2]} | columns)


def _solve(model: HarmonicNetwork, name: str, lags: Array, fit_lag: int) -> Tables:
    u = model.observables[name]
    covariance = model.system.correlation(u, lags)
    theorem = model.system.theorem(u, lags[: fit_lag + 1])
    row = {"mean": model.mean(name), "std": np.sqrt(covariance[0]), "omega": theorem.omega}
    row["is_gaussian"] = u.ndim == 1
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
    friction = model.network.frictions[0 if bath == "left" else -1]
    sources = {"force": p, "temperature": 2 * friction * np.outer(p, p)}
    return stack(
        {"perturbation": kind, "observable": name, "time": times}
        | {"value": model.system.step_response(model.form(name), sources[kind], times)}
        for kind, name in product(kinds, ("J_av", *tagged, *(f"{u}^2" for u in tagged)))
    )
