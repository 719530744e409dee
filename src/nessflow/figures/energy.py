"""The figure of the fluctuations of the transferred energy ΔE(t), the integral of the flux."""

from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.figures.style import FLUX, STYLES, band, densities, panels, select
from nessflow.storage.tables import Tables

MODELS = ("held_out", "gle_generalized", "pce")


def energy(tables: Tables) -> Figure:
    """Compare the fluctuations of ΔE(t) in the held-out data and in the surrogates.

    The standard deviation of ΔE(t) / √t against t, then the density of ΔE at a few times.
    """
    times = tables["energy_pdf"]["time"].unique()
    figure, (growth, *panes) = panels(1, 1 + len(times), 3.0)
    if "exact_correlation" in tables:
        exact = select(tables["exact_correlation"], observable=FLUX)[1:]
        growth.plot(exact["lag"], exact["energy_std"] / exact["lag"] ** 0.5, **STYLES["exact"])
    draw_spreads(growth, tables, {model: STYLES[model] for model in MODELS})
    for axes, time in zip(panes, times, strict=True):
        densities(axes, select(tables["energy_pdf"], time=time), MODELS)
        axes.set_xlabel(rf"$\Delta E({time:g})$")
    return figure


def draw_spreads(axes: Axes, tables: Tables, styles: Mapping[str, dict[str, Any]]) -> None:
    """Draw the standard deviation of ΔE(t) over √t, which levels off once memory has faded."""
    for model, style in styles.items():
        curve = select(tables["energy_spread"], model=model)
        time, root = curve["time"], curve["time"] ** 0.5
        band(axes, time, curve["std"] / root, curve["std_err"] / root, **style)
    axes.set(xscale="log", xlim=(time.min(), time.max()), ylim=(0, None))
    axes.set(xlabel="time $t$", ylabel=r"spread of $\Delta E(t) / \sqrt{t}$")
    axes.minorticks_off()
