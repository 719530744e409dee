"""The figure of the conductivity κ against a swept number of the system."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.figures.style import MARKERS, STYLES, panels
from nessflow.figures.theme import (
    COLORS,
    GREY,
    PAPER,
    WIDTH,
)
from nessflow.labels import name_of
from nessflow.storage.tables import Tables

WIDE_RANGE = 30  # positive values that span this factor get a logarithmic axis
PANELS = {
    "kappa": r"conductivity $\kappa$",
    "flux": "heat flux from right to left",
    "bulk_kappa": r"bulk $\kappa$",
    "ratio": "forward / backward flux",
}
# How each further κ of sweep.csv is drawn, by the start of its column's name.
FURTHER: dict[str, dict[str, Any]] = {
    name: {"label": STYLES[name]["label"], "marker": marker, "linestyle": ":"}
    for name, marker in MARKERS.items()
    if name.startswith("green_kubo")
}
FURTHER["exact"] = {"label": "exact", "marker": "_", "markersize": 14, "linestyle": "none"}


def sweep(tables: Tables, keys: Sequence[str]) -> Figure:
    """Plot κ against a swept key, and beside it any bulk κ and any rectification.

    The first key is the x axis, and each value of the others gets its own curve. Each pair of
    temperatures has a colour. An open marker is a run that is not stationary. If a
    value of the key has no κ, as with a torque, the flux takes the place of κ.
    """
    (x, *others), table, pairs = keys, tables["sweep"].sort_values(keys[0]), tables["rectification"]
    if len(pairs):
        table = table.merge(pairs[["case", "method", "ratio", "ratio_err"]], "left")
    has_gaps = bool(table.groupby(x)["kappa"].count().min() == 0 and table["flux"].count())
    shown = [name for name in PANELS if name in table and table[name].count()] or ["kappa"]
    shown = [name for name in shown if name != ("kappa" if has_gaps else "flux")] or ["kappa"]
    curves = table.groupby(["T_L", "T_R", *others])
    figure, (row,) = panels(1, len(shown), 3.2 + 0.15 * len(curves), squeeze=False)
    figure.set_figwidth(WIDTH if shown[1:] else 6)
    for ((T_L, T_R, *fixed), points), color in zip(curves, cycle(COLORS), strict=False):
        name = "".join(
            f"{name_of(key)} = {value:.12g} " for key, value in zip(others, fixed, strict=True)
        )
        method = points["method"].iloc[0]
        name += f"$T = {T_L:.12g}$" if method == "green_kubo_ring" else f"({T_L:.12g}, {T_R:.12g})"
        name += f", {name_of(method)}"
        for axes, column in zip(row, shown, strict=True):
            _curve(axes, points, x, column, color=color, marker="o", label=name)
        for start, style in () if has_gaps else FURTHER.items():
            _curve(row[0], points, x, f"{start}_kappa", color=color, **style)
    for axes, column in zip(row, shown, strict=True):
        axes.set(xlabel=x, xscale=_scale(table[x]), ylabel=PANELS[column])
        axes.set_yscale(_scale(table[column]))
        if column == "ratio":
            axes.axhline(1, color=GREY, linewidth=0.5, zorder=0)
    return figure


def _curve(axes: Axes, rows: pd.DataFrame, x: str, y: str, **style: Any) -> None:
    if y in rows and len(rows := rows.dropna(subset=y)):
        style.setdefault("markersize", 4.5)
        axes.errorbar(rows[x], rows[y], rows[f"{y}_err"], **style)
        style.update(markerfacecolor=PAPER, linestyle="none", label="", zorder=3)
        unsteady = rows[~rows["stationary"]]
        axes.plot(unsteady[x], unsteady[y], **style)


def _scale(values: pd.Series) -> str:
    return "log" if values.max() > WIDE_RANGE * values.min() > 0 else "linear"
