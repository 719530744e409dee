"""The figure of a coordinate: its potential of mean force and its friction kernel."""

from matplotlib.figure import Figure

from nessflow.figures.style import STYLES, band, lag_axis, panels, with_unit
from nessflow.figures.theme import (
    BLUE,
    INK,
)
from nessflow.storage.tables import Tables, units_of


def mean_force(tables: Tables) -> Figure:
    """Plot the terms of the GLE with a mean force.

    The potential, the friction kernel and its running integral. The last two have the fitted terms
    beside them, and the last also the total friction with its error.
    """
    figure, (left, middle, right) = panels(1, 3, 3.0)
    potential, friction = tables["mean_force"], tables["friction"]
    (row,), lags = tables["coordinate"].itertuples(), friction["lag"]
    band(left, potential["x"], potential["potential"], potential["err"], color=INK, label="data")
    units = units_of(tables)
    left.set_xlabel(with_unit(units, "coordinate $x$", value=1))
    left.set(ylabel="potential $U / k_B T$", xmargin=0, ylim=(0, None))
    fitted = STYLES["mean_force"] | {"label": "fitted terms"}
    band(middle, lags, friction["value"], friction["err"], color=INK)
    middle.plot(lags, friction["fit"], **fitted)
    middle.set_ylabel(with_unit(units, r"friction kernel $\Gamma(t)$", time=-2))
    band(right, lags, friction["integral"], friction["integral_err"], color=INK)
    right.plot(lags, friction["fit_integral"], **fitted)
    low, high = row.friction - row.friction_err, row.friction + row.friction_err
    right.axhspan(low, high, color=BLUE, alpha=0.2, linewidth=0, label="total friction")
    right.set_ylabel(with_unit(units, r"integral of $\Gamma$ up to $t$", time=-1))
    for axes in (middle, right):
        lag_axis(axes, lags, units)
    return figure
