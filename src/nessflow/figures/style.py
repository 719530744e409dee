"""What all figures share: how each curve looks, and helpers that draw bands, points and axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from nessflow.estimators.numbers import plus_minus
from nessflow.figures.theme import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALE,
    PAPER,
    PURPLE,
    SKY,
    VERMILION,
    WIDTH,
    ThemedFigure,
)
from nessflow.labels import NO_UNITS, RAISED, SeriesUnits, name_of
from nessflow.storage.tables import Tables

# Line styles survive a grey print.
LOOKS = {
    "held_out": (INK, "-"),
    "gle_classical": (ORANGE, "-."),
    "gle_generalized": (BLUE, "--"),
    "pce": (VERMILION, ":"),
    "quantile_map": (PURPLE, "-."),
    "mean_force": (GREEN, "-."),
    "volterra": (INK, "-"),
    "max_entropy": (SKY, "--"),
    "laguerre_lasso": (VERMILION, "-."),
    "direct": (INK, "-"),
    "second_fdt": (BLUE, "--"),
    "green_kubo": (GREEN, "-."),
    "green_kubo_cold": (GREEN, "-."),
    "green_kubo_mean": (PURPLE, ":"),
    "green_kubo_integrated": (ORANGE, "--"),
    "green_kubo_ring": (GREEN, "-."),
    "bulk": (VERMILION, "--"),
}
STYLES: dict[str, dict[str, Any]] = {
    key: {"label": name_of(key).replace(" T)", " $T$)"), "color": color, "linestyle": line}
    for key, (color, line) in LOOKS.items()
} | {
    "kernel": {"label": "$K(t)$", "color": INK, "linestyle": "-"},
    "force_term": {"label": "force term", "color": BLUE, "linestyle": "--"},
    "w_term": {"label": "$w$ term", "color": VERMILION, "linestyle": "-"},
    "gap": {"label": "$K(t)$ less the force term", "color": GREEN, "linestyle": ":"},
    "predicted": {"label": "predicted by the first FDT", "color": BLUE, "linestyle": "--"},
    "perturbed": {"label": "perturbed runs", "color": VERMILION, "linestyle": "-"},
    "exact": {"label": "exact", "color": PALE, "linewidth": 4, "zorder": 0.9},
}
# The second-FDT value must not cover the direct one, and a star looks smaller than it is.
OF_POINTS = {"direct": {"zorder": 3}, "bulk": {"markersize": 8}}
MARKERS = {"second_fdt": "s", "green_kubo_cold": "v", "green_kubo_mean": "^", "bulk": "*"}
MARKERS |= {"green_kubo_integrated": "D", "exact": "X"}
FLUX = "J_av"
SYMBOLS = {"p_x": "p_x", "cos_x": r"\cos(2\pi x/L)"}
MOST_BAND_POINTS = 1000
LEAST_SPAN = 1.2  # the smallest ratio of the ends of a logarithmic axis
FEW_LAGS = 35  # with fewer lags than this, the lag axis is linear


def panels(rows: int, columns: int, row_height: float = 2.7, **options: Any) -> tuple[Figure, Any]:
    """Create a figure of the standard width with a grid of panels."""
    figure = ThemedFigure(figsize=(WIDTH, 0.5 + rows * row_height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def rows_of_panels(*counts: int, row_height: float = 2.3) -> tuple[Any, ...]:
    """Create a figure whose rows have so many panels each. Returns it, and then each row."""
    used = [count for count in counts if count]
    figure = ThemedFigure(figsize=(WIDTH, 0.5 + len(used) * row_height), layout="constrained")
    rows = iter(figure.add_gridspec(len(used), 1))
    grids: Any = (next(rows).subgridspec(1, count) if count else () for count in counts)
    return figure, *([figure.add_subplot(place) for place in grid] for grid in grids)


def symbol(observable: str) -> str:
    """Write the name of an observable, such as J_av or p_L^2, in TeX without dollar signs."""
    name, hat, power = observable.partition("^")
    letter, _, index = name.partition("_")
    if len(letter) > 1 or (index and not index.isalnum()) or name.endswith("_"):  # a user's word
        return SYMBOLS.get(name, rf"\mathrm{{{name}}}".replace("_", r"\_")) + hat + power
    return SYMBOLS.get(name, rf"{letter}_\mathrm{{{index}}}" if index else letter) + hat + power


def equals(name: str, value: float, err: float) -> str:
    """Write a label of the form "name = value ± error"."""
    digits, _, power = plus_minus(value, err).replace("-", "−").partition(" × 10")
    power = power.translate({raised: plain for plain, raised in RAISED.items()})
    return f"${name}$ = {digits}" + (rf" $\times 10^{{{power}}}$" if power else "")


def with_unit(units: SeriesUnits, text: str, **powers: int) -> str:
    """Write an axis label with any unit. That comes from a user's file, and so is never TeX."""
    return text + units.label("", **powers).replace("$", r"\$")


def shown(tables: Tables, *usual: str) -> list[str]:
    """Choose a figure's observables: the `usual` ones, or all if the system lacks one of those."""
    known = list(tables["observables"]["observable"])
    return list(usual) if set(usual) <= set(known) else known


def own_names(tables: Tables) -> list[str]:
    """List the observables that the user has written as formulas."""
    return list(tables["own_observables"]["observable"]) if "own_observables" in tables else []


def with_chosen(tables: Tables, observable: str, *usual: str) -> tuple[str, ...]:
    """List the models that a panel shows: the usual ones, and the chosen surrogate."""
    chosen = select(tables["surrogates"], observable=observable, chosen=True)["model"]
    return tuple(dict.fromkeys([*usual, *chosen]))


def select(table: pd.DataFrame, **values: Any) -> pd.DataFrame:
    """Select the rows of a table by the values in some columns."""
    return table[np.all([table[column] == value for column, value in values.items()], axis=0)]


def band(axes: Axes, x: Any, y: Any, err: Any, **style: Any) -> None:
    """Draw a line with a band of one standard error on either side."""
    (line,) = axes.plot(x, y, **style)
    # Thin a long band, except at its start, where correlations and kernels change fast.
    index = np.arange(len(x))
    kept = (index < MOST_BAND_POINTS / 2) | (index % (1 + len(x) // MOST_BAND_POINTS) == 0)
    x, y, err = (np.asarray(values)[kept] for values in (x, y, err))
    axes.fill_between(x, y - err, y + err, color=line.get_color(), alpha=0.25, linewidth=0)


def draw_exact(axes: Axes, tables: Tables, name: str, x: str, y: str, **where: Any) -> None:
    """Draw the exact solution as a wide, pale line under the measurement, if there is one.

    `name` is its table, `x` and `y` are its columns, and `where` selects rows as in `select`.
    """
    if name in tables:
        rows = select(tables[name], **where) if where else tables[name]
        axes.plot(rows[x], rows[y], **STYLES["exact"])


def densities(axes: Axes, table: pd.DataFrame, models: Sequence[str]) -> None:
    """Draw probability densities, over the range in which that of the held-out data is visible."""
    for model in models:
        pdf = select(table, model=model)
        band(axes, pdf["x"], pdf["density"], pdf["density_err"], **STYLES[model])
    pdf = select(table, model="held_out")
    visible = pdf["x"][pdf["density"] > 3e-3 * pdf["density"].max()]
    axes.set(xlim=(visible.min(), visible.max()), ylim=(0, None), ylabel="probability density")


def lag_axis(axes: Axes, lags: Any, units: SeriesUnits = NO_UNITS) -> None:
    """Set up an x axis of lags that shows both a peak and a tail, and draw the line y = 0.

    The axis is linear over the first few lags and logarithmic after them. With fewer than
    `FEW_LAGS` lags it is linear throughout.
    """
    step, last = np.unique(lags)[[1, -1]]
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    axes.set(xlim=(0, last), xlabel=with_unit(units, "lag $t$", time=1))
    if last < FEW_LAGS * step:
        return
    first = np.round(np.log10(5 * step))
    axes.set_xscale("asinh", linear_width=10**first / 2)
    ticks = [0, *10 ** np.arange(first, np.log10(last + step) + 1e-9)]
    if last > 2.5 * ticks[-1]:
        ticks.append(float(f"{last:.2g}"))
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.minorticks_off()
    axes.set_xlim(0, max(last, ticks[-1]))


def log_axis(axis: Axis) -> None:
    """Make an axis logarithmic, with plain numbers as its ticks, once its data are drawn."""
    axes, name = axis.axes, "x" if axis is axis.axes.xaxis else "y"
    axes.set(**{f"{name}scale": "log"})
    low, high = axis.get_view_interval()
    if high < LEAST_SPAN * low or low * high <= 0 or np.ptp(axis.get_data_interval()) < 1e-9 * high:
        middle = np.sqrt(np.prod(axis.get_data_interval()))
        low, high = middle / LEAST_SPAN**0.5, middle * LEAST_SPAN**0.5
        axes.set(**{f"{name}lim": (low, high)})
    # Less than a decade holds too few round powers.
    steps = (1,) if high > 1000 * low else (1, 2, 5)
    axis.set_major_locator(
        LogLocator(subs=steps) if high > 8 * low else MaxNLocator(6, steps=[1, 2, 5, 10])
    )
    axis.set_major_formatter("{x:g}")
    axis.set_minor_locator(NullLocator())


def method_style(method: str) -> dict[str, Any]:
    """Choose how to draw a method's values of κ, as points."""
    line = STYLES["direct"] | {"label": "exact"} if method == "exact" else STYLES[method]
    return (
        line
        | {"marker": MARKERS.get(method, "o"), "markersize": 4.5, "linestyle": "none"}
        | OF_POINTS.get(method, {})
    )


def kappa_points(axes: Axes, x: Any, rows: pd.DataFrame, **style: Any) -> None:
    """Draw κ with its errors. The marker of a run without a steady state is open."""
    for is_steady in rows["stationary"].unique():
        some = (rows["stationary"] == is_steady).to_numpy()
        face = style["color"] if is_steady else PAPER
        values = np.asarray(x)[some], rows["kappa"][some], rows["kappa_err"][some]
        axes.errorbar(*values, markerfacecolor=face, **style)
