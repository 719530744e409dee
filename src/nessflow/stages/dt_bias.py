"""The stage that estimates the bias due to the time step, from an independent run at dt / 2."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nessflow.estimators.moments import Moments, standardised
from nessflow.estimators.resampling import SIGNIFICANT, Estimate, Groups
from nessflow.simulation.ring.hydrodynamics import Conduction
from nessflow.stages.bulk import bulk_table
from nessflow.stages.case import CaseData, mean_profiles, moments_of, monitor_means
from nessflow.stages.columns import with_errors
from nessflow.stages.currents import Current, ring_conductance
from nessflow.stages.ring_state import theory_of
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables

ORDERS = {"splitting": 2, "euler_maruyama": 1}

Quantities = Iterator[tuple[tuple[str, str], Estimate]]


def richardson(full: Estimate, half: Estimate, order: int) -> Estimate:
    """Estimate the bias of a result x by Richardson extrapolation.

        x(dt) - x(0) = [x(dt) - x(dt/2)] / (1 - 2⁻ⁿ)

    The two runs have to be independent. n is the order of the integrator.
    """
    return Estimate(full.value - half.value, np.hypot(full.err, half.err)) * (1 / (1 - 0.5**order))


def estimate_dt_bias(case: CaseData, halved: Ensemble, own: Ensemble | None = None) -> Tables:
    """Estimate how much the time step biases the direct and the bulk κ, and the moments.

    `halved` is the same case at dt / 2, and is averaged over the same window. `own` has the samples
    of any own observables in that run. A system without heat baths has rows for the means of its
    monitors, such as the temperature.
    """
    spec = case.spec
    runs = (case.ensemble, halved.within_window_of(case.ensemble))
    full, half = (dict(_quantities(run, spec.T_R - spec.T_L)) for run in runs)
    if case.own and own:
        for found, run in ((full, case.own), (half, own.within_window_of(case.ensemble))):
            for name in run.layout.observables:
                found.update(_named(run, name, moments_of(run, name), 0))
    paired = dict(_differences(*runs, spec.T_R - spec.T_L)) if case.ensemble.has_disorder else {}
    rows = []
    for key in full:
        is_optional = key[1].startswith("bulk") or (key[1] == "kappa" and spec.system.is_ring)
        if is_optional and np.isnan(full[key].value + half[key].value):
            continue  # the profile has no slope, or the ring's integral does not converge
        bias = richardson(full[key], half[key], ORDERS[spec.integrator])
        if key in paired:
            bias = richardson(paired[key], Estimate(0, 0), ORDERS[spec.integrator])
        rows.append(
            dict(zip(("observable", "quantity"), key, strict=True))
            | with_errors(at_dt=full[key], at_half_dt=half[key], bias=bias)
            | {"significant": bool(abs(bias.value) > SIGNIFICANT * bias.err)}
        )
    return {"dt_bias": pd.DataFrame(rows)}


def _quantities(run: Ensemble, difference: float) -> Quantities:
    """Yield ((observable, quantity), estimate) for one run. `difference` is T_R - T_L."""
    if not run.system.has_heat_baths:
        yield from (((name, "mean"), mean) for name, mean in monitor_means(run).items())
    if run.system.is_ring and theory_of(run).conduction is Conduction.NORMAL:
        G = ring_conductance(case := CaseData(run, True), Current.of_energy(case))
        yield ("J_av", "kappa"), G.estimate * run.layout.size
    for observable in run.layout.observables:
        yield from _named(run, observable, moments_of(run, observable), difference)
    if (axis := run.system.axis) and run.layout.flux and difference:
        tables = bulk_table(mean_profiles(run), axis, run.spec.temperatures, run.layout.size)
        for row in tables["bulk"].itertuples():
            name = "bulk_kappa" + f"_{row.segment}" * (len(tables["bulk"]) > 1)
            yield (run.layout.flux, name), Estimate(row.kappa, row.kappa_err)


def _differences(full: Ensemble, half: Ensemble, difference: float) -> Quantities:
    """The same for x(dt) - x(dt/2), in which the scatter of shared random masses cancels."""
    for observable in full.layout.observables:
        powers = [run.merged.blocks(f"powers/{observable}").mean(axis=1) for run in (full, half)]
        both = Groups.of(np.stack(powers, axis=1))
        gaps = both.jackknife(lambda mean: standardised(mean[0]) - standardised(mean[1]))
        yield from _named(full, observable, Moments(*(gaps[i] for i in range(4))), difference)


def _named(run: Ensemble, observable: str, shape: Moments, difference: float) -> Quantities:
    if observable == run.layout.flux and difference:
        yield (observable, "kappa"), shape.mean * (run.layout.size / difference)
    for quantity in ("mean", "std", "skewness"):
        yield (observable, quantity), getattr(shape, quantity)
