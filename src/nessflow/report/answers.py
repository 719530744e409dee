"""Format the main numbers and verdicts as small tables, for both the summary and the page."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.scaling import Law
from nessflow.notes import NoteKind
from nessflow.report import transport
from nessflow.report.display import Mark, TextTable, cells, is_series, mark, text_table
from nessflow.storage.tables import Tables

MOST_COLUMNS = 9  # of a series, whose own integrals the summary lists if they differ
FAVOURED = {
    Law.POWER_LAW: "a power law",
    Law.FINITE: "a finite limit",
    Law.UNDECIDED: "cannot tell",
}
NO_CUSP, COARSE = "no cusp is resolved", "rows too far apart to resolve it"


def answers(tables: Tables, without: Sequence[str] = ()) -> list[TextTable]:
    """Format each kind of result that a study or a series has, `without` the tables named."""
    sections = {
        "conductivity": transport.conductivities,
        "exact": transport.exact_solution,
        "rectification": transport.rectification,
        "bulk": transport.bulk,
        "cumulants": transport.heat,
        "coordinate": _coordinate,
        "integral": _integral,
        "thermodynamics": _thermodynamics,
        "fdt": _verdicts,
        "matrix_gle": _matrix_verdicts,
        "first_fdt": _responses,
        "dt_bias": _biases,
        "scaling": _laws,
    }
    if "coordinate" in tables:
        without = [*without, "integral"]
    if "conductivity" in tables:  # that table has the exact values too
        without = [*without, "exact"]
    shown = (name for name in sections if len(tables.get(name, ())) and name not in without)
    return [each for name in shown if (each := sections[name](tables)).rows]


def main_answers(tables: Tables) -> list[TextTable]:
    """Format the results that stand beside the findings, in as few lines as possible.

    There is one row of conductivities for each case, and none of the verdicts that the findings sum
    up. The bulk and the heat have tables only if there is a single case. A study without a steady
    state has nothing but its exact solution.
    """
    if "conductivity" not in tables:
        is_steady = "findings" not in tables or tables["steady_state"]["stationary"].any()
        return answers(tables, without=["fdt"]) if is_steady else []
    if not tables["steady_state"]["stationary"].any():
        return [transport.by_case(tables)] if "exact" in tables else []
    of_one_case = ["bulk", "cumulants"] if len(tables["steady_state"]) > 1 else []
    return [
        transport.by_case(tables),
        *answers(tables, ["conductivity", "fdt", *of_one_case]),
    ]


def conventions(tables: Tables) -> list[str]:
    """State what was read of a series' files, and the formula behind its main result."""
    if not is_series(tables):
        return []
    texts = [*tables["integral"]["convention"], *tables["steady_state"].get("source", ())]
    if assumed := tables["integral"]["assumed"].item():
        texts.insert(0, f"Assumed, since the file does not show it: {assumed}")
    for row in tables["coordinate"].itertuples() if "coordinate" in tables else ():
        texts[0] = (
            "The friction is the integral of Γ in x″ = -U′(x)/m - ∫Γ(t - s) x′(s) ds + noise. The "
            "Mori kernel in kernels.csv is another object: it has no U, so it holds the barriers"
        ) + (f". x has the period {row.period:.6g}" if row.period > 0 else "")
    return [f"{text}." for text in texts if text]


def _integral(tables: Tables) -> TextTable:
    (row,), (shape,) = tables["integral"].itertuples(), tables["observables"].itertuples()
    (kernel,) = tables["kernels"].query("used").itertuples()
    is_coarse = kernel.note.has(NoteKind.COARSE_SAMPLING)
    name = "integral of C(t)" + (f" × {row.prefactor:.6g}" if row.prefactor != 1 else "")
    if row.quantity:
        name = f"{'kappa' if row.quantity == 'conductivity' else row.quantity} in {row.unit}"
    is_mixed = row.note.has(NoteKind.UNLIKE_PARTS) and 1 < len(tables["components"]) <= MOST_COLUMNS
    columns = tables["components"].itertuples() if is_mixed else ()
    rows = [
        (name, *cells(row, "integral"), mark(row)),
        *((f"  from {each.column}", *cells(each, "integral"), "") for each in columns),
        ("mean", *cells(shape, "mean"), ""),
        ("std", *cells(shape, "std"), ""),
        ("omega", *cells(kernel, "omega"), "" if kernel.omega else NO_CUSP),
        ("Mori kernel K(0)", *cells(kernel, "kernel_0"), COARSE if is_coarse else ""),
        *_surrogate(tables),
    ]
    return text_table("Integral, kernel and surrogate", rows, "quantity", "value", "")


def _coordinate(tables: Tables) -> TextTable:
    (row,), passages = tables["coordinate"].itertuples(), tables["passage"]
    rows = [
        (
            f"barrier from {way.start:.3g} to {way.end:.3g}, in k_B T",
            *cells(way, "barrier"),
            "",
        )
        for way in tables["barriers"].itertuples()
    ]
    rows += [
        ("mass, in k_B T time² / x²", *cells(row, "mass"), mark(row)),
        ("total friction per unit mass", *cells(row, "friction"), mark(row)),
        ("diffusion coefficient", *cells(row, "diffusion"), mark(row)),
    ]
    data, model = (passages[passages["source"] == s].itertuples() for s in ("data", "surrogate"))
    rows += [
        (
            f"passage time from {way.start:.3g} to {way.end:.3g}",
            *cells(way, "time"),
            f"surrogate: {plus_minus(own.time, own.time_err)}",
        )
        for way, own in zip(data, model, strict=True)
    ]
    return text_table("Mean force and friction", rows + _surrogate(tables), "quantity", "value", "")


def _surrogate(tables: Tables) -> list[tuple[str, ...]]:
    (model,) = tables["surrogates"].query("chosen").itertuples()
    noise = f"noise: {model.ks_floor:.2g}"
    return [
        ("surrogate's std / data's", *cells(model, "std_ratio"), model.model),
        ("KS distance of its density", f"{model.ks:.2g}", Mark.HAS_NOTE if model.note else noise),
    ]


def _verdicts(tables: Tables) -> TextTable:
    cases = tables["fdt"].groupby("case", sort=False)["verdict"]
    rows = ((case, *verdicts) for case, verdicts in cases)
    return text_table(
        "Verdicts on the second FDT", rows, "second FDT", *tables["fdt"]["observable"].unique()
    )


def _thermodynamics(tables: Tables) -> TextTable:
    cases = tables["thermodynamics"].groupby("case", sort=False)
    rows = (
        (case, *map(plus_minus, of["value"], of["err"]), mark(next(of.itertuples())))
        for case, of in cases
    )
    return text_table(
        "State of the fluid", rows, "case", *tables["thermodynamics"]["quantity"].unique(), ""
    )


def _matrix_verdicts(tables: Tables) -> TextTable:
    lines = tables["matrix_gle"].groupby(["case", "row"], sort=False)["verdict"]
    rows = ((*labels, *verdicts) for labels, verdicts in lines)
    return text_table(
        "Verdicts on the matrix FDT",
        rows,
        "matrix FDT",
        "row",
        *tables["matrix_gle"]["column"].unique(),
    )


def _responses(tables: Tables) -> TextTable:
    """Tabulate the first FDT, leaving out responses that agree and are predicted to be zero."""
    notable = tables["first_fdt"].query("not agrees or abs(predicted) > 3 * predicted_err")
    rows = (
        (
            row.case,
            f"{row.observable} at t = {row.time:g} to the {row.bath} {row.perturbation}",
            *cells(row, "predicted", "perturbed"),
            mark(row) or ("" if row.agrees else Mark.HAS_NOTE),
        )
        for row in notable.itertuples()
    )
    return text_table("First FDT", rows, "first FDT", "response of", "predicted", "perturbed", "")


def _biases(tables: Tables) -> TextTable:
    table, name = tables["dt_bias"], "flux" if "conductivity" in tables else "temperature"
    first = table[table["quantity"] == "mean"].drop_duplicates("case").assign(quantity=name)
    shown = pd.concat([first, table[table["quantity"].str.startswith("bulk")]])
    rows = (
        (row.case, row.quantity.replace("_", " "), *cells(row, "at_half_dt", "bias"))
        for _, own in shown.groupby("case", sort=False)
        for row in own.itertuples()
    )
    return text_table("Bias of the time step", rows, "case", "quantity", "at dt / 2", "bias at dt")


def _laws(tables: Tables) -> TextTable:
    """A law that the data speak against gives no number, so that nobody quotes it."""

    def unless(law: Law, row: Any, column: str) -> str:
        return "-" if row.favoured == law else cells(row, column)[0]

    rows = (
        (
            row.case,
            row.method,
            FAVOURED[row.favoured],
            unless(Law.POWER_LAW, row, "kappa_infinite"),
            unless(Law.FINITE, row, "exponent"),
            unless(Law.FINITE, row, "last_exponent"),
            mark(row),
        )
        for row in tables["scaling"].itertuples()
    )
    headers = "data favour", "limit of kappa", "a in kappa ~ N^a", "a of the last two sizes"
    return text_table("κ against the length", rows, "kappa(N)", "method", *headers, "")
