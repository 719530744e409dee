"""Format the tables that the HTML page shows beside each case's figures."""

from nessflow.report.display import TextTable, cells, text_table
from nessflow.storage.tables import Tables


def details(tables: Tables) -> list[TextTable]:
    """Format the detailed results of one case."""
    sections = [
        ("observables", _moments),
        ("fdt", _theorem),
        ("embedding", _terms),
        ("kernels", _kernels),
        ("surrogates", _surrogates),
        ("surrogate_heat", _transfer),
        ("surrogate_heat", _cumulants),
    ]
    return [section(tables) for name, section in sections if name in tables]


def window(tables: Tables) -> str:
    """Say which times were analysed, and whether the run was stationary then."""
    if "steady_state" not in tables:
        return "This case is solved exactly, and not simulated."
    (row,) = tables["steady_state"].itertuples()
    span = f"t = {row.window_start:g} to {row.window_end:g}"
    return f"{row.verdict.capitalize()} from {span}: {row.reason}."


def _moments(tables: Tables) -> TextTable:
    names = ("mean", "std", "skewness", "excess_kurtosis")
    rows = ((row.observable, *cells(row, *names)) for row in tables["observables"].itertuples())
    return text_table("Moments", rows, "observable", *names)


def _theorem(tables: Tables) -> TextTable:
    names = ("classical_miss", "generalized_miss")
    rows = (
        (
            row.observable,
            *cells(row, *names),
            f"{row.resolution:g}",
            row.verdict,
            row.reason,
        )
        for row in tables["fdt"].itertuples()
    )
    return text_table("Second FDT", rows, "observable", *names, "resolution", "verdict", "reason")


def _kernels(tables: Tables) -> TextTable:
    """Where the burst has resolved K(0), its value takes the place of the fits' biased ones."""
    rows = []
    for observable, fits in tables["kernels"].groupby("observable", sort=False):
        finer = tables["fdt"].query("observable == @observable") if "fdt" in tables else fits[:0]
        resolved = [*finer[finer["resolution"] < fits["resolution"].min()].itertuples()]
        rows += [
            (
                observable,
                "direct, from the burst",
                *cells(row, "omega", "kernel_0"),
                f"{row.resolution:g}",
                "",
            )
            for row in resolved
        ]
        for row in fits.itertuples():
            omega, start = cells(row, "omega", "kernel_0")
            name = row.method + (" (used)" if row.used else "")
            start = "not resolved" if resolved else start
            rows.append((observable, name, omega, start, f"{row.resolution:g}", str(row.note)))
    headers = "observable", "method", "omega", "K(0)", "resolution", "note"
    return text_table("Mori kernels", rows, *headers)


def _terms(tables: Tables) -> TextTable:
    """A number that a kind of term does not have, such as a frequency, has the error 0."""
    names = ("strength", "rate", "frequency", "tilt")
    rows = (
        (row.kind, *(cells(row, n)[0] if getattr(row, f"{n}_err") else "" for n in names))
        for row in tables["embedding"].itertuples()
    )
    return text_table("Terms of the friction kernel", rows, "kind", *names)


def _surrogates(tables: Tables) -> TextTable:
    names = ("ks", "correlation_rms", "tail_rms")
    rows = (
        (
            row.observable,
            row.model + (" (chosen)" if row.chosen else ""),
            *cells(row, "std_ratio"),
            *(f"{getattr(row, n):.2g} ({getattr(row, f'{n}_floor'):.2g})" for n in names),
            str(row.note),
        )
        for row in tables["surrogates"].itertuples()
    )
    title = "Surrogates against held-out data (in brackets, the training data's own score)"
    return text_table(title, rows, "observable", "model", "std_ratio", *names, "")


def _transfer(tables: Tables) -> TextTable:
    names = ("energy_std_ratio", "kernel_only_ratio", "energy_skewness", "held_out_skewness")
    rows = (
        (row.model, *cells(row, *names), row.inputs)
        for row in tables["surrogates"].dropna(subset="kernel_only_ratio").itertuples()
    )
    return text_table("Transferred energy against held-out data", rows, "model", *names, "inputs")


def _cumulants(tables: Tables) -> TextTable:
    table = tables["surrogate_heat"]
    rows = ((row.model, *cells(row, "second", "third", "slope")) for row in table.itertuples())
    time, expected = table[["interval", "expected"]].iloc[0]
    title = f"Growth of the heat's cumulants from t = {time:g} to {2 * time:g}"
    slope = f"fluctuation theorem (limit: {expected:.3g})"
    return text_table(title, rows, "model", "second", "third", slope)
