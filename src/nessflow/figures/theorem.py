"""The figures that test the generalized second FDT, K(t) = force term + w term."""

from matplotlib.figure import Figure

from nessflow.figures.style import STYLES, band, draw_exact, lag_axis, panels, select, symbol
from nessflow.storage.tables import Tables

CURVES = ("kernel", "force_term", "w_term")
# The enlarged panel spans at least this fraction of the peak of K on either side of 0, so that a
# negligible difference does not fill it.
LEAST_RANGE = 0.005


def theorem(tables: Tables) -> Figure:
    """Plot the kernel and the two terms of the second FDT for each observable.

    A row for each observable. The left panel has all three curves. The right one enlarges the w
    term, beside K(t) less the force term, which it should equal.
    """
    verdicts = tables["fdt_verdict"]
    figure, grid = panels(len(verdicts), 2, 1.85, sharex=True)
    for (whole, detail), row in zip(grid, verdicts.itertuples(), strict=True):
        terms = select(tables["fdt"], observable=row.observable)
        for axes, names in ((whole, CURVES), (detail, ("w_term",))):
            for name in names:
                draw_exact(axes, tables, "exact_fdt", "lag", name, observable=row.observable)
                band(axes, terms["lag"], terms[name], terms[f"{name}_err"], **STYLES[name])
            lag_axis(axes, tables["fdt"]["lag"])
            axes.xaxis.label.set_visible(axes in grid[-1])
        detail.plot(terms["lag"], terms["kernel"] - terms["force_term"], **STYLES["gap"])
        least, (low, high) = LEAST_RANGE * terms["kernel"].abs().max(), detail.get_ylim()
        detail.set_ylim(min(low, -least), max(high, least))
        whole.set_ylabel(f"terms of ${symbol(row.observable)}$")
        why = f" ({row.obstacle})" if row.obstacle else ""
        whole.set_title(f"samples {row.resolution:g} apart", loc="right", fontsize="medium")
        detail.set_title(f"verdict: {row.verdict}{why}", loc="right", fontsize="medium")
    return figure


def matrix_theorem(tables: Tables) -> Figure:
    """Plot the kernel and the two terms of the second FDT for a vector of observables.

    A panel for each entry of the matrices.
    """
    entries = tables["matrix_gle"]
    size = entries["row"].nunique()
    figure, grid = panels(size, size, max(1.5, 6 / (1 + size)), sharex=True, squeeze=False)
    figure.set_figwidth(max(figure.get_figwidth(), 2.4 * size))
    for axes, entry in zip(grid.flat, entries.itertuples(), strict=True):
        where = {"row": entry.row, "column": entry.column}
        terms = select(tables["matrix_fdt"], **where)
        for name in CURVES:
            draw_exact(axes, tables, "exact_matrix_fdt", "lag", name, **where)
            band(axes, terms["lag"], terms[name], terms[f"{name}_err"], **STYLES[name])
        lag_axis(axes, terms["lag"])
        axes.xaxis.label.set_visible(axes in grid[-1])
        title = f"$({symbol(entry.row)},\\ {symbol(entry.column)})$: {entry.verdict}"
        axes.set_title(title, fontsize="medium")
    figure.supylabel("entry (row, column) of the terms", fontsize="medium")
    return figure
