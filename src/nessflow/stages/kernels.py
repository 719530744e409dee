"""The stage that fits the memory kernel by each method, and picks the GLE for the surrogates."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from nessflow.arrays import Array
from nessflow.estimators.correlation import autocorrelate, rms_gaps
from nessflow.estimators.resampling import Estimate
from nessflow.memory.gle import GLE
from nessflow.memory.measurements import Measurements, measure
from nessflow.memory.methods import METHODS, STABLE_METHOD, curves, direct_kernel
from nessflow.notes import Note, NoteKind, Notes
from nessflow.stages.case import CaseData
from nessflow.stages.columns import resolution, stack, with_errors
from nessflow.stages.own import for_each_observable
from nessflow.stages.settings import KernelSettings
from nessflow.stages.time_step import OF_A_KERNEL, OF_OMEGA
from nessflow.storage.tables import Tables

KERNEL_LENGTH = 32  # in units of max_lag: `ring_lags` may need K far past a path's end
SHARE_OF_PEAK = 0.1  # the least difference in K that is worth a note
COARSE_DECAY = 0.5  # the value of |Ω| × the time between samples above which sampling is coarse

UNSTABLE = Note(NoteKind.KERNEL_UNSTABLE, "its GLE blows up, so it is not used")
REPLACED = Note(NoteKind.KERNEL_REPLACED, f"{STABLE_METHOD} takes its place")
MISFIT = Note(NoteKind.KERNEL_MISFIT, "K is far from the direct inversion")


def fit_kernel(case: CaseData, settings: KernelSettings) -> tuple[Tables, dict[str, GLE]]:
    """Fit Ω and K(t) of  du/dt = Ω u + ∫₀ᵗ K(t - s) u(s) ds + f(t)  for each observable u.

    Every method is fitted to the training half of the data. The C(t) that its GLE predicts is then
    compared with that of the held-out half.

    Parameters
    ----------
    case
        A simulated case or an imported series.
    settings
        K is fitted up to `fit_lag`, and C is predicted up to `max_lag`. `kernel` is the method that
        the surrogates should use. If its GLE is unstable, they use `max_entropy`.

    Returns
    -------
    tables
        `kernels`, with a row for each observable and method; `kernel`, with K(t); and
        `extrapolation`, with C(t)/C(0) of each stable GLE.
    models
        The GLE for the surrogates, by observable.
    """
    models, settings = {}, case.with_measured_lags(settings)

    def fit(own: CaseData, observable: str) -> Tables:
        tables, models[observable] = _fit(own, observable, settings)
        return tables

    return for_each_observable(case, fit), models


def _fit(case: CaseData, observable: str, settings: KernelSettings) -> tuple[Tables, GLE]:
    fit_lag, max_lag, wanted = settings.fit_lag, settings.max_lag, settings.kernel
    data = _measure(case, observable, fit_lag)
    omega = case.time_step.covered(data.omega, OF_OMEGA)
    training, held_out = (
        autocorrelate(half.samples(f"fine/{observable}"), max_lag).mean
        for half in (case.ensemble.training, case.ensemble.held_out)
    )
    floors = rms_gaps(training / training[0], held_out / held_out[0], fit_lag)
    fits = {method: tune(data, max_lag) for method, tune in METHODS.items()}
    used = wanted if fits[wanted].stable else STABLE_METHOD
    direct = direct_kernel(data)

    rows, kernels, continued = [], [], []
    for method, fit in fits.items():
        kernel, correlation = curves(fit, data, max_lag)
        kernel = case.time_step.covered(kernel, OF_A_KERNEL)
        lags = {"method": method, "lag": case.times(fit_lag)}
        kernels.append(lags | with_errors(value=kernel) | {"stable": fit.stable})
        if correlation is None:
            gaps, notes = (np.nan, np.nan), [UNSTABLE, REPLACED] if method == wanted else [UNSTABLE]
        else:
            notes = [*kernel_notes(kernel.value, direct, data, is_imported=case.is_imported)]
            lags = {"method": method, "lag": case.times(max_lag + 1)}
            continued.append(lags | with_errors(value=correlation))
            gaps = rms_gaps(correlation.value, held_out / held_out[0], fit_lag)
        rows.append(
            {"method": method, "stable": fit.stable, "used": method == used}
            | with_errors(omega=omega, kernel_0=kernel[0])
            | dict(zip(("correlation_rms", "tail_rms"), gaps, strict=True))
            | {name: fit.settings.get(name, np.nan) for name in ("scale", "penalty", "damping")}
            | {"note": Notes(notes)}
            | dict(zip(("correlation_rms_floor", "tail_rms_floor"), floors, strict=True))
        )
    tables = {
        "kernels": pd.DataFrame(rows).assign(**resolution(case.step)),
        "kernel": stack(kernels).assign(**resolution(case.step)),
        "extrapolation": stack(continued),
    }
    return tables, fits[used].model(data.averaged(), lags=KERNEL_LENGTH * max_lag)


def _measure(case: CaseData, observable: str, fit_lag: int) -> Measurements:
    """Measure the correlations that the fits need, on the training half."""
    training, drift_and_noise = case.ensemble.training, None
    if training.has(f"noise/{observable}") and not case.system.bulk_noise:
        drift_and_noise = (
            training.samples(f"drift/{observable}"),
            training.samples(f"noise/{observable}"),
        )
    series = training.samples(f"fine/{observable}")
    data = measure(series, drift_and_noise, lags=fit_lag, step=case.step)
    return data.with_any_cusp() if case.is_imported or case.system.bulk_noise else data


def kernel_notes(
    kernel: Array, direct: Estimate, data: Measurements, *, is_imported: bool
) -> Iterator[Note]:
    """Warn if the sampling is too coarse for K, or if the fit is far from the direct inversion.

    `kernel` is the fit, and `direct` the inversion of the Volterra equation, on the same lags.
    """
    sampling = "the time between rows" if is_imported else "run.sample_every"
    matters = SHARE_OF_PEAK * np.abs(direct.value).max()
    if abs(data.averaged().omega * data.step) > COARSE_DECAY:
        yield Note(
            NoteKind.COARSE_SAMPLING, f"noise damps it much within one sample: lower {sampling}"
        )
    elif np.abs(np.diff(direct.value[:3])).max() - 2 * direct.err[1] > matters:
        text = f"K changes much within one sample, so its first lags depend on {sampling}"
        yield Note(NoteKind.COARSE_SAMPLING, text)
    if np.max(np.abs(kernel - direct.value) - 2 * direct.err) > matters:
        yield MISFIT
