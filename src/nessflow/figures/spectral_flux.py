"""The figure of the frequencies that carry the heat."""

import numpy as np
from matplotlib.figure import Figure

from nessflow.figures.style import STYLES, band, draw_exact, panels, select
from nessflow.figures.theme import BLUE, GREY, INK
from nessflow.storage.tables import Tables

SHOWN_SHARE, MARGIN = 0.99, 1.15  # the axis ends a little beyond this share of the spectrum


def spectral_flux(tables: Tables) -> Figure:
    """Plot the flux by frequency, and the flux that all lower frequencies carry.

    The exact spectrum is averaged over the bins of the measured one.
    """
    figure, (left, right) = panels(1, 2, 3)
    is_measured, exact = "spectral_flux" in tables, tables.get("exact_spectral_flux")
    curve = tables["spectral_flux" if is_measured else "exact_spectral_flux"]
    omega = curve["omega"].to_numpy()
    if is_measured and exact is not None:
        below = np.interp(omega + omega[1] / 2, exact["omega"], exact["cumulative"])
        left.plot(omega, np.diff(below, prepend=-below[0]) / omega[1], **STYLES["exact"])
        draw_exact(right, tables, "exact_spectral_flux", "omega", "cumulative")
    style = {"color": BLUE, "label": "simulated" if is_measured else "exact"}
    band(left, omega, curve["value"], curve["err"], **style)
    band(right, omega, curve["cumulative"], curve["cumulative_err"], **style)
    if is_measured:
        (direct,) = select(tables["conductivity"], method="direct").itertuples()
        label = r"$\langle J_\mathrm{av} \rangle$"
        right.axhline(direct.flux, color=INK, linestyle="--", label=label)
    sizes = np.cumsum(curve["value"].abs().to_numpy())
    last = min(omega[-1], MARGIN * omega[np.searchsorted(sizes, SHOWN_SHARE * sizes[-1])] or np.inf)
    for axes, name in ((left, r"flux per unit of $\omega$"), (right, r"flux below $\omega$")):
        axes.axhline(0, color=GREY, linewidth=0.5, zorder=0)
        axes.set(xlabel=r"angular frequency $\omega$", ylabel=name, xlim=(0, last))
    return figure
