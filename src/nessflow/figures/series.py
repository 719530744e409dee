"""The figures of an imported series: its history, its surrogates and its Green-Kubo integral."""

from matplotlib.figure import Figure

from nessflow.figures.observables import draw_correlations, draw_densities
from nessflow.figures.style import BLACK, BLUE, VERMILION, band, lag_axis, panels, with_chosen
from nessflow.stages.case import OBSERVABLE
from nessflow.storage.tables import Tables


def history(tables: Tables) -> Figure:
    """Plot the series against time, with the analysed window shaded.

    One panel, with the mean at each plotted time and the range of the values around it.
    """
    figure, axes = panels(1, 1)
    rows, (steady,) = tables["history"], tables["steady_state"].itertuples()
    axes.axvspan(steady.window_start, steady.window_end, color="0.92", zorder=0, label="window")
    shade = {"color": BLUE, "alpha": 0.25, "linewidth": 0}
    if (rows["lowest"] < rows["highest"]).any():
        axes.fill_between(rows["time"], rows["lowest"], rows["highest"], label="range", **shade)
    axes.plot(rows["time"], rows["value"], color=BLUE, linewidth=0.7, label="mean")
    axes.set(xlabel="time $t$ from the first row", ylabel="$u$", xmargin=0.01)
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
    unit = f" in {row.unit}" if row.unit else ""
    band(left, running["lag"], running["value"], running["err"], color=BLACK, label="data")
    lag_axis(left, running["lag"])
    left.set_ylabel(f"integral of $C$ up to $t${unit}")
    points = (spectrum[name] for name in ("frequency", "value", "err"))
    right.errorbar(*points, fmt=".", color=BLACK, elinewidth=0.6, label="_")
    right.plot(spectrum["frequency"], spectrum["fit"], color=VERMILION, zorder=3, label="fit")
    right.set(xscale="log", xlabel="frequency $f$", ylabel=f"spectrum{unit}", ylim=(0, None))
    for axes in (left, right):
        low, high = row.integral - row.integral_err, row.integral + row.integral_err
        axes.axhspan(low, high, color=BLUE, alpha=0.2, linewidth=0)
        axes.axhline(row.integral, color=BLUE, linestyle="--", label="the integral")
    return figure
