"""The stage that integrates an imported series' correlation C(t), to a transport coefficient."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from nessflow.estimators.correlation import autocorrelate
from nessflow.estimators.green_kubo import SpectralIntegral, integrate
from nessflow.estimators.resampling import UNKNOWN, Estimate
from nessflow.estimators.spectrum import Replicas
from nessflow.notes import Note, NoteKind, Notes
from nessflow.series.coefficient.conversion import Conversion
from nessflow.series.coefficient.sizes import implausible
from nessflow.stages.case import OBSERVABLE, CaseData, SeriesSource, WholeRuns
from nessflow.stages.columns import with_errors
from nessflow.stages.components import components
from nessflow.stages.settings import IntegralSettings
from nessflow.storage.tables import Tables

SHOWN_BIN_WIDTH = 0.1


def integrate_correlation(
    case: CaseData, settings: IntegralSettings, whole_runs: WholeRuns | None = None
) -> Tables:
    """Estimate prefactor · ∫₀^∞ C(t) dt from the spectrum at zero frequency.

    `max_lag` only ends the running integral, and does not affect the estimate. If the files differ
    in length, the estimate comes from `whole_runs`.
    """
    settings = case.with_measured_lags(settings)
    assert case.source
    max_lag, samples = settings.max_lag, case.ensemble.samples(f"fine/{OBSERVABLE}")[:]
    equal, prefactor = _scaled(samples, case.source, settings.prefactor)
    running = autocorrelate(np.asarray(equal), max_lag).jackknife(
        lambda C: prefactor * cumulative_trapezoid(C, dx=case.step, initial=0)
    )
    values, source = equal, whole_runs.source if whole_runs else case.source
    if whole_runs:
        values, prefactor = _scaled(whole_runs.rows, source, settings.prefactor)
    result = integrate(values, case.step)
    integral = result.estimate * prefactor
    columns, unlike = components(values, case.step, result, prefactor, source)
    notes = [*case.unsteady, *source.doubts]
    if source.conversion:
        variance = prefactor * float(np.mean([row.var() for row in values]))
        notes += implausible(source.conversion, integral.value, variance, case.step)
    notes += [*unlike, *result.notes, *coarse_rows(result, case.step)]
    row = integral_row(integral, prefactor, source.conversion)
    shown = result.spectrum.binned(SHOWN_BIN_WIDTH)
    spectrum = Estimate(shown.values, shown.values * np.sqrt(2 / shown.freedom)) * prefactor
    return {
        "integral": pd.DataFrame([row | {"note": Notes(notes)}]),
        "components": columns.assign(unit=row["unit"]),
        "running_integral": pd.DataFrame(
            {"lag": case.times(max_lag + 1)} | with_errors(value=running)
        ),
        "spectrum": pd.DataFrame(
            {"frequency": shown.frequencies}
            | with_errors(value=spectrum)
            | {"fit": prefactor * (result.fit(shown.frequencies) if result.fit else np.nan)}
        ),
    }


def _scaled(values: Replicas, source: SeriesSource, given: float) -> tuple[Replicas, float]:
    """Bring the replicas to one prefactor, as when they differ in volume, and give that."""
    if not source.conversion:
        return values, given
    own = source.conversion.prefactors
    prefactor = float(np.mean(own))
    if np.ptp(own):
        scales = np.sqrt(np.array(own) / prefactor)
        mean = np.average([row.mean() for row in values], weights=[*map(len, values)])
        values = [scale * (row - mean) for scale, row in zip(scales, values, strict=True)]
    return values, prefactor


def integral_row(
    integral: Estimate, prefactor: float, conversion: Conversion | None
) -> dict[str, Any]:
    """Give the row of integral.csv, but for its note."""
    is_kappa = conversion and conversion.quantity == "conductivity"
    row = with_errors(integral=integral, kappa=integral if is_kappa else UNKNOWN)
    row |= {"prefactor": prefactor}
    row |= {n: getattr(conversion, n, "") for n in ("convention", "quantity", "unit", "assumed")}
    return row | {name: getattr(conversion, name, np.nan) for name in ("temperature", "density")}


def coarse_rows(result: SpectralIntegral, dt: float) -> list[Note]:
    """Warn if the rows are so far apart that the integral may be too high.

    Sampling adds the spectrum at 1/dt to that at zero. If the spectrum falls, this excess is below
    its value at the highest frequencies that are measured. There is a note if that bound exceeds
    both the error and 1 % of the integral.
    """
    estimate, highest = (
        result.estimate,
        result.spectrum[result.spectrum.frequencies > 0.4 / dt].mean,
    )
    if not highest > max(estimate.err, 0.01 * estimate.value):
        return []
    text = (
        f"C changes much from row to row, so up to {min(1, highest / estimate.value):.0%} of the "
        "integral may come from the sampling, unless each row is a mean over its interval: write "
        "rows more often"
    )
    return [Note(NoteKind.COARSE_SAMPLING, text)]
