"""The figure of the conductivity κ against the length N of the chain."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.arrays import Array
from nessflow.estimators.scaling import Law
from nessflow.figures.style import equals, kappa_points, log_axis, method_style, panels, select
from nessflow.figures.theme import (
    COLORS,
    INK,
)
from nessflow.storage.tables import Tables

LINES = {Law.POWER_LAW: "-", Law.FINITE: "--"}
LEAST_SLOPES = 0.1  # the range of that axis, so that rounding does not fill it
LAWS = (r"$\kappa = A N^\alpha$", r"$1/\kappa = 1/\kappa_\infty + b/N$")


def scaling(tables: Tables, titles: Mapping[str, str]) -> Figure:
    """Plot κ against N with both fitted laws and the bulk κ, and the exponent between sizes.

    κ on the left, where an open marker is a run that is not stationary, and d ln κ / d ln N on the
    right. Points with κ ≤ 0 are left out. `titles` has that of each row of `scaling`.
    """
    fits, sizes = tables["scaling"], np.unique(tables["scaling_points"]["sites"])
    colors = dict(zip(fits["case"].unique(), cycle(COLORS), strict=False))
    bulks = select(tables["temperature_points"], method="bulk")
    figure, (values, slopes) = panels(1, 2, 3.4 + 0.12 * len(fits), sharex=True)
    for fit in fits.itertuples():
        points = select(tables["scaling_points"], case=fit.case, method=fit.method)
        label = f"{titles[fit.case]}, {method_style(fit.method)['label']}{_result(fit)}"
        style = method_style(fit.method) | {"color": colors[fit.case]}
        _draw_points(values, slopes, points, style, label)
        _draw_laws(values, slopes, fit, sizes, colors[fit.case])
    for case, color in colors.items():
        is_own = bulks["case"] == "N" + bulks["sites"].astype(str) + f"_{case}"
        if is_own.any():
            style = method_style("bulk") | {"color": color, "alpha": 0.6}
            _draw_points(values, slopes, bulks[is_own], style, f"{titles[case]}, bulk")
    values.set(xscale="log", xlabel="sites $N$", ylabel=r"conductivity $\kappa$")
    slopes.set(xlabel="sites $N$", ylabel=r"slope $\mathrm{d}\ln\kappa / \mathrm{d}\ln N$")
    if (tables["scaling_points"]["kappa"] > 0).any():
        for line, law in zip(LINES.values(), LAWS, strict=True):
            values.plot([], [], color=INK, linestyle=line, label=law)
        log_axis(values.yaxis)
        values.set_xticks(sizes, map(str, sizes))
        values.minorticks_off()
        low, high = slopes.get_ylim()
        margin = max(0, LEAST_SLOPES - (high - low)) / 2
        slopes.set_ylim(low - margin, high + margin)
    return figure


def _draw_points(
    values: Axes, slopes: Axes, points: pd.DataFrame, style: dict[str, Any], label: str
) -> None:
    points = points.query("kappa > 0").sort_values("sites")
    kappa_points(values, points["sites"], points, **style | {"label": label})
    x, kappa = np.log(points["sites"].to_numpy()), points["kappa"].to_numpy()
    share = points["kappa_err"].to_numpy() / kappa
    slope, err = np.diff(np.log(kappa)) / np.diff(x), np.hypot(share[1:], share[:-1]) / np.diff(x)
    style = style | {"label": ""}
    slopes.errorbar(np.exp(x[1:] - np.diff(x) / 2), slope, err, **style)


def _draw_laws(values: Axes, slopes: Axes, fit: Any, sizes: Array, color: str) -> None:
    """Draw each law and its slope. One that the data do not favour is faint."""
    N = np.geomspace(sizes[0], sizes[-1], 60)
    inverse = fit.resistivity + fit.contact_resistance / N
    curves = fit.prefactor * N**fit.exponent, 1 / np.where(inverse > 0, inverse, np.nan)
    for (law, style), curve in zip(LINES.items(), curves, strict=True):
        alpha = 1 if fit.favoured in (law, Law.UNDECIDED) else 0.35
        line: dict[str, Any] = {"color": color, "linestyle": style, "alpha": alpha}
        values.plot(N, curve, **line)
        slopes.plot(N, np.gradient(np.log(curve), np.log(N), edge_order=2), **line)


def _result(fit: Any) -> str:
    if fit.favoured == Law.FINITE and np.isfinite(fit.kappa_infinite):
        return ": " + equals(r"\kappa_\infty", fit.kappa_infinite, fit.kappa_infinite_err)
    if not np.isfinite(fit.exponent):
        return ""
    other = ", or a finite limit" * (fit.favoured == Law.UNDECIDED)
    return ": " + equals(r"\alpha", fit.exponent, fit.exponent_err) + other
