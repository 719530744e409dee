"""Profiles with the approach to the steady state, and the memory kernels."""

import math

from matplotlib.figure import Figure

from nessflow.figures.style import (
    BLUE,
    GREY,
    STYLES,
    band,
    draw_exact,
    lag_axis,
    panels,
    select,
    symbol,
)
from nessflow.storage.tables import Tables

MONITORS = {"length": "chain length", "energy": "total energy"}


def profiles(tables: Tables, T_L: float, T_R: float) -> Figure:
    figure, ((temperature, flux), histories) = panels(2, 2, 2.3)
    profile, (verdict,) = tables["profile"], tables["steady_state"].itertuples()
    for axes, name in ((temperature, "temperature"), (flux, "flux")):
        draw_exact(axes, tables, "exact_profile", "site", name)
        band(axes, profile["site"], profile[name], profile[f"{name}_err"], color=BLUE)
        axes.set(xlabel="site", ylabel=f"local {name}")
    temperature.plot(profile["site"].iloc[[0, -1]], (T_L, T_R), "ko", markersize=4, label="baths")
    (direct,) = select(tables["conductivity"], method="direct").itertuples()
    flux.axhline(direct.flux, color="k", linestyle="--", label=r"$\langle J_\mathrm{av} \rangle$")
    flux.axhline(0, color=GREY, linewidth=0.5, zorder=0)

    monitors = tables["history"].groupby("monitor", sort=False)
    for axes, (name, history) in zip(histories, monitors, strict=False):
        band(axes, history["time"], history["value"], history["err"], color=BLUE)
        axes.axvspan(
            verdict.window_start, verdict.window_end, color="0.92", zorder=0, label="window"
        )
        axes.set(xlabel="time $t$", ylabel=MONITORS[name], xlim=(0, history["time"].max()))
    for axes in histories[len(monitors) :]:
        axes.remove()
    return figure


def kernels(tables: Tables) -> Figure:
    observables = tables["kernels"]["observable"].unique()
    figure, grid = panels(math.ceil(len(observables) / 2), 2, 2.4)
    for axes, observable in zip(grid.flat, observables, strict=False):
        fits = select(tables["kernels"], observable=observable)
        draw_exact(axes, tables, "exact_fdt", "lag", "kernel", observable=observable)
        for method in ("volterra", "max_entropy", "laguerre_lasso"):
            curve = select(tables["kernel"], observable=observable, method=method)
            band(axes, curve["lag"], curve["value"], curve["err"], **STYLES[method])
        lag_axis(axes, curve["lag"])
        omega, err = fits[["omega", "omega_err"]].iloc[0]
        lines = [rf"$\Omega = {omega:.3f} \pm {err:.3f}$" if omega else r"$\Omega = 0$"]
        lines += [f"unstable: {STYLES[m]['label']}" for m in select(fits, stable=False)["method"]]
        axes.text(0.97, 0.05, "\n".join(lines), transform=axes.transAxes, ha="right", va="bottom")
        axes.set_ylabel(f"$K(t)$ of ${symbol(observable)}$")
    return figure
