"""Format the results that a study has asked for: its own observables, and the flux by frequency."""

from nessflow.config.observables import BUILT_IN
from nessflow.estimators.numbers import number, plus_minus
from nessflow.report.display import Subject, TextTable, cells, mark, text_table


def own_observables(study: Subject) -> TextTable:
    """List each own observable's mean and its verdict on the second FDT, with its formula."""
    shapes, theorems = (
        {(row.case, row.observable): row for row in study.rows(name)}
        for name in ("observables", "fdt")
    )
    rows, moments = [], ("mean",) if theorems else ("mean", "std")
    for own in study.rows("own_observables"):
        texts = [own.observable, *cells(shapes[own.case, own.observable], *moments)]
        if row := theorems.get((own.case, own.observable)):
            share = plus_minus(100 * row.w_share, 100 * row.w_share_err) if row.w_share else "0"
            texts += [*cells(row, "omega"), share, row.verdict]
        rows.append((study.labels[own.case], *texts, mark(own)))
    of_theorem = ("Ω", "w term (% of K)", "second FDT") if theorems else ("spread",)
    formulas = dict.fromkeys(
        f"{row.observable} = {row.formula}" + f", summed over {row.sums}" * bool(row.sums)
        for row in study.rows("own_observables")
    )
    headers = "observable", "mean", *of_theorem, ""
    return text_table("Your observables", rows, *headers, remarks=formulas)


def exact_observables(study: Subject) -> TextTable:
    """List the exact mean, spread and Ω of each own observable that the solver takes."""
    rows = (
        (study.labels[row.case], row.observable, *map(number, (row.mean, row.std, row.omega)))
        for row in study.rows("exact")
        if row.observable not in BUILT_IN
    )
    headers = "observable", "mean", "spread", "Ω"
    return text_table("Your observables, from the exact solution", rows, *headers)


def flux_frequencies(study: Subject) -> TextTable:
    """List the integral of the flux's spectrum, and its median, in each case that has a flux."""
    rows = (
        (study.labels[row.case], *cells(row, "flux", "median"), mark(row))
        for row in study.rows("flux_frequencies", "T_L != T_R")
    )
    headers = "flux, summed over ω", "half of it lies below ω", ""
    return text_table("The frequencies that carry the heat", rows, *headers)
