"""The figure that shows the findings of a study at a glance."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nessflow.figures.energy import draw_spreads
from nessflow.figures.style import (
    FLUX,
    STYLES,
    band,
    kappa_points,
    lag_axis,
    method_style,
    panels,
    select,
    symbol,
)
from nessflow.figures.theme import (
    GREY,
    INK,
    PALE,
    SKY,
)
from nessflow.storage.results import CaseLabel
from nessflow.storage.tables import Tables

FIGURE_WIDTH = 7.0  # inches; it is shown beside the text
LEGEND = {"handlelength": 1.8, "borderaxespad": 0.2, "labelspacing": 0.3}
MOST_LETTERS = 40  # in the labels of the cases, side by side; with more they are turned


def findings(cases: Sequence[CaseLabel], tables: Sequence[Tables], labels: Sequence[str]) -> Figure:
    """Plot the evidence for the main claims.

    Four panels. One compares the κ of all cases. The others show the case that is farthest
    from equilibrium, among the stationary ones if there are any.
    """

    def interest(index: int) -> tuple[bool, float, int]:
        case = cases[index]
        distance = abs(np.log(np.divide(case.T_R or 1, case.T_L or 1)))
        return tables[index]["fdt"]["stationary"].all(), distance, index

    figure, ((a, b), (c, d)) = panels(2, 2, 2.85)
    figure.set_figwidth(FIGURE_WIDTH)
    lead = max((index for index, own in enumerate(tables) if "fdt" in own), key=interest)
    own, label = tables[lead], labels[lead]
    flux, bath = own["fdt"]["observable"].unique()[:2]
    _kernel(a, select(own["fdt"], observable=flux))
    _title(a, f"(a) Kernel of the flux at {label}")
    _w_term(b, select(own["fdt"], observable=bath))
    _title(b, f"(b) The $w$ term of ${symbol(bath)}$ at {label}")
    driven = [i for i, case in enumerate(cases) if case.T_L != case.T_R] or range(len(cases))
    _conductivities(c, [tables[i]["conductivity"] for i in driven], [labels[i] for i in driven])
    _title(c, "(c) Conductivity by each method")
    _spread(d, own)
    _title(d, f"(d) Transferred energy at {label}")
    return figure


def _title(axes: Axes, text: str) -> None:
    axes.set_title(text, loc="left", fontsize="medium")


def _kernel(axes: Axes, terms: pd.DataFrame) -> None:
    band(axes, terms["lag"], terms["kernel"], terms["kernel_err"], **STYLES["kernel"])
    axes.plot(terms["lag"], terms["force_term"], "--", color=SKY, label="classical FDT")
    lag_axis(axes, terms["lag"])
    axes.set_ylabel("$K(t)$")
    axes.legend(loc="lower right", **LEGEND)


def _w_term(axes: Axes, terms: pd.DataFrame) -> None:
    """Plot it beside what the classical theorem leaves of K, which it should equal."""
    band(axes, terms["lag"], terms["w_term"], terms["w_term_err"], **STYLES["w_term"])
    gap = terms["kernel"] - terms["force_term"]
    axes.plot(terms["lag"], gap, ":", color=INK, label="$K(t)$ less the classical FDT")
    lag_axis(axes, terms["lag"])
    low, high = axes.get_ylim()
    axes.set(ylabel="part of $K(t)$", ylim=(low - 0.3 * (high - low), high))  # room for the legend
    axes.legend(loc="lower right", **LEGEND)


def _conductivities(axes: Axes, tables: Sequence[pd.DataFrame], labels: Sequence[str]) -> None:
    """Plot κ by each method. A grey bar extends the direct value's error across its case."""
    table = pd.concat(own.assign(place=place) for place, own in enumerate(tables))
    methods = table.dropna(subset="kappa").groupby("method", sort=False)
    for index, (method, rows) in enumerate(methods):
        x = rows["place"] + 0.8 * (index + 0.5) / len(methods) - 0.4
        kappa_points(axes, x, rows, **method_style(method))
        if method == "direct":
            height, bottom = 2 * rows["kappa_err"], rows["kappa"] - rows["kappa_err"]
            axes.bar(rows["place"], height, 0.85, bottom, color=PALE, alpha=0.6, zorder=0)
    angle = 90 if sum(map(len, labels)) > MOST_LETTERS else 0
    axes.set_xticks(range(len(labels)), labels, fontsize="small", rotation=angle)
    axes.use_sticky_edges = False
    axes.set(xlabel="baths $(T_L, T_R)$", ylabel=r"conductivity $\kappa$")
    axes.set_ylim(min(0, axes.get_ylim()[0]), 1.05 * axes.get_ylim()[1])


def _spread(axes: Axes, tables: Tables) -> None:
    chosen = select(tables["surrogates"], observable=FLUX, chosen=True)["model"].item()
    surrogate = STYLES[chosen] | {"label": "surrogate", "linestyle": "--"}
    draw_spreads(axes, tables, {"held_out": STYLES["held_out"], chosen: surrogate})
    axes.axvline(tables["energy_pdf"]["time"].min(), color=GREY, linewidth=0.8, linestyle=":")
    axes.legend(loc="upper left", **LEGEND)
