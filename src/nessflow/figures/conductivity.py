"""The figure that compares the flux and the conductivity of every case in a study."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from nessflow.figures.style import FLUX, STYLES, method_style, panels, select
from nessflow.figures.theme import (
    GREY,
    PAPER,
    SHADE,
)


def conductivity(
    comparisons: Sequence[pd.DataFrame], exact: Mapping[int, pd.DataFrame], labels: Sequence[str]
) -> Figure:
    """Plot the flux and κ by each method, with one row for each case.

    The flux on the left and κ on the right. An open marker is a run that is not stationary.
    """
    table = pd.concat(frame.assign(row=row) for row, frame in enumerate(comparisons))
    methods = table.groupby("method", sort=False)
    offsets = 0.18 * (np.arange(len(methods)) - (len(methods) - 1) / 2)
    figure, pair = panels(1, 2, 1.2 + 0.55 * len(labels), sharey=True)
    for axes, name in zip(pair, ("flux", "kappa"), strict=True):
        for offset, (method, rows) in zip(offsets, methods, strict=True):
            style = method_style(method)
            for stationary, points in rows.groupby("stationary"):
                axes.errorbar(
                    points[name],
                    points["row"] + offset,
                    xerr=points[f"{name}_err"],
                    markerfacecolor=style["color"] if stationary else PAPER,
                    **style,
                )
        for row, solved in exact.items():
            value = select(solved, observable=FLUX)["mean" if name == "flux" else name].item()
            axes.plot([value, value], [row - 0.4, row + 0.4], **STYLES["exact"])
        for row in range(1, len(labels), 2):
            axes.axhspan(row - 0.5, row + 0.5, color=SHADE, zorder=0)
        axes.axvline(0, color=GREY, linewidth=0.5, zorder=1)
    pair[0].set_yticks(range(len(labels)), labels)
    pair[0].set(ylim=(len(labels) - 0.5, -0.5), ylabel="case, with baths $(T_L, T_R)$")
    pair[0].set_xlabel(r"flux $\langle J_\mathrm{av} \rangle$")
    pair[1].set_xlabel(r"conductivity $\kappa$")
    return figure
