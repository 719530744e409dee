"""The figures of a ring: its modes in space and time, their peaks, and its total currents."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.arrays import Array
from nessflow.estimators.peak_shapes import PeakShape
from nessflow.estimators.resampling import SIGNIFICANT
from nessflow.figures.style import band, equals, log_axis, panels, rows_of_panels, select
from nessflow.figures.theme import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, SHADE, VERMILION
from nessflow.storage.tables import Tables

LAG_COLORS = BLUE, GREEN, VERMILION
SHAPE_NAMES = {
    PeakShape.KPZ: "KPZ",
    PeakShape.GAUSSIAN: "Gaussian",
    PeakShape.LEVY_5_3: "Lévy 5/3",
    PeakShape.LEVY_3_2: "Lévy 3/2",
}
REACH = {"sound": 4, "heat": 8}  # of a collapse, in widths
ZOOMS = 1, 2, 5, 10, 20  # of the heat peak, beside sound peaks that are far higher
FIELDS = "stretch", "momentum", "energy"


def _three(lags: Any) -> Array:
    """Choose a third, two thirds and all of the last lag."""
    lags = np.unique(lags[lags > 0])
    return lags[np.arange(1, 4) * len(lags) // 3 - 1] if len(lags) > 3 else lags


def modes(tables: Tables) -> Figure:
    """Plot the peaks of sound and heat at three lags, and below them each field's correlation."""
    table, fits = tables["modes"], tables["peaks"]
    fields = [name for name in FIELDS if name in {*table["mode"]}]
    figure, (top,), lower = rows_of_panels(1, len(fields), row_height=2.6)
    lags = _three(fits["lag"] if len(fits) else table["lag"])
    table = table[table["lag"].isin(lags)]
    sound, heat = (select(table, mode=name) for name in ("sound", "heat"))
    zoom = max(z for z in ZOOMS if z == 1 or z * heat["value"].max() < sound["value"].max())
    heat = heat.assign(value=zoom * heat["value"], err=zoom * heat["err"])
    for lag, color in zip(lags, LAG_COLORS, strict=False):
        _profile(top, now := select(heat, lag=lag), color=color, label=f"$t = {lag:.4g}$")
        top.fill_between(now["distance"], now["value"], color=color, alpha=0.15, linewidth=0)
        for side in (1, -1) if len(now := select(sound, lag=lag)) else ():
            _profile(top, now.assign(distance=side * now["distance"]), color=color)
        for axes, name in zip(lower, fields, strict=True):
            _profile(axes, select(table, lag=lag, mode=name), color=color)
    reach, title = table["distance"].abs().max(), "heat"
    if len(sound):
        title = "sound\nand heat (shaded" + f", × {zoom}" * (zoom > 1) + ")"
    else:
        reach = np.fmin(reach, REACH["heat"] * fits["width"].max())
    for axes, name in zip([top, *lower], [title, *fields], strict=True):
        axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
        axes.set(
            xlabel="distance $x$ in sites", ylabel=f"$S(x, t)$ of {name}", xlim=(-reach, reach)
        )
    return figure


def _profile(axes: Axes, rows: pd.DataFrame, **style: Any) -> None:
    band(axes, rows["distance"], rows["value"], rows["err"], linewidth=0.9, **style)


def peaks(tables: Tables) -> Figure:
    """Plot each peak's collapse on its shape, and below it its width against the lag."""
    names = [name for name in REACH if name in {*tables["peaks"]["mode"]}] or ["heat"]
    figure, grid = panels(len(names), 2, 2.9, squeeze=False)
    for name, (collapse, widths) in zip(names, grid, strict=True):
        fits = select(tables["peaks"], mode=name).dropna(subset="width")
        collapse.set(xlabel="$(x - x_0)/w$", ylabel=f"$w\\,S(x, t)/A$ of {name}")
        widths.set(xlabel="lag $t$", ylabel=f"width $w$ of the {name} peak")
        if len(fits):
            _collapse(collapse, select(tables["modes"], mode=name), fits, REACH[name])
            _widths(widths, fits, select(tables["hydrodynamics"], quantity=f"{name}_exponent"))
    return figure


def _collapse(axes: Axes, table: pd.DataFrame, fits: pd.DataFrame, reach: float) -> None:
    sites = table["distance"].nunique()
    for lag, color in zip(_three(fits["lag"]), LAG_COLORS, strict=False):
        (fit,) = select(fits, lag=lag).itertuples()
        rows = select(table, lag=lag)
        y = ((rows["distance"] - fit.centre + sites / 2) % sites - sites / 2) / fit.width
        rows = rows.assign(y=y).sort_values("y").query(f"abs(y) <= {1.1 * reach}")
        value, err = (rows[column] * fit.width / fit.area for column in ("value", "err"))
        band(axes, rows["y"], value, err, color=color, linewidth=0.9, label=f"$t = {lag:.4g}$")
    y, shape = np.linspace(-reach, reach, 201), PeakShape(fits["shape"].iloc[0])
    axes.plot(y, shape.density(y), "--", color=INK, label=SHAPE_NAMES[shape])
    if shape is not PeakShape.GAUSSIAN:  # one of the same height and area
        height = shape.density(np.zeros(1))
        axes.plot(y, height * np.exp(-np.pi * (height * y) ** 2), ":", color=GREY, label="Gaussian")
    axes.set_xlim(-reach, reach)
    axes.legend(loc="upper left", handlelength=1.4)


def _widths(axes: Axes, fits: pd.DataFrame, laws: pd.DataFrame) -> None:
    points: dict[str, Any] = {"marker": "o", "markersize": 3.5, "linestyle": "none"}
    axes.errorbar(fits["lag"], fits["width"], fits["width_err"], color=BLUE, **points)
    late = fits[fits["fitted"]]
    for law in laws.itertuples() if len(late) else ():
        t = late["lag"].to_numpy()
        line = t**law.measured * np.exp(np.mean(np.log(late["width"] / t**law.measured)))
        axes.plot(
            t,
            line,
            color=VERMILION,
            label="fit, " + equals(r"\delta", law.measured, law.measured_err),
        )
        theory, label = fits["theory_width"], rf"theory, $\delta$ = {law.theory:.3g}"
        if theory.isna().all():  # it gives only the exponent
            theory = line[-1] * (fits["lag"] / t[-1]) ** law.theory
        axes.plot(fits["lag"], theory, "--", color=INK, label=label)
        axes.legend(loc="upper left", title=r"$w \propto t^\delta$", alignment="left")
    log_axis(axes.xaxis)
    log_axis(axes.yaxis)


def currents(tables: Tables) -> Figure:
    """Plot the total currents' correlations with their tails, and the running Green-Kubo integral.

    The lags after the sound peaks have met are shaded.
    """
    figure, (left, right) = panels(1, 2, 3.4)
    (kappa,), meeting = tables["conductivity"].itertuples(), tables["tails"]["meeting_time"].iloc[0]
    last = np.inf if np.isfinite(kappa.kappa) else 4 * meeting
    table = tables["currents"].query(f"0 < lag < {min(last, 1e300)}")
    for tail, color in zip(tables["tails"].itertuples(), (BLUE, ORANGE), strict=False):
        rows = select(table, current=tail.current)
        clear = rows.assign(value=rows["value"].where(rows["value"] > SIGNIFICANT * rows["err"]))
        style: dict[str, Any] = {"color": color, "marker": ".", "markersize": 3}
        band(left, rows["lag"], clear["value"], rows["err"], **style, label=tail.current)
        if np.isfinite(tail.theory) and not tail.note:
            t = np.array([tail.first_lag, tail.last_lag])
            label = f"{tail.current}: $t^a$, " + equals("a", tail.exponent, tail.exponent_err)
            line = VERMILION if tail.current == "energy" else PURPLE
            left.plot(t, tail.prefactor * t**tail.exponent, color=line, label=label, zorder=3)
    energy = select(table, current="energy")
    if len(law := energy.query(f"theory > 0 and {meeting / 30} < lag < {meeting}")):
        left.plot(law["lag"], law["theory"], "--", color=INK, label="energy: theory, $t^{-2/3}$")
    band(right, energy["lag"], energy["kappa"], energy["kappa_err"], color=BLUE)
    if np.isfinite(kappa.kappa):
        right.axhline(
            kappa.kappa,
            color=GREEN,
            linestyle="-.",
            label=equals(r"\kappa", kappa.kappa, kappa.kappa_err),
        )
        right.set_ylim(0, 1.5 * kappa.kappa)
    for axes in (left, right):
        axes.set(xlabel="lag $t$", xlim=(table["lag"].min(), table["lag"].max()))
        log_axis(axes.xaxis)
        axes.axvspan(meeting, axes.get_xlim()[1], color=SHADE, zorder=0, label="after $N/2c$")
    if (table["value"] > SIGNIFICANT * table["err"]).any():
        log_axis(left.yaxis)
    left.set_ylabel("$C(t)$ of the total current, per site")
    right.set_ylabel(r"running Green-Kubo integral $\kappa(t)$")
    return figure
