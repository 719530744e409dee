"""The stage that measures the moments, correlations, densities, profiles and heat of a case."""

from functools import partial

import numpy as np
import pandas as pd

from nessflow.estimators.control_variate import LEAST_GAIN, ControlledMean, controlled_mean
from nessflow.estimators.correlation import covariance, decay_lag
from nessflow.estimators.density import kernel_density, silverman_bandwidth
from nessflow.estimators.moments import Moments, over_segments
from nessflow.estimators.resampling import UNKNOWN, Groups
from nessflow.notes import Notes
from nessflow.simulation.recording import CONTROLS, WORKS
from nessflow.stages.bulk import bulk_table
from nessflow.stages.case import CaseData, mean_profiles, moments_of, monitor_means
from nessflow.stages.columns import masses_table, with_errors
from nessflow.stages.heat import heat_statistics
from nessflow.stages.local_state import local_state
from nessflow.stages.own import definitions, for_each_observable
from nessflow.stages.settings import StatisticsSettings
from nessflow.storage.tables import Tables


def estimate_statistics(case: CaseData, settings: StatisticsSettings) -> Tables:
    """Estimate the basic statistics of each observable, from all replicas.

    Moments and profiles are averages over the window. C(t) and the densities need single samples,
    so they use only the part of the window that lies in the fine period. The tables are
    `observables`, `correlation` and `pdf`, and those that the system's capabilities add.
    """
    max_lag = case.with_measured_lags(settings).max_lag
    tables = for_each_observable(case, partial(_statistics, max_lag=max_lag))
    for is_present, part in (
        (case.system.has_profile, _profiles),
        (case.system.has_heat_baths, heat_statistics),
        (case.system.is_forced, _energy_balance),
        (not case.system.has_flux, _thermodynamics),
        (case.system.has_fast_loop, _probes),
        (case.system.end_baths, _control_variate),
        (case.system.disorder, _realisations),
        (settings.formulas, partial(definitions, formulas=settings.formulas)),
    ):
        if is_present:
            tables |= part(case)
    return tables


def _thermodynamics(case: CaseData) -> Tables:
    means = monitor_means(case.ensemble).items()
    rows = [{"quantity": name} | with_errors(value=mean) for name, mean in means]
    return {"thermodynamics": pd.DataFrame(rows)} if rows else {}


def _energy_balance(case: CaseData) -> Tables:
    """Average the power that each bath and each torque gives the chain, their sum, and the flux."""
    ensemble, names = case.ensemble.merged, ("blocks/heat_L", "blocks/heat_R", *WORKS)
    powers = {name.removeprefix("blocks/"): ensemble.blocks(name) for name in names}
    powers |= {"total": np.sum([*powers.values()], axis=0)}
    powers |= {"flux": ensemble.blocks("powers/J_av")[..., 0]}
    means = {name: Groups.over_time(blocks).jackknife() for name, blocks in powers.items()}
    return {"energy_balance": pd.DataFrame([with_errors(**means)])}


def _probes(case: CaseData) -> Tables:
    ensemble, rows = case.ensemble.merged, []
    for probe in (name for name in ensemble.layout.probes if name.startswith("blocks/")):
        mean = Groups.over_time(ensemble.blocks(probe)).jackknife()
        rows.append({"quantity": probe.removeprefix("blocks/")} | with_errors(value=mean))
    return {"probes": pd.DataFrame(rows or {"quantity": [], "value": [], "err": []})}


def _statistics(case: CaseData, observable: str, max_lag: int) -> Tables:
    shape = moments_of(case.ensemble, observable)
    if observable == case.ensemble.layout.flux and case.has_swaps:
        shape = Moments(shape.mean, *[UNKNOWN] * 3)  # of impulses, these diverge
    series = case.ensemble.samples(f"fine/{observable}")
    C = case.time_step.covered_correlation(covariance(series, max_lag))
    pdf = kernel_density(series, silverman_bandwidth(series, decay_lag(C.value)))
    lags = case.times(max_lag + 1)
    return {
        "observables": pd.DataFrame([with_errors(**vars(shape))]),
        "correlation": pd.DataFrame({"lag": lags} | with_errors(value=C)),
        "pdf": pd.DataFrame({"x": pdf.x} | with_errors(density=pdf.density)),
    }


def _profiles(case: CaseData) -> Tables:
    groups, spec = mean_profiles(case.ensemble), case.spec
    both = groups.jackknife()
    columns = {"site": np.arange(both.value.shape[-1])} | with_errors(
        temperature=both[0], flux=both[1]
    )
    columns |= with_errors(**local_state(case.ensemble))
    for probe in (name for name in case.ensemble.layout.probes if name.startswith("profile/")):
        means, lengths = case.ensemble.merged.profile(probe)
        mean = over_segments([means], lengths).jackknife()[0]
        columns |= with_errors(**{probe.removeprefix("profile/"): mean})
    bulk = bulk_table(
        groups, case.system.axis, spec.temperatures, case.ensemble.layout.size, case.time_step
    )
    return {"profile": pd.DataFrame(columns)} | bulk


def _control_variate(case: CaseData) -> Tables:
    ensemble, channels = case.ensemble.merged, [f"blocks/{name}" for name in CONTROLS]
    result = ControlledMean(UNKNOWN, np.nan)  # an earlier release did not record the controls
    if ensemble.has(channels[0]):
        controls = np.dstack([*map(ensemble.blocks, channels)])
        result = controlled_mean(ensemble.blocks("powers/J_av")[..., 0], controls)
    per_degree = ensemble.layout.size / ((case.spec.T_R - case.spec.T_L) or np.nan)
    per_degree = np.nan if case.system.is_forced else per_degree
    flux = case.time_step.covered(result.mean)
    row = with_errors(flux=flux, kappa=flux * per_degree) | {"gain": result.gain}
    note = case.time_step.note(result.mean * per_degree) if result.gain >= LEAST_GAIN else None
    return {"control_variate": pd.DataFrame([row | {"note": Notes.of([note])}])}


def _realisations(case: CaseData) -> Tables:
    ensemble, system = case.ensemble, case.system
    count, blocks = system.realisations(ensemble.replicas), ensemble.blocks("powers/J_av")[..., 0]
    means = (Groups.over_time(blocks[index::count]).jackknife() for index in range(count))
    rows = ({"realisation": index} | with_errors(flux=mean) for index, mean in enumerate(means))
    return {"realisations": pd.DataFrame(rows), "masses": masses_table(system, count)}
