"""What all figures share: sizes, names, colours, and helpers that draw bands, axes and legends."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.estimators.numbers import plus_minus
from nessflow.storage.tables import Tables

# The Okabe-Ito palette, which survives colour blindness. Line styles survive a grey print.
BLACK, ORANGE, SKY, GREEN = "#000000", "#E69F00", "#56B4E9", "#009E73"
BLUE, VERMILION, PURPLE, GREY = "#0072B2", "#D55E00", "#CC79A7", "#777777"

STYLES: dict[str, dict[str, Any]] = {
    "held_out": {"label": "data (held out)", "color": BLACK, "linestyle": "-"},
    "gle_classical": {"label": "classical GLE", "color": ORANGE, "linestyle": "-."},
    "gle_generalized": {"label": "generalized GLE", "color": BLUE, "linestyle": "--"},
    "pce": {"label": "Hermite chaos", "color": VERMILION, "linestyle": ":"},
    "quantile_map": {"label": "quantile map", "color": PURPLE, "linestyle": "-."},
    "mean_force": {"label": "GLE with mean force", "color": GREEN, "linestyle": "-."},
    "volterra": {"label": "Volterra", "color": BLACK, "linestyle": "-"},
    "max_entropy": {"label": "maximum entropy", "color": SKY, "linestyle": "--"},
    "laguerre_lasso": {"label": "Laguerre, LASSO", "color": VERMILION, "linestyle": "-."},
    "direct": {"label": "direct", "color": BLACK, "linestyle": "-"},
    "second_fdt": {"label": "second FDT", "color": BLUE, "linestyle": "--"},
    "green_kubo_cold": {"label": "Green-Kubo, cold $T$", "color": GREEN, "linestyle": "-."},
    "green_kubo_mean": {"label": "Green-Kubo, mean $T$", "color": PURPLE, "linestyle": ":"},
    "green_kubo_integrated": {
        "label": "Green-Kubo, integrated",
        "color": ORANGE,
        "linestyle": "--",
    },
    "kernel": {"label": "$K(t)$", "color": BLACK, "linestyle": "-"},
    "force_term": {"label": "force term", "color": BLUE, "linestyle": "--"},
    "w_term": {"label": "$w$ term", "color": VERMILION, "linestyle": "-"},
    "gap": {"label": "$K(t)$ less the force term", "color": GREEN, "linestyle": ":"},
    "predicted": {"label": "predicted by the first FDT", "color": BLUE, "linestyle": "--"},
    "perturbed": {"label": "perturbed runs", "color": VERMILION, "linestyle": "-"},
    "exact": {"label": "exact", "color": "0.8", "linewidth": 4, "zorder": 0.9},
}
RC: Any = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "legend.fontsize": 10,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.dpi": 150,  # for the layout too, which then measures each text only once
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
COLORS = (BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY)  # for the cases of a study
FLUX = "J_av"
SYMBOLS = {"p_x": "p_x", "cos_x": r"\cos(2\pi x/L)"}
WIDTH = 9.0  # of a figure, in inches
LEGEND_LETTERS = 145  # the number of characters that fit in one row of a legend
HANDLE_LETTERS = 10  # the width of an entry's sample of its line, and of the space around it
MOST_BAND_POINTS = 1000
FEW_LAGS = 35  # with fewer lags than this, the lag axis is linear


def panels(rows: int, columns: int, row_height: float = 2.7, **options: Any) -> tuple[Figure, Any]:
    """Create a figure of the standard width with a grid of panels."""
    figure = Figure(figsize=(WIDTH, 0.5 + rows * row_height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def symbol(observable: str) -> str:
    """Write the name of an observable, such as J_av or p_L^2, in TeX without dollar signs."""
    name, hat, power = observable.partition("^")
    letter, _, index = name.partition("_")
    return SYMBOLS.get(name, rf"{letter}_\mathrm{{{index}}}" if index else letter) + hat + power


def equals(name: str, value: float, err: float) -> str:
    """Write a label of the form "name = value ± error"."""
    return f"${name}$ = {plus_minus(value, err).replace('-', '−')}"


def shown(tables: Tables, *usual: str) -> list[str]:
    """Choose a figure's observables: the `usual` ones, or all if the system lacks one of those."""
    known = list(tables["observables"]["observable"])
    return list(usual) if set(usual) <= set(known) else known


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


def lag_axis(axes: Axes, lags: Any) -> None:
    """Set up an x axis of lags that shows both a peak and a tail, and draw the line y = 0.

    The axis is linear over the first few lags and logarithmic after them. With fewer than
    `FEW_LAGS` lags it is linear throughout.
    """
    step, last = np.unique(lags)[[1, -1]]
    axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
    axes.set(xlim=(0, last), xlabel="lag $t$")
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


def legend_below(figure: Figure) -> None:
    """Add one legend below the panels, where it cannot cover a curve.

    It lists the curves of all panels that have no legend of their own.
    """
    entries = {
        label: handle
        for axes in figure.axes
        if not axes.get_legend()
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        widths = [len(label) + HANDLE_LETTERS for label in entries]
        fits = sum(widths) < LEGEND_LETTERS
        columns = len(entries) if fits else max(2, LEGEND_LETTERS // max(widths))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)
