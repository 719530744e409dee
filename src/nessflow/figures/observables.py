"""The paper's figures: sample paths, and the statistics of observables and their surrogates."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.figures.style import (
    FLUX,
    STYLES,
    band,
    densities,
    draw_exact,
    lag_axis,
    own_names,
    panels,
    select,
    shown,
    symbol,
    with_chosen,
    with_unit,
)
from nessflow.figures.theme import (
    GREY,
)
from nessflow.storage.tables import Tables, units_of

PATH_SAMPLES = 1000
MOST_REPAIR = 0.5  # if more of the noise's spectrum is negative, the classical GLE is not drawn


def sample_paths(tables: Tables) -> Figure:
    """Plot a sample path of the held-out data beside one of the chosen surrogate.

    A row for each observable shown, with the data on the left.
    """
    observables, units = shown(tables, "p_L", "p_M", FLUX, *own_names(tables)), units_of(tables)
    figure, grid = panels(
        len(observables),
        2,
        max(1.6, 2.4 / len(observables)),
        sharex=True,
        sharey="row",
        squeeze=False,
    )
    for row, observable in zip(grid, observables, strict=True):
        chosen = select(tables["surrogates"], observable=observable, chosen=True)["model"].item()
        for axes, model in zip(row, ("held_out", chosen), strict=True):
            path = select(tables["paths"], observable=observable, model=model)[:PATH_SAMPLES]
            style = STYLES[model] | {"linestyle": "-", "linewidth": 0.7}
            axes.plot(path["time"], path["value"], **style)
            axes.margins(x=0)
        row[0].set_ylabel(with_unit(units, f"${symbol(observable)}$", value=1))
    for axes in grid[-1]:
        axes.set_xlabel(with_unit(units, "time $t$", time=1))
    return figure


def momenta(tables: Tables, fit_lag: float) -> Figure:
    """Compare the densities and correlations of two observables with those of their surrogates.

    A row each for p_M and p_L, or for the last two observables of a system that lacks one.
    """
    return _beside_surrogates(tables, shown(tables, "p_M", "p_L")[-2:], fit_lag)


def own_observables(tables: Tables, fit_lag: float) -> Figure:
    """Do the same for the observables that the user has written as formulas."""
    return _beside_surrogates(tables, own_names(tables), fit_lag)


def _beside_surrogates(tables: Tables, observables: list[str], fit_lag: float) -> Figure:
    figure, grid = panels(len(observables), 2, width_ratios=(2, 3), squeeze=False)
    for (left, right), observable in zip(grid, observables, strict=True):
        models: tuple[str, ...] = ("held_out", "gle_classical", "gle_generalized", "pce")
        classical = select(tables["surrogates"], observable=observable, model="gle_classical")
        if (classical["repair"] > MOST_REPAIR).any():
            models = tuple(model for model in models if model != "gle_classical")
            text = "no classical GLE, since $-K(t)$ is no covariance"
            right.set_title(text, loc="right", fontsize="small", color=GREY)
        draw_densities(left, tables, observable, models)
        draw_correlations(right, tables, observable, models[:-1], fit_lag)
    return figure


def flux(tables: Tables, fit_lag: float) -> Figure:
    """Plot the statistics of the heat flux J_av, and the energy that it transfers.

    Three panels: the densities, the correlation beside the projected GLE's, and ⟨ΔE(t)⟩.
    """
    figure, (left, middle, right) = panels(1, 3, 3.6)
    draw_densities(left, tables, FLUX, ("held_out", "gle_generalized", "pce"))
    draw_correlations(middle, tables, FLUX, ("held_out",), fit_lag)
    method = select(tables["kernels"], observable=FLUX, used=True)["method"].item()
    curve = select(tables["extrapolation"], observable=FLUX, method=method)
    style = STYLES["max_entropy"] | {"label": "projected GLE"}
    band(middle, curve["lag"], curve["value"], curve["err"], **style)
    draw_exact(right, tables, "exact_correlation", "lag", "energy_mean", observable=FLUX)
    for name, curve in tables["energy"].groupby("method", sort=False):
        band(right, curve["time"], curve["value"], curve["err"], **STYLES[name])
    right.set(xlabel="time $t$", ylabel=r"$\langle \Delta E(t) \rangle$", xmargin=0)
    for axes in (left, middle, right):
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18))
    return figure


def draw_densities(axes: Axes, tables: Tables, observable: str, models: tuple[str, ...]) -> None:
    """Draw an observable's probability density under each model, and the exact one if known.

    The chosen model is always drawn.
    """
    if "exact_correlation" in tables:
        z = np.linspace(-4, 4, 201)
        for row in select(tables["exact"], observable=observable, is_gaussian=True).itertuples():
            density = np.exp(-(z**2) / 2) / (row.std * np.sqrt(2 * np.pi))
            axes.plot(row.mean + row.std * z, density, **STYLES["exact"])
    densities(
        axes,
        select(tables["model_pdf"], observable=observable),
        with_chosen(tables, observable, *models),
    )
    axes.set_xlabel(with_unit(units_of(tables), f"${symbol(observable)}$", value=1))
    axes.set_ylabel(with_unit(units_of(tables), "probability density", value=-1))


def draw_correlations(
    axes: Axes, tables: Tables, observable: str, models: tuple[str, ...], fit_lag: float
) -> None:
    """Draw an observable's C(t)/C(0) under each model, and the exact one if known.

    A vertical line marks `fit_lag`, in units of time.
    """
    draw_exact(axes, tables, "exact_correlation", "lag", "normalised", observable=observable)
    for model in models:
        curve = select(tables["model_correlation"], observable=observable, model=model)
        band(axes, curve["lag"], curve["value"], curve["err"], **STYLES[model])
    axes.axvline(fit_lag, color=GREY, linewidth=0.8, linestyle="--", label="end of the fitted lags")
    lag_axis(axes, curve["lag"], units_of(tables))
    axes.set_ylabel(f"$C(t)/C(0)$ of ${symbol(observable)}$")
