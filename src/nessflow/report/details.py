"""Format the tables that the HTML page shows beside each case's figures."""

import math

from nessflow.estimators.numbers import number, plus_minus
from nessflow.labels import name_of
from nessflow.report.display import Subject, TextTable, cells, text_table


def window(case: Subject) -> str:
    """Say which times were analysed, and whether the run was stationary then."""
    if "steady_state" not in case.tables:
        return "This case is solved exactly, and not simulated."
    (row,) = case.rows("steady_state")
    if math.isnan(row.window_start):
        return f"{row.reason.capitalize()}."
    span = f"t = {row.window_start:.12g} to {row.window_end:.12g} {case.units.time}".strip()
    return f"{row.verdict.capitalize()} from {span}: {row.reason}."


def moments(case: Subject) -> TextTable:
    """List the shape of each observable's distribution."""
    names = ("mean", "std", "skewness", "excess_kurtosis")
    rows = ((row.observable, *cells(row, *names)) for row in case.rows("observables"))
    sizes = (case.units.label(name, value=1) for name in ("mean", "standard deviation"))
    return text_table("Moments", rows, "observable", *sizes, "skewness", "excess kurtosis")


def theorem(case: Subject) -> TextTable:
    """List by how much each form of the second FDT misses the kernel."""
    rows = (
        (
            row.observable,
            plus_minus(100 * row.classical_miss, 100 * row.classical_miss_err),
            plus_minus(100 * row.generalized_miss, 100 * row.generalized_miss_err),
            number(row.resolution),
            row.verdict,
            row.reason,
        )
        for row in case.rows("fdt")
    )
    headers = "observable", "classical", "generalized", "time between samples", "verdict", "reason"
    return text_table("Gap between the sides of the second FDT, in % of K's peak", rows, *headers)


def kernels(case: Subject) -> TextTable:
    """List Ω and K(0). Where the burst has resolved K(0), it replaces the fits' biased values."""
    rows = []
    for observable, fits in case.tables["kernels"].groupby("observable", sort=False):
        finer = (row for row in case.rows("fdt") if row.resolution < fits["resolution"].min())
        resolved = [row for row in finer if row.observable == observable]
        for row in resolved:
            values = *cells(row, "omega", "kernel_0"), number(row.resolution)
            rows.append((observable, "from the burst", *values, ""))
        for row in fits.itertuples():
            omega, start = cells(row, "omega", "kernel_0")
            name = name_of(row.method) + (", used" if row.used else "")
            start = "not resolved" if resolved else start
            rows.append((observable, name, omega, start, number(row.resolution), str(row.note)))
    powers = {"Ω": -1, "K(0)": -2, "time between samples": 1}
    headers = (case.units.label(name, time=power) for name, power in powers.items())
    return text_table("Mori kernels", rows, "observable", "method", *headers, "")


def friction_terms(case: Subject) -> TextTable:
    """List the terms of a coordinate's kernel. A number that one does not have has the error 0."""
    powers = {"strength": -2, "rate": -1, "frequency": -1, "tilt": 0}
    rows = (
        (row.kind, *(cells(row, n)[0] if getattr(row, f"{n}_err") else "" for n in powers))
        for row in case.rows("embedding")
    )
    headers = (case.units.label(name, time=n) if n else name for name, n in powers.items())
    return text_table("Terms of the friction kernel", rows, "kind", *headers)


def surrogates(case: Subject) -> TextTable:
    """List each model's scores."""
    scores = {"ks": "KS distance", "correlation_rms": "gap in C(t)", "tail_rms": "gap in its tail"}
    rows = (
        (
            row.observable,
            name_of(row.model) + (", chosen" if row.chosen else ""),
            *cells(row, "std_ratio"),
            *(f"{getattr(row, n):.2g} ({getattr(row, f'{n}_floor'):.2g})" for n in scores),
            str(row.note),
        )
        for row in case.rows("surrogates")
    )
    headers = "observable", "model", "spread / data's", *scores.values(), ""
    remark = "In brackets is the training data's own score, which shows what noise explains."
    return text_table("Surrogates against held-out data", rows, *headers, remarks=[remark])


def transferred_energy(case: Subject) -> TextTable:
    """List what the flux's models predict of the transferred energy."""
    names = {
        "energy_std_ratio": "spread / data's",
        "kernel_only_ratio": "from the kernel alone",
        "energy_skewness": "skewness",
        "held_out_skewness": "data's skewness",
    }
    has_flux = "kernel_only_ratio" in case.tables["surrogates"]
    models = case.rows("surrogates", "kernel_only_ratio.notna()") if has_flux else ()
    rows = ((name_of(row.model), *cells(row, *names), row.inputs) for row in models)
    title = "Transferred energy against held-out data"
    return text_table(title, rows, "model", *names.values(), "inputs")


def surrogate_cumulants(case: Subject) -> TextTable:
    """List how the cumulants of the heat grow in the data and in each model."""
    table = case.tables["surrogate_heat"]
    rows = ((name_of(r.model), *cells(r, "second", "third", "slope")) for r in table.itertuples())
    time, expected = table[["interval", "expected"]].iloc[0]
    title = f"Growth of the heat's cumulants from t = {time:g} to {2 * time:g}"
    slope = f"slope of the fluctuation theorem (limit: {expected:.3g})"
    return text_table(title, rows, "model", "variance", "third cumulant", slope)
