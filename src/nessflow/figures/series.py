"""The figures of an imported series: its history, its surrogates and its Green-Kubo integral."""

from matplotlib.figure import Figure

from nessflow.figures.observables import draw_correlations, draw_densities
from nessflow.figures.style import band, lag_axis, panels, with_chosen, with_unit
from nessflow.figures.theme import (
    BLUE,
    INK,
    SHADE,
    VERMILION,
)
from nessflow.stages.case import OBSERVABLE
from nessflow.storage.tables import Tables, units_of


def history(tables: Tables) -> Figure:
    """Plot the series against time, with the analysed window shaded.

    One panel, with the mean at each plotted time and the range of the values around it.
    """
    figure, axes = panels(1, 1)
    rows, (steady,) = tables["history"], tables["steady_state"].itertuples()
    axes.axvspan(steady.window_start, steady.window_end, color=SHADE, zorder=0, label="window")
    shade = {"color": BLUE, "alpha": 0.25, "linewidth": 0}
    if (rows["lowest"] < rows["highest"]).any():
        axes.fill_between(rows["time"], rows["lowest"], rows["highest"], label="range", **shade)
    axes.plot(rows["time"], rows["value"], color=BLUE, linewidth=0.7, label="mean")
    units = units_of(tables)
    axes.set_xlabel(with_unit(units, "time $t$ from the first row", time=1))
    axes.set(ylabel=with_unit(units, "$u$", value=1), xmargin=0.01)
    return figure


def surrogates(tables: Tables) -> Figure:
    """Compare the held-out data with its surrogates.

    The probability densities on the left, and the correlations on the right.
    """
    figure, (left, right) = panels(1, 2, 3.2, width_ratios=(2, 3))
    models = with_chosen(tables, OBSERVABLE, "held_out", "gle_generalized", "pce")
    fit_lag = tables["steady_state"]["fit_lag"]
    draw_densities(left, tables, OBSERVABLE, models)
    draw_correlations(right, tables, OBSERVABLE, models, fit_lag.item())
    return figure


def integral(tables: Tables) -> Figure:
    """Plot the two views of the integral of the correlation C(t).

    The running integral on the left, and the spectrum with its fit on the right. Both show the
    estimated integral and its error as a horizontal band.
    """
    figure, (left, right) = panels(1, 2, 3.2)
    running, spectrum, (row,) = (
        tables["running_integral"],
        tables["spectrum"],
        tables["integral"].itertuples(),
    )
    units = units_of(tables)
    own = with_unit(units, "", value=2, time=1) if row.prefactor == 1 else ""
    unit = f" ({row.unit})" if row.unit else own
    band(left, running["lag"], running["value"], running["err"], color=INK, label="data")
    lag_axis(left, running["lag"], units)
    left.set_ylabel(f"integral of $C$ up to $t${unit}")
    points = (spectrum[name] for name in ("frequency", "value", "err"))
    right.errorbar(*points, fmt=".", color=INK, elinewidth=0.6, label="_")
    right.plot(spectrum["frequency"], spectrum["fit"], color=VERMILION, zorder=3, label="fit")
    right.set_xlabel(with_unit(units, "frequency $f$", time=-1))
    right.set(xscale="log", ylabel=f"spectrum{unit}", ylim=(0, None))
    for axes in (left, right):
        low, high = row.integral - row.integral_err, row.integral + row.integral_err
        axes.axhspan(low, high, color=BLUE, alpha=0.2, linewidth=0)
        axes.axhline(row.integral, color=BLUE, linestyle="--", label="the integral")
    return figure
