"""The figure of the conductivity κ against the length N of the chain."""

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from nessflow.arrays import Array
from nessflow.estimators.scaling import Law
from nessflow.figures.conductivity import MARKERS, method_style
from nessflow.figures.style import BLACK, COLORS, equals, panels, select
from nessflow.storage.tables import Tables

LINES = {Law.POWER_LAW: "-", Law.FINITE: "--"}
LAWS = (r"$\kappa = A N^\alpha$", r"$1/\kappa = 1/\kappa_\infty + b/N$")


def scaling(tables: Tables) -> Figure:
    """Plot κ against N with both fitted laws, and the local exponent between sizes.

    κ on the left, where an open marker is a run that is not stationary, and d ln κ / d ln N on the
    right. Points with κ ≤ 0 are left out.
    """
    fits, sizes = tables["scaling"], np.unique(tables["scaling_points"]["sites"])
    colors = dict(zip(fits["case"].unique(), cycle(COLORS), strict=False))
    figure, (values, slopes) = panels(1, 2, 3.4 + 0.12 * len(fits), sharex=True)
    for fit in fits.itertuples():
        points = select(tables["scaling_points"], case=fit.case, method=fit.method)
        points = points.query("kappa > 0").sort_values("sites")
        color, method = colors[fit.case], method_style(fit.method)
        marks = {"color": color, "marker": MARKERS[fit.method], "markersize": 4.5}
        for stationary, some in points.groupby("stationary"):
            face = {"markerfacecolor": color if stationary else "white", "linestyle": "none"}
            values.errorbar(some["sites"], some["kappa"], some["kappa_err"], **marks, **face)
        _draw_laws(values, slopes, fit, sizes, color)
        others = fit.case.rpartition("TL")[0].rstrip("_")  # the values of any other swept keys
        label = f"{others} ({fit.T_L:.12g}, {fit.T_R:.12g}), {method['label']}".lstrip()
        values.plot([], [], label=label + _result(fit), linestyle="none", **marks)

        x, kappa = np.log(points["sites"].to_numpy()), points["kappa"].to_numpy()
        share = points["kappa_err"].to_numpy() / kappa
        slope = np.diff(np.log(kappa)) / np.diff(x)
        err = np.hypot(share[1:], share[:-1]) / np.diff(x)
        slopes.errorbar(np.exp(x[1:] - np.diff(x) / 2), slope, err, linestyle="none", **marks)
    values.set(xscale="log", xlabel="sites $N$", ylabel=r"conductivity $\kappa$")
    slopes.set(xlabel="sites $N$", ylabel=r"slope $\mathrm{d}\ln\kappa / \mathrm{d}\ln N$")
    if len(fits):
        for style, law in zip(LINES.values(), LAWS, strict=True):
            values.plot([], [], color=BLACK, linestyle=style, label=law)
        values.set_yscale("log")
        low, high = values.get_ylim()
        is_wide = high > 10 * low  # less than a decade holds too few round powers
        values.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)) if is_wide else MaxNLocator(6))
        values.yaxis.set_major_formatter("{x:g}")
        values.set_xticks(sizes, map(str, sizes))
        values.minorticks_off()
    return figure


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
