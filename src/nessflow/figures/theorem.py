"""The generalized second FDT, term by term."""

from matplotlib.figure import Figure

from nessflow.figures.style import STYLES, band, draw_exact, lag_axis, panels, select, symbol
from nessflow.storage.tables import Tables

LEAST_RANGE = 0.005  # of the peak of K, so that a harmless gap does not fill its panel


def theorem(tables: Tables) -> Figure:
    """On the left the three curves. On the right, enlarged, the w term and the gap it fills."""
    verdicts = tables["fdt_verdict"]
    figure, grid = panels(len(verdicts), 2, 1.75, sharex=True)
    for (whole, detail), row in zip(grid, verdicts.itertuples(), strict=True):
        terms = select(tables["fdt"], observable=row.observable)
        for axes, names in ((whole, ("kernel", "force_term", "w_term")), (detail, ("w_term",))):
            for name in names:
                draw_exact(axes, tables, "exact_fdt", "lag", name, observable=row.observable)
                band(axes, terms["lag"], terms[name], terms[f"{name}_err"], **STYLES[name])
            lag_axis(axes, terms["lag"])
            axes.xaxis.label.set_visible(axes in grid[-1])
        detail.plot(terms["lag"], terms["kernel"] - terms["force_term"], **STYLES["gap"])
        least, (low, high) = LEAST_RANGE * terms["kernel"].abs().max(), detail.get_ylim()
        detail.set_ylim(min(low, -least), max(high, least))
        whole.set_ylabel(f"terms of ${symbol(row.observable)}$")
        why = f" ({row.reason.partition(':')[0]})" if row.verdict == "undecided" else ""
        detail.set_title(f"verdict: {row.verdict}{why}", loc="right", fontsize="medium")
    return figure
