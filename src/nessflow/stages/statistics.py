"""The stage that measures the moments, correlations, densities and profiles of a case."""

import numpy as np
import pandas as pd

from nessflow.estimators.correlation import covariance, decay_lag
from nessflow.estimators.density import kernel_density, silverman_bandwidth
from nessflow.estimators.moments import profiles
from nessflow.stages.case import CaseData, moments_of, monitor_means
from nessflow.stages.columns import by_observable, with_errors
from nessflow.stages.settings import (
    StatisticsSettings,
)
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
        `profile`, and a fluid has `thermodynamics`.
    """
    observables, max_lag = (
        case.ensemble.layout.observables,
        case.with_measured_lags(settings).max_lag,
    )
    tables = by_observable({u: _statistics(case, u, max_lag) for u in observables})
    if case.ensemble.layout.flux:
        return tables | {"profile": _profile(case)}
    means = monitor_means(case.ensemble).items()
    rows = [{"quantity": name} | with_errors(value=mean) for name, mean in means]
    return tables | ({"thermodynamics": pd.DataFrame(rows)} if rows else {})


def _statistics(case: CaseData, observable: str, max_lag: int) -> Tables:
    shape = moments_of(case.ensemble, observable)
    series = case.ensemble.samples(f"fine/{observable}")
    C = covariance(series, max_lag)
    pdf = kernel_density(series, silverman_bandwidth(series, decay_lag(C.value)))
    lags = case.times(max_lag + 1)
    return {
        "observables": pd.DataFrame([with_errors(**vars(shape))]),
        "correlation": pd.DataFrame({"lag": lags} | with_errors(value=C)),
        "pdf": pd.DataFrame({"x": pdf.x} | with_errors(density=pdf.density)),
    }


def _profile(case: CaseData) -> pd.DataFrame:
    (p, lengths), (p2, _), (local, _) = (
        case.ensemble.profile(f"profile/{name}") for name in ("p", "p2", "flux")
    )
    temperature, flux = profiles(p, p2, local, lengths)
    columns = with_errors(temperature=temperature, flux=flux)
    return pd.DataFrame({"site": np.arange(p.shape[-1])} | columns)
