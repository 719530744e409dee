"""The figure of the fluctuations of the transferred energy ΔE(t), the integral of the flux."""

from matplotlib.figure import Figure

from nessflow.figures.style import FLUX, STYLES, band, densities, panels, select
from nessflow.storage.tables import Tables

MODELS = ("held_out", "gle_generalized", "pce")


def energy(tables: Tables) -> Figure:
    """Compare the fluctuations of ΔE(t) in the held-out data and in the surrogates.

    Parameters
    ----------
    tables
        The result tables of one case.

    Returns
    -------
    Figure
        The standard deviation of ΔE(t) / √t against t, then the density of ΔE at a few times.
    """
    times = tables["energy_pdf"]["time"].unique()
    figure, (growth, *panes) = panels(1, 1 + len(times), 3.0)
    # Divided by √t, the standard deviation levels off once the flux has lost its memory.
    if "exact_correlation" in tables:
        exact = select(tables["exact_correlation"], observable=FLUX)[1:]
        growth.plot(exact["lag"], exact["energy_std"] / exact["lag"] ** 0.5, **STYLES["exact"])
    for model in MODELS:
        curve = select(tables["energy_spread"], model=model)
        time, root = curve["time"], curve["time"] ** 0.5
        band(growth, time, curve["std"] / root, curve["std_err"] / root, **STYLES[model])
    growth.set(xscale="log", xlim=(time.min(), time.max()), ylim=(0, None))
    growth.set(xlabel="time $t$", ylabel=r"standard deviation of $\Delta E(t) / \sqrt{t}$")
    growth.minorticks_off()
    for axes, time in zip(panes, times, strict=True):
        densities(axes, select(tables["energy_pdf"], time=time), MODELS)
        axes.set_xlabel(rf"$\Delta E({time:g})$")
    return figure
