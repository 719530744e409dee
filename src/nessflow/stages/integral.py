"""The stage that integrates an imported series' correlation C(t). For a heat flux this is κ."""

import numpy as np
import pandas as pd
from scipy.integrate import cumulative_trapezoid

from nessflow.estimators.correlation import autocorrelate
from nessflow.estimators.integral import integrate
from nessflow.estimators.resampling import Estimate
from nessflow.notes import RUN_NOT_STATIONARY, Note, NoteKind, Notes
from nessflow.series.units import CONVENTIONS, conductivity_prefactor
from nessflow.stages.case import CaseData
from nessflow.stages.columns import with_errors
from nessflow.stages.series import OBSERVABLE
from nessflow.stages.settings import IntegralSettings
from nessflow.storage.tables import Tables

KNOWN_CONDUCTIVITIES = (1e-4, 1e4)  # W/m/K
SHOWN_BIN_WIDTH = 0.1


def integrate_correlation(case: CaseData, settings: IntegralSettings) -> Tables:
    """Estimate prefactor · ∫₀^∞ C(t) dt from the spectrum at zero frequency.

    Parameters
    ----------
    case
        An imported series.
    settings
        The prefactor, or for a heat flux the `heat` settings from which it is computed. `max_lag`
        only ends the running integral, and does not affect the estimate.

    Returns
    -------
    Tables
        `integral`, with one row; `running_integral`, the trapezoid sum up to each lag; and
        `spectrum`, with the fit to it.
    """
    settings = case.with_measured_lags(settings)
    max_lag, prefactor, heat = settings.max_lag, settings.prefactor, settings.heat
    if heat:
        prefactor = conductivity_prefactor(heat.units, heat.flux, heat.temperature, heat.volume)
    values = case.ensemble.samples(f"fine/{OBSERVABLE}")[:]
    result = integrate(values, case.step)
    integral = result.estimate * prefactor
    notes = [RUN_NOT_STATIONARY] * (not case.stationary) + result.notes
    if heat and not KNOWN_CONDUCTIVITIES[0] < integral.value < KNOWN_CONDUCTIVITIES[1]:
        text = "hardly any material has this κ: check units, volume, flux and the time"
        notes.append(Note(NoteKind.IMPLAUSIBLE, text))
    row = with_errors(integral=integral, kappa=integral if heat else Estimate(np.nan, np.nan))
    row |= {"prefactor": prefactor, "convention": CONVENTIONS[heat.flux] if heat else ""}

    running = autocorrelate(values, max_lag).jackknife(
        lambda C: prefactor * cumulative_trapezoid(C, dx=case.step, initial=0)
    )
    shown = result.spectrum.binned(SHOWN_BIN_WIDTH)
    spectrum = Estimate(shown.values, shown.values * np.sqrt(2 / shown.freedom)) * prefactor
    return {
        "integral": pd.DataFrame([row | {"note": Notes(notes)}]),
        "running_integral": pd.DataFrame(
            {"lag": case.times(max_lag + 1)} | with_errors(value=running)
        ),
        "spectrum": pd.DataFrame(
            {"frequency": shown.frequencies}
            | with_errors(value=spectrum)
            | {"fit": prefactor * result.fit(shown.frequencies)}
        ),
    }
