"""The figure of the heat's cumulants, and of the fluctuation theorem."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.figures.style import STYLES, panels, select
from nessflow.figures.theme import (
    GREY,
    INK,
    SKY,
)
from nessflow.notes import NoteKind
from nessflow.storage.tables import Tables

LONGEST_SHOWN = 4  # times the chosen interval; the noise of longer ones would fill the panel
POINTS: dict[str, Any] = {"linestyle": "none", "markersize": 4}


def heat(tables: Tables) -> Figure:
    """Plot how the growth of the cumulants settles, and ln [P(Q)/P(-Q)] beside the theorem.

    A panel each for the second and the third cumulant, and one for the theorem.
    """
    figure, (*panes, symmetry) = panels(1, 3, 3.0)
    for axes, (order, name) in zip(panes, ((2, "second"), (3, "third")), strict=True):
        _growth(axes, tables, order, name)
    (test,), curve = tables["fluctuation_theorem"].itertuples(), tables["heat_symmetry"]
    symmetry.set(xlabel="heat $Q$ from hot to cold", ylabel=r"$\ln\,[P(Q) / P(-Q)]$")
    if len(curve):
        symmetry.errorbar(
            curve["heat"], curve["value"], curve["err"], color=INK, marker="o", **POINTS
        )
        ends = np.array([0, curve["heat"].max()])
        symmetry.plot(ends, test.expected * ends, "--", color=GREY, label="fluctuation theorem")
        symmetry.set_title(f"within $t = {2 * test.interval:g}$", loc="right", fontsize="medium")
    else:
        text = "too few reversals" if test.expected > 0 else "needs two temperatures"
        if tables["cumulants"]["note"].iloc[-1].has(NoteKind.TOO_SHORT):
            text = "run too short"
        symmetry.text(0.5, 0.5, text, ha="center", color=GREY, transform=symmetry.transAxes)
        symmetry.set(xticks=[], yticks=[])
    return figure


def _growth(axes: Axes, tables: Tables, order: int, name: str) -> None:
    (limit,) = select(tables["cumulants"], order=order).itertuples()
    ladder = tables["heat_growth"][
        tables["heat_growth"]["interval"] <= LONGEST_SHOWN * limit.interval
    ]
    axes.set(xlabel="interval $t$", ylabel=f"growth of the {name} cumulant")
    if not len(ladder):
        return
    low, high = limit.rate - limit.rate_err, limit.rate + limit.rate_err
    if not limit.note.has(NoteKind.TOO_SHORT):
        axes.axhspan(low, high, color=SKY, alpha=0.35, linewidth=0, label="long-time limit")
    if "exact_cumulants" in tables:
        for exact in select(tables["exact_cumulants"], order=order)["rate"].dropna():
            axes.axhline(exact, color=GREY, linewidth=1, label="exact")
    style: dict[str, Any] = {"color": INK, "marker": "o", "label": "data"}
    axes.errorbar(ladder["interval"], ladder[name], ladder[f"{name}_err"], **style, **POINTS)
    if "surrogate_heat" in tables:
        for index, (_, row) in enumerate(tables["surrogate_heat"][1:].iterrows()):
            style = STYLES[row["model"]] | {"marker": "s"} | POINTS
            axes.errorbar(
                row["interval"] * 1.12 ** (1 + index), row[name], row[f"{name}_err"], **style
            )
    axes.set_xscale("log")
    axes.minorticks_off()
