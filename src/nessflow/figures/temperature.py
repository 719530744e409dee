"""The figure of the conductivity κ against the temperature."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from nessflow.figures.style import equals, kappa_points, log_axis, method_style, panels, select
from nessflow.figures.theme import COLORS, INK
from nessflow.labels import name_of
from nessflow.storage.results import CaseLabel
from nessflow.storage.tables import Tables

FIGURE_WIDTH = 7.0  # inches
LINES = {"direct": "-", "exact": "-", "green_kubo": "-.", "green_kubo_ring": "-.", "bulk": "--"}


def against_temperature(tables: Tables, sweep_points: list[CaseLabel]) -> Figure:
    """Plot κ(T) by each method, with the fitted power laws.

    A κ between two baths stands at their mean temperature, and a faint bar spans them. Each method
    has a colour, unless there is a sweep: then each of its points has one.
    """
    points, laws = tables["temperature_points"].query("kappa > 0"), tables["temperature_law"]
    is_swept = len(sweep_points) > 1
    figure, axes = panels(1, 1, 3.6 + 0.1 * (len(laws) + is_swept * len(sweep_points)))
    figure.set_figwidth(FIGURE_WIDTH)
    for point, color in zip(sweep_points, cycle(COLORS), strict=False):
        own: dict[str, Any] = {"color": color, "label": None} if is_swept else {}
        for method, rows in select(points, point=point.case).groupby("method", sort=False):
            style = method_style(method) | own
            kappa_points(axes, (rows["coldest"] + rows["hottest"]) / 2, rows, **style)
            if method in ("direct", "exact"):
                spans = rows["kappa"], rows["coldest"], rows["hottest"]
                axes.hlines(*spans, color=style["color"], alpha=0.25, linewidth=1)
        fits = select(laws, case=point.case)
        for law in fits.itertuples():
            T, line = np.geomspace(law.T_min, law.T_max, 50), method_style(law.method) | own
            label = f"{point.title}, " * is_swept + f"{name_of(law.method)}: $\\kappa \\propto T^b$"
            label += ", " + equals("b", law.exponent, law.exponent_err)
            line = {"color": line["color"], "linestyle": LINES[law.method], "label": label}
            axes.plot(T, law.prefactor * T**law.exponent, linewidth=0.9, **line)
        if is_swept and not len(fits):
            axes.plot([], [], color=color, linewidth=4, label=point.title)
    for method in points["method"].unique() if is_swept else ():
        axes.plot([], [], **method_style(method) | {"color": INK, "linestyle": "none"})
    axes.set(xlabel="temperature $T$", ylabel=r"conductivity $\kappa$")
    if len(points):
        log_axis(axes.xaxis)
        log_axis(axes.yaxis)
    return figure
