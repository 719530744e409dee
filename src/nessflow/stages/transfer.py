"""Tables of the transferred energy ΔE(t), from paths of the flux."""

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.density import kernel_density, silverman_bandwidth
from nessflow.estimators.energy import ORIGINS_PER_LAG, gains, shape_of_gains, transfer
from nessflow.estimators.resampling import Estimate, Groups
from nessflow.estimators.streams import ArrayOrStream
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.storage.tables import Tables

TIMES = 24


def energy_fluctuations(case: CaseData, flux: ArrayOrStream, fit_lag: int, max_lag: int) -> Tables:
    """The spread and the skewness of ΔE over time, and its density at both lags."""
    lags = sorted({fit_lag, *np.geomspace(1, max_lag, TIMES).round().astype(int)})
    times, rows, densities = case.times(max_lag + 1), [], []
    for lag, gain in zip(lags, gains(flux, lags), strict=True):
        energy = case.step * gain
        shape = shape_of_gains(energy)
        rows.append({"time": times[lag]} | with_errors(std=shape.std, skewness=shape.skewness))
        if lag in (fit_lag, max_lag):
            pdf = kernel_density(energy, silverman_bandwidth(energy, ORIGINS_PER_LAG))
            densities.append({"time": times[lag], "x": pdf.x} | with_errors(density=pdf.density))
    return {"energy_spread": pd.DataFrame(rows), "energy_pdf": stack(densities)}


def with_noise_of(data: Tables, model: Tables) -> Tables:
    """A surrogate's spread of ΔE is no surer than the half of the data that it was built on.

    `data` holds the fluctuations of the other half, which is as large.
    """
    ours, theirs = model["energy_spread"], data["energy_spread"]
    err = np.hypot(ours["std_err"], theirs["std_err"])
    return model | {"energy_spread": ours.assign(std_err=err)}


def mean_transfer(
    case: CaseData, paths: Array, mirrored: Array, given: Estimate, lags: int
) -> Tables:
    """A surrogate's mean flux and ΔE(t), with the error of the mean that was put in."""
    pairs = (paths + mirrored) / 2
    mean, times = Groups.over_time(pairs).jackknife(), case.times(lags + 1)
    integral, _ = transfer(pairs, lags, case.step)
    _, spread = transfer(paths, lags, case.step)
    mean, integral = mean.widened(given.err), integral.widened(given.err * times)
    return {
        "model_mean": pd.DataFrame([with_errors(value=mean)]),
        "model_integral": pd.DataFrame(
            {"time": times} | with_errors(value=integral) | {"std": spread}
        ),
    }
