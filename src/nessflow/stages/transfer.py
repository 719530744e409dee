"""Tables of the transferred energy ΔE(t) = ∫₀ᵗ J(s) ds, for the surrogate stage."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from nessflow.arrays import Array
from nessflow.estimators.density import kernel_density, silverman_bandwidth
from nessflow.estimators.energy import ORIGINS_PER_LAG, gains, shape_of_gains, transfer
from nessflow.estimators.resampling import Estimate, Groups, records
from nessflow.estimators.streams import ArrayOrStream
from nessflow.stages.case import CaseData
from nessflow.stages.columns import stack, with_errors
from nessflow.storage.tables import Tables

ABOVE_ROUNDING = 12  # decimals
TIMES = 24  # the number of logarithmically spaced times in `energy_spread`


def energy_fluctuations(case: CaseData, flux: ArrayOrStream, fit_lag: int, max_lag: int) -> Tables:
    """Measure how the transferred energy ΔE(t) fluctuates about its mean.

    Parameters
    ----------
    case
        It gives the time between samples.
    flux
        Simulated or surrogate paths of the flux J, of shape (paths, samples).
    fit_lag, max_lag
        The two lags, in samples, at which the density of ΔE is estimated.

    Returns
    -------
    Tables
        `energy_spread`, with the standard deviation and the skewness at logarithmically spaced
        times up to `max_lag`, and `energy_pdf`, with the two densities.
    """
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
    """Add the sampling error of the training data to the error of a surrogate's spread of ΔE.

    A surrogate is no more accurate than the half of the data that it was built on. The held-out
    half is equally large, so its error stands in for that of the training half.
    """
    ours, theirs = model["energy_spread"], data["energy_spread"]
    err = np.hypot(ours["std_err"], theirs["std_err"])
    return model | {"energy_spread": ours.assign(std_err=err)}


def skewness_of_transfer(case: CaseData, paths: Array, mirrored: Array, lag: int) -> dict[str, Any]:
    """Compare the skewness of ΔE in a surrogate with that in the held-out data.

    Both need more data than the other scores. So the held-out block means of the whole window are
    used where they fit into the lag, and the surrogate's paths are joined with their mirror images.
    `lag` is in samples, and is rounded down to whole blocks if it holds any.
    """
    held_out, layout = case.ensemble.held_out, case.ensemble.layout
    if count := lag // layout.schedule.samples_per_block:
        lag = count * layout.schedule.samples_per_block
        blocks = records(held_out.blocks(f"powers/{layout.flux}")[..., 0], count)[:]
        measured = sliding_window_view(blocks, count, axis=1).sum(axis=2)
    else:
        (measured,) = gains(held_out.samples(f"fine/{layout.flux}"), [lag])
    modelled = np.hstack([gains(each, [lag])[0] for each in (paths, mirrored)])
    skewness = shape_of_gains(modelled).skewness  # mirroring makes that of a Gaussian model 0
    return with_errors(
        energy_skewness=Estimate(*np.round([skewness.value, skewness.err], ABOVE_ROUNDING) + 0.0),
        held_out_skewness=shape_of_gains(measured).skewness,
    )


def mean_transfer(
    case: CaseData, paths: Array, mirrored: Array, given: Estimate, lags: int
) -> Tables:
    """Estimate a surrogate's mean flux and its mean transferred energy ΔE(t).

    Parameters
    ----------
    case
        It gives the time between samples.
    paths, mirrored
        Paths of the flux, and those made from the same Gaussian noise with its sign reversed, each
        of shape (paths, samples). Averaging each pair cancels sampling noise in the mean.
    given
        The measured mean flux that was put into the surrogate. Its error is added to the results'.
    lags
        The last lag of ΔE(t), in samples.

    Returns
    -------
    Tables
        `model_mean`, with one row, and `model_integral`, with the mean and the spread of ΔE(t).
    """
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
