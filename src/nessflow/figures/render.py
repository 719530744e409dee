"""Choose the figures of a case, a series or a study."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from matplotlib.figure import Figure

from nessflow.figures import diagnostics, imported, observables, ring, series
from nessflow.figures.conductivity import conductivity
from nessflow.figures.coordinate import mean_force
from nessflow.figures.energy import energy
from nessflow.figures.files import Sheet
from nessflow.figures.findings import findings
from nessflow.figures.heat import heat
from nessflow.figures.response import response
from nessflow.figures.scaling import scaling
from nessflow.figures.spectral_flux import spectral_flux
from nessflow.figures.sweep import sweep
from nessflow.figures.temperature import against_temperature
from nessflow.figures.theorem import matrix_theorem, theorem
from nessflow.notes import RUN_NOT_STATIONARY
from nessflow.stages.comparison import conductivities
from nessflow.stages.settings import CaseFigureSettings, SeriesFigureSettings, StudySettings
from nessflow.storage.results import count_temperatures
from nessflow.storage.tables import Tables


def case_sheet(tables: Tables, settings: CaseFigureSettings) -> Sheet:
    """List each figure of a simulated case for which there is a table."""
    T_L, T_R, fit_lag, baths = settings.T_L, settings.T_R, settings.fit_lag, settings.baths
    title = f"$T_L = {T_L:.12g}$, $T_R = {T_R:.12g}$" if baths else f"$T = {T_L:.12g}$"
    # For each figure, the table that it needs and the function that draws it.
    drawings: dict[str, tuple[str, Callable[[Tables], Figure]]] = {
        "modes": ("modes", ring.modes),
        "peaks": ("peaks", ring.peaks),
        "currents": ("currents", ring.currents),
        "paths": ("paths", observables.sample_paths),
        "momenta": ("model_pdf", partial(observables.momenta, fit_lag=fit_lag)),
        "observables": (
            "own_observables" if "model_pdf" in tables else "model_pdf",
            partial(observables.own_observables, fit_lag=fit_lag),
        ),
        "spectral_flux": (
            "spectral_flux" if "spectral_flux" in tables else "exact_spectral_flux",
            spectral_flux,
        ),
        "flux": ("energy", partial(observables.flux, fit_lag=fit_lag)),
        "energy": ("energy_spread", energy),
        "heat": ("cumulants", heat),
        "fdt": ("fdt", theorem),
        "matrix_fdt": ("matrix_fdt", matrix_theorem),
        "response": ("response", response),
        "profiles": (
            "profile" if "profile" in tables else "exact_profile",
            partial(diagnostics.profiles, baths=baths),
        ),
        "history": ("thermodynamics", diagnostics.history),
        "kernels": ("kernel", diagnostics.kernels),
    }
    known = {n: partial(draw, tables) for n, (table, draw) in drawings.items() if table in tables}
    return Sheet(known, f"{settings.study}: {title}", _warning(tables), settings.style, ["modes"])


def series_sheet(tables: Tables, settings: SeriesFigureSettings) -> Sheet:
    """List each figure of an imported series for which there is a table."""
    drawings: dict[str, tuple[str, Callable[[Tables], Figure]]] = {
        "integral": ("spectrum", series.integral),
        "history": ("history", series.history),
        "kernels": ("kernel", diagnostics.kernels),
        "surrogates": ("surrogates", series.surrogates),
        "paths": ("paths", observables.sample_paths),
        "mean_force": ("mean_force", mean_force),
        "plateau": ("msd" if "msd" in tables else "finished_correlation", imported.plateau),
        "direct": ("direct", imported.direct),
        "lengths": ("lengths", imported.lengths),
    }
    known = {n: partial(draw, tables) for n, (table, draw) in drawings.items() if table in tables}
    leading = ["integral", "mean_force", "plateau", "direct"]
    return Sheet(known, settings.name, _warning(tables), settings.style, leading)


def _warning(tables: Tables) -> str:
    is_steady = "steady_state" not in tables or tables["steady_state"]["stationary"].item()
    return "" if is_steady else tables["steady_state"]["verdict"].item().upper()


def study_sheet(tables: Sequence[Tables], compared: Tables, settings: StudySettings) -> Sheet:
    """List the figures of a whole study: `conductivity`, and any `findings`, `scaling`, `sweep`."""
    study, cases = settings.study, settings.cases
    comparisons = [*map(conductivities, tables)]
    exact = {i: own["exact"] for i, own in enumerate(tables) if {"exact", "conductivity"} <= {*own}}
    rows = [row for table in comparisons for row in table.itertuples()]
    is_drifting = all(RUN_NOT_STATIONARY in row.note for row in rows if not row.stationary)
    warning = "NOT STATIONARY" if is_drifting else "NOT SHOWN TO BE STEADY"
    if steady := sum(row.stationary for row in rows):
        warning = f"open markers are {warning}" if steady < len(rows) else ""
    labels = [case.title for case in cases]
    temperatures = count_temperatures(((case.T_L or 0) + (case.T_R or 0)) / 2 for case in cases)
    has_baths, figures = cases[0].has_two_baths, {}
    if has_baths:
        figures["conductivity"] = partial(conductivity, comparisons, exact, labels)
    if temperatures > 1:
        points = {case.sweep_point.case: case.sweep_point for case in cases}
        figures["conductivity"] = partial(against_temperature, compared, [*points.values()])
    if any("fdt" in own for own in tables):
        figures["findings"] = partial(findings, cases, tables, labels)
    if "scaling" in compared:
        titles = {case.without_sites: replace(case, sites=None).title for case in cases}
        figures["scaling"] = partial(scaling, compared, titles)
    if (others := [*cases[0].others]) or (cases[0].sites and not has_baths):
        figures["sweep"] = partial(sweep, compared, others + (["sites"] if cases[0].sites else []))
    return Sheet(figures, study, warning, settings.style, for_phones=figures)
