"""Figures to check a run by: its profiles, its approach to the steady state, and its kernels."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.figures.style import (
    STYLES,
    band,
    draw_exact,
    equals,
    lag_axis,
    panels,
    rows_of_panels,
    select,
    symbol,
    with_unit,
)
from nessflow.figures.theme import (
    BLUE,
    GREY,
    INK,
    SHADE,
)
from nessflow.storage.tables import Tables, units_of

MONITORS = {"length": "length", "energy": "total energy"}
FURTHER = {
    "stretch": "stretch",
    "pressure": "pressure",
    "excess_kurtosis": "excess kurtosis of $p$",
}


def profiles(tables: Tables, baths: Sequence[Sequence[float]]) -> Figure:
    """Plot the temperature and flux profiles, and the approach to the steady state.

    The two profiles above, any further ones of a chain next, and the monitored quantities against
    time below. A case that was not simulated has only its exact profiles.
    """
    is_simulated = "profile" in tables
    profile = tables["profile" if is_simulated else "exact_profile"]
    further = [name for name in FURTHER if name in profile and profile[name].notna().any()]
    figure, (temperature, flux), *panes = rows_of_panels(2, len(further), 2 * is_simulated)
    for axes, name in zip(panes[0], further, strict=True):
        band(axes, profile["site"], profile[name], profile[f"{name}_err"], color=BLUE)
        if name == "excess_kurtosis":
            axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
        axes.set(xlabel="site", ylabel=FURTHER[name])
        axes.locator_params("x", integer=True, nbins=5)
    for axes, name in ((temperature, "temperature"), (flux, "flux")):
        if is_simulated:
            draw_exact(axes, tables, "exact_profile", "site", name)
        style = {"color": BLUE, "label": None if is_simulated else "exact"}
        band(axes, profile["site"], profile[name], profile[f"{name}_err"], **style)
        axes.set(xlabel="site", ylabel=f"local {name}")
        axes.locator_params("x", integer=True)
    temperature.plot(*zip(*baths, strict=True), "o", color=INK, markersize=4, label="baths")
    flux.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    if is_simulated:
        (direct,) = select(tables["conductivity"], method="direct").itertuples()
        label = r"$\langle J_\mathrm{av} \rangle$"
        flux.axhline(direct.flux, color=INK, linestyle="--", label=label)
        _monitors(panes[1], tables)
    return figure


def history(tables: Tables) -> Figure:
    """Plot the approach to the steady state of a system that has no profiles.

    A panel for each monitored quantity against time, with the analysed window shaded.
    """
    figure, panes = panels(1, tables["history"]["monitor"].nunique())
    _monitors(panes, tables)
    return figure


def _monitors(panes: Sequence[Axes], tables: Tables) -> None:
    """Plot each monitored quantity against time, and remove the panels that are left over."""
    monitors = tables["history"].groupby("monitor", sort=False)
    start, end = tables["steady_state"][["window_start", "window_end"]].iloc[0]
    for axes, (name, series) in zip(panes, monitors, strict=False):
        band(axes, series["time"], series["value"], series["err"], color=BLUE)
        axes.axvspan(start, end, color=SHADE, zorder=0, label="window")
        axes.set(xlabel="time $t$", ylabel=MONITORS.get(name, name), xlim=(0, series["time"].max()))
        axes.ticklabel_format(axis="x", scilimits=(-3, 5), useMathText=True)
    for axes in panes[len(monitors) :]:
        axes.remove()


def kernels(tables: Tables) -> Figure:
    """Plot the Mori kernel K(t) from each method of estimating it.

    A panel for each observable, which also gives Ω and names any unstable kernel.
    """
    observables, units = tables["kernels"]["observable"].unique(), units_of(tables)
    figure, grid = panels(
        math.ceil(len(observables) / 2), min(2, len(observables)), 2.4, squeeze=False
    )
    for axes, observable in zip(grid.flat, observables, strict=False):
        fits = select(tables["kernels"], observable=observable)
        draw_exact(axes, tables, "exact_fdt", "lag", "kernel", observable=observable)
        for method in ("volterra", "max_entropy", "laguerre_lasso"):
            curve = select(tables["kernel"], observable=observable, method=method)
            band(axes, curve["lag"], curve["value"], curve["err"], **STYLES[method])
        lag_axis(axes, curve["lag"], units)
        lines = [equals(r"\Omega", *fits[["omega", "omega_err"]].iloc[0])]
        lines[0] = with_unit(units, lines[0], time=-1)
        if unstable := [STYLES[m]["label"] for m in select(fits, stable=False)["method"]]:
            lines.append(f"unstable: {', '.join(unstable)}")
        axes.set_title(";  ".join(lines), loc="right", fontsize="small")
        axes.set_ylabel(with_unit(units, f"Mori kernel $K(t)$ of ${symbol(observable)}$", time=-2))
    for axes in grid.flat[len(observables) :]:
        axes.remove()
    return figure
