"""The figures of other programs' direct runs, correlation functions and trajectories."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from nessflow.figures.style import band, equals, lag_axis, log_axis, panels, select, with_unit
from nessflow.figures.theme import BLUE, COLORS, INK, PAPER, SHADE, VERMILION
from nessflow.series.coefficient.quantities import QUANTITIES
from nessflow.storage.tables import Tables, units_of

MOST_RUNS, MOST_POINTS = 6, 200
SYMBOLS = {"conductivity": r"\kappa", "viscosity": r"\eta"}


def direct(tables: Tables) -> Figure:
    """Plot the profile with its fitted lines, and the gradient over time with the window."""
    (steady,), first = tables["steady_state"].itertuples(), next(tables["direct"].itertuples())
    has_profile, runs = len(tables["direct_profile"]) > 0, tables["direct_history"]["run"].unique()
    figure, ((*left, right),) = panels(1, 1 + has_profile, 3.3, squeeze=False)
    for run, color in zip(runs[:MOST_RUNS], cycle(COLORS), strict=False):
        label, is_alone = f"run {run}" * (len(runs) > 1), len(runs) == 1
        _history(right, select(tables["direct_history"], run=run), color, label)
        for axes in left:
            rows = select(tables["direct_profile"], run=run)
            _profile(axes, rows, color, first.quantity, is_alone=is_alone)
    if len(runs) == 1:
        right.axvspan(steady.window_start, steady.window_end, color=SHADE, zorder=0, label="window")
        mean = first.gradient if has_profile else first.value
        right.hlines(
            mean, steady.window_start, steady.window_end, color=INK, linestyle="--", label="mean"
        )
    name = f"gradient ({first.gradient_unit})" if has_profile else r"$\kappa$ (W/m/K)"
    right.set(xlabel=f"time ({steady.time_unit})" if steady.time_unit else "row", ylabel=name)
    right.set_xlim(left=0)
    right.ticklabel_format(scilimits=(-3, 4), useMathText=True)
    for axes in left:
        what = "temperature" if first.quantity == "conductivity" else "velocity"
        unit = steady.unit.replace("k_B", r"$k_\mathrm{B}$")
        axes.set(xlabel=f"position ({steady.length_unit})", ylabel=f"{what} ({unit})")
    return figure


def _history(axes: Axes, rows: pd.DataFrame, color: str, label: str) -> None:
    size = 1 + len(rows) // MOST_POINTS
    means = rows[["time", "value"]].groupby(np.arange(len(rows)) // size).mean()
    label = label or (f"means of {size} blocks" if size > 1 else "each block")
    axes.plot(*means.to_numpy().T, ".-", color=color, linewidth=0.6, markersize=3, label=label)


def _profile(axes: Axes, rows: pd.DataFrame, color: str, quantity: str, *, is_alone: bool) -> None:
    ends = ("source", "sink") if quantity == "conductivity" else ("fast side", "slow side")
    for is_fitted, own in rows.groupby(rows["line"] > 0):
        face, label = (color, "fitted bins") if is_fitted else (PAPER, "bins left out")
        points = own["position"], own["value"], own["err"]
        axes.errorbar(
            *points,
            fmt="o",
            color=color,
            markerfacecolor=face,
            markersize=3.5,
            elinewidth=0.7,
            label=label * is_alone,
        )
    stretches = (rows["line"].diff() != 0).cumsum()  # a line may pass the end of the box
    for _, own in rows[rows["line"] > 0].groupby(stretches):
        axes.plot(own["position"], own["fit"], color=INK, linewidth=1, zorder=3, label="fit")
    half = rows["position"].diff().median() / 2
    for _, own in rows.groupby((rows["reservoir"].diff() != 0).cumsum()) if is_alone else ():
        if sign := own["reservoir"].iloc[0]:
            shade, label = (VERMILION, ends[0]) if sign > 0 else (BLUE, ends[1])
            span = own["position"].min() - half, own["position"].max() + half
            axes.axvspan(*span, color=shade, alpha=0.12, linewidth=0, zorder=0, label=label)


def lengths(tables: Tables) -> Figure:
    """Plot the inverse of each run's coefficient against that of its length, with the line.

    Runs of one length are plotted one after another.
    """
    figure, axes = panels(1, 1, 3.4)
    figure.set_figwidth(6)
    runs = tables["direct"].query("run > 0")
    symbol, unit = SYMBOLS[runs["quantity"].iloc[0]], runs["unit"].iloc[0]
    scale, length = (1, "σ") if unit == "lj units" else (1e-9, "nm")
    x, value = scale / runs["length"], runs["value"]
    if not len(tables["lengths"]):  # they are alike, or have no length
        axes.errorbar(runs["run"], value, runs["value_err"], fmt="o", color=BLUE, markersize=4)
        axes.set(xlabel="run", ylabel=f"${symbol}$ ({unit})")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return figure
    axes.errorbar(
        x, 1 / value, runs["value_err"] / value**2, fmt="o", color=BLUE, markersize=4, label="runs"
    )
    for law in tables["lengths"].itertuples():
        ends = np.array([0, 1.05 * x.max()])
        label = equals(rf"{symbol}_\infty", law.value, law.value_err) if law.value > 0 else "fit"
        axes.plot(ends, law.resistivity + law.slope * ends / scale, "--", color=INK, label=label)
    axes.set(
        xlabel=f"$1/L$ (1/{length})",
        ylabel=f"$1/{symbol}$, with ${symbol}$ in {unit}",
        xlim=(0, None),
    )
    axes.set_ylim(bottom=min(0, axes.get_ylim()[0]), top=1.1 * axes.get_ylim()[1])
    return figure


def plateau(tables: Tables) -> Figure:
    """Plot the correlation or the mean squared displacement, and the running integral's window."""
    figure, (left, right) = panels(1, 2, 3.2)
    (row,), running, units = (
        tables["integral"].itertuples(),
        tables["running_integral"],
        units_of(tables),
    )
    if "msd" in tables:
        curve = tables["msd"].query("value > 0")
        left.plot(curve["lag"], curve["value"], color=INK)
        area = f" ({units.value.partition('/')[0]}²)" * bool(units.value)
        left.set(
            xlabel=with_unit(units, "lag $t$", time=1), ylabel=f"mean squared displacement{area}"
        )
        log_axis(left.xaxis)
        log_axis(left.yaxis)
    else:
        curve = tables["finished_correlation"]
        left.plot(curve["lag"], curve["normalised"], color=INK)
        lag_axis(left, np.append(0, curve["lag"]), units)
        left.set_ylabel("$C(t)/C(0)$")
    shown = running[running["lag"] <= 16 * row.last_lag]
    band(right, shown["lag"], shown["value"], shown["err"], color=INK, label="data")
    lag_axis(right, np.append(0, shown["lag"]), units)
    name = (
        f"running {QUANTITIES[row.quantity].symbol}"
        if row.quantity
        else "integral of $C$ up to $t$"
    )
    right.set_ylabel(name + f" ({row.unit})" * bool(row.unit))
    right.ticklabel_format(axis="y", scilimits=(-3, 4), useMathText=True)
    for axes in (left, right):
        axes.axvspan(row.first_lag, row.last_lag, color=SHADE, zorder=0, label="lags that are used")
    right.axhspan(
        row.integral - row.integral_err,
        row.integral + row.integral_err,
        color=BLUE,
        alpha=0.2,
        linewidth=0,
    )
    right.axhline(row.integral, color=BLUE, linestyle="--", label="the result")
    return figure
