"""Draw all the figures of a case, a series or a study, and encode them as PNG and PDF.

The files carry no date, so the same tables always give the same bytes.
"""

import io
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from nessflow.figures import diagnostics, observables, series
from nessflow.figures.conductivity import conductivity
from nessflow.figures.coordinate import mean_force
from nessflow.figures.energy import energy
from nessflow.figures.findings import findings
from nessflow.figures.heat import heat
from nessflow.figures.response import response
from nessflow.figures.scaling import scaling
from nessflow.figures.style import BLACK, RC, VERMILION, legend_below
from nessflow.figures.sweep import sweep
from nessflow.figures.theorem import matrix_theorem, theorem
from nessflow.notes import RUN_NOT_STATIONARY
from nessflow.stages.comparison import conductivities
from nessflow.stages.settings import CaseFigureSettings, SeriesFigureSettings, StudySettings
from nessflow.storage.results import CaseLabel
from nessflow.storage.tables import Tables

FORMATS: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 2}},  # twice as quick as the usual 6
    "pdf": {"metadata": {"CreationDate": None}},
}


def render_case(tables: Tables, settings: CaseFigureSettings) -> dict[str, bytes]:
    """Draw each figure of a simulated case for which there is a table."""
    T_L, T_R, fit_lag, baths = settings.T_L, settings.T_R, settings.fit_lag, settings.baths
    title = f"$T_L = {T_L:.12g}$, $T_R = {T_R:.12g}$" if baths else f"$T = {T_L:.12g}$"
    # For each figure, the table that it needs and the function that draws it.
    drawings: dict[str, tuple[str, Callable[[Tables], Figure]]] = {
        "paths": ("paths", observables.sample_paths),
        "momenta": ("model_pdf", partial(observables.momenta, fit_lag=fit_lag)),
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
    with mpl.rc_context(RC):
        figures = {
            name: draw(tables) for name, (table, draw) in drawings.items() if table in tables
        }
        return _files(figures, f"{settings.study}: {title}", _warning(tables))


def render_series(tables: Tables, settings: SeriesFigureSettings) -> dict[str, bytes]:
    """Draw the figures of an imported series."""
    drawings = {
        "integral": series.integral,
        "history": series.history,
        "kernels": diagnostics.kernels,
        "surrogates": series.surrogates,
        "paths": observables.sample_paths,
    } | ({"mean_force": mean_force} if "mean_force" in tables else {})
    with mpl.rc_context(RC):
        figures = {figure: draw(tables) for figure, draw in drawings.items()}
        return _files(figures, settings.name, _warning(tables))


def _warning(tables: Tables) -> str:
    is_steady = "steady_state" not in tables or tables["steady_state"]["stationary"].item()
    return "" if is_steady else tables["steady_state"]["verdict"].item().upper()


def render_study(
    tables: Sequence[Tables], compared: Tables, settings: StudySettings
) -> dict[str, bytes]:
    """Draw the figures of a whole study: `conductivity`, and any `findings`, `scaling`, `sweep`."""
    study, cases = settings.study, settings.cases
    comparisons = [*map(conductivities, tables)]
    exact = {i: own["exact"] for i, own in enumerate(tables) if {"exact", "conductivity"} <= {*own}}
    rows = [row for table in comparisons for row in table.itertuples()]
    is_drifting = all(RUN_NOT_STATIONARY in row.note for row in rows if not row.stationary)
    warning = "NOT STATIONARY" if is_drifting else "NOT SHOWN TO BE STEADY"
    if steady := sum(row.stationary for row in rows):
        warning = f"open markers are {warning}" if steady < len(rows) else ""
    labels = [*map(_label, cases)]
    with mpl.rc_context(RC):
        figures = {"conductivity": conductivity(comparisons, exact, labels)}
        if any("fdt" in own for own in tables):
            figures["findings"] = findings(cases, tables, labels)
        if "scaling" in compared:
            figures["scaling"] = scaling(compared)
        if others := [*cases[0].others]:
            figures["sweep"] = sweep(compared, others + (["sites"] if cases[0].sites else []))
        return _files(figures, study, warning)


def _label(case: CaseLabel) -> str:
    swept = [f"$N = {case.sites}$"] if case.sites else []
    swept += [f"{key} = {value:.12g}" for key, value in case.others.items()]
    return ", ".join([*swept, f"({case.T_L:.12g}, {case.T_R:.12g})"])


def _files(figures: Mapping[str, Figure], title: str, warning: str) -> dict[str, bytes]:
    """Give each figure its title and legend, and encode it in both formats."""
    files = {}
    for name, figure in figures.items():
        text = f"{title}  ({warning})" if warning else title
        figure.suptitle(text, color=VERMILION if warning else BLACK)
        legend_below(figure)
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)  # or each format would work the layout out again
        for suffix, options in FORMATS.items():
            figure.savefig(file := io.BytesIO(), format=suffix, **options)
            files[f"{name}.{suffix}"] = file.getvalue()
    return files
