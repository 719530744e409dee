"""The stage that measures the moments, correlations, densities, profiles and heat of a case."""

import numpy as np
import pandas as pd

from nessflow.estimators.control_variate import LEAST_GAIN, ControlledMean, controlled_mean
from nessflow.estimators.correlation import covariance, decay_lag
from nessflow.estimators.density import kernel_density, silverman_bandwidth
from nessflow.estimators.moments import Moments
from nessflow.estimators.resampling import UNKNOWN, Groups
from nessflow.notes import Notes
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.recording import CONTROLS
from nessflow.stages.bulk import bulk_table
from nessflow.stages.case import CaseData, mean_profiles, moments_of, monitor_means
from nessflow.stages.columns import by_observable, masses_table, with_errors
from nessflow.stages.heat import heat_statistics
from nessflow.stages.settings import StatisticsSettings
from nessflow.storage.ensemble import Ensemble
from nessflow.storage.tables import Tables


def estimate_statistics(case: CaseData, settings: StatisticsSettings) -> Tables:
    """Estimate the basic statistics of each observable, from all replicas.

    Moments and profiles are averages over the window. C(t) and the densities need single samples,
    so they use only the part of the window that lies in the fine period.

    Parameters
    ----------
    case
        A simulated case or an imported series.
    settings
        `max_lag` is the last lag of C(t).

    Returns
    -------
    Tables
        `observables` (the moments), `correlation` and `pdf`. A system with a heat flux also has
        `profile`, `bulk` and the tables of `heat_statistics`, and a fluid has `thermodynamics`.
        A chain adds `control_variate`.
        Random masses add `masses`, and `realisations` with the flux of each set.
    """
    observables, max_lag = (
        case.ensemble.layout.observables,
        case.with_measured_lags(settings).max_lag,
    )
    tables = by_observable({u: _statistics(case, u, max_lag) for u in observables})
    if case.ensemble.layout.flux:
        tables |= _profiles(case) | heat_statistics(case) | _control_variate(case)
        return tables | _realisations(case.ensemble)
    means = monitor_means(case.ensemble).items()
    rows = [{"quantity": name} | with_errors(value=mean) for name, mean in means]
    return tables | ({"thermodynamics": pd.DataFrame(rows)} if rows else {})


def _statistics(case: CaseData, observable: str, max_lag: int) -> Tables:
    shape = moments_of(case.ensemble, observable)
    if observable == case.ensemble.layout.flux and case.bulk_noise and case.bulk_noise.swaps:
        shape = Moments(shape.mean, *[UNKNOWN] * 3)  # of impulses, these diverge
    series = case.ensemble.samples(f"fine/{observable}")
    C = covariance(series, max_lag)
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
    bulk = bulk_table(
        groups, spec.system, spec.temperatures, case.ensemble.layout.size, case.time_step
    )
    return {"profile": pd.DataFrame(columns)} | bulk


def _control_variate(case: CaseData) -> Tables:
    if not isinstance(case.spec.system, ChainSystem):
        return {}
    ensemble, channels = case.ensemble.merged, [f"blocks/{name}" for name in CONTROLS]
    result = ControlledMean(UNKNOWN, np.nan)  # an earlier release did not record the controls
    if ensemble.has(channels[0]):
        controls = np.dstack([*map(ensemble.blocks, channels)])
        result = controlled_mean(ensemble.blocks("powers/J_av")[..., 0], controls)
    per_degree = ensemble.layout.size / ((case.spec.T_R - case.spec.T_L) or np.nan)
    row = with_errors(flux=result.mean, kappa=result.mean * per_degree) | {"gain": result.gain}
    note = case.time_step.note(result.mean * per_degree) if result.gain >= LEAST_GAIN else None
    return {"control_variate": pd.DataFrame([row | {"note": Notes.of([note])}])}


def _realisations(ensemble: Ensemble) -> Tables:
    system = ensemble.spec.system
    if not getattr(system, "disorder", None):
        return {}
    count, blocks = system.realisations(ensemble.replicas), ensemble.blocks("powers/J_av")[..., 0]
    means = (Groups.over_time(blocks[index::count]).jackknife() for index in range(count))
    rows = ({"realisation": index} | with_errors(flux=mean) for index, mean in enumerate(means))
    return {"realisations": pd.DataFrame(rows), "masses": masses_table(system, count)}
