"""The figure that tests the first FDT, by the response to a step in a force or a temperature."""

from matplotlib.figure import Figure

from nessflow.figures.style import FLUX, STYLES, band, draw_exact, panels, select, symbol
from nessflow.figures.theme import (
    GREY,
)
from nessflow.storage.tables import Tables

SHOWN = {"force": (FLUX, "p_L", "p_M", "p_R"), "temperature": (FLUX, "p_L^2", "p_M^2", "p_R^2")}
STEPS = {"force": "F", "temperature": "T"}


def response(tables: Tables) -> Figure:
    """Compare the responses that the first FDT predicts with those of perturbed runs.

    A column for each kind of step, and a row for each observable.
    """
    steps = tables["first_fdt"].drop_duplicates("perturbation")
    figure, grid = panels(4, len(steps), 1.6, squeeze=False, sharex=True)
    for column, step in zip(grid.T, steps.itertuples(), strict=True):
        kind, names = step.perturbation, SHOWN[step.perturbation]
        for axes, observable in zip(column, names, strict=True):
            where = {"perturbation": kind, "observable": observable}
            curve = select(tables["response"], **where)
            draw_exact(axes, tables, "exact_response", "time", "value", **where)
            for name in ("perturbed", "predicted"):
                band(axes, curve["time"], curve[name], curve[f"{name}_err"], **STYLES[name])
            axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
            label = rf"$\delta \langle {symbol(observable)} \rangle / \delta {STEPS[kind]}$"
            axes.set(xlim=(0, step.time), ylabel=label)
        axes.set_xlabel("time $t$ since the step")
        column[0].set_title(f"{kind} at the {step.bath} bath, ± {step.step:g}", fontsize="medium")
    return figure
