"""Format the verdicts on the theorems, and the checks on a run."""

import pandas as pd

from nessflow.estimators.numbers import number, plus_minus
from nessflow.report.display import Mark, Subject, TextTable, cells, mark, text_table


def verdicts(study: Subject) -> TextTable:
    """List which form of the second FDT each observable obeys."""
    table = study.tables["fdt"]
    cases = table.groupby("case", sort=False)["verdict"]
    rows = ((study.labels[case], *own) for case, own in cases)
    title = "Form of the second FDT that each observable needs"
    return text_table(title, rows, *table["observable"].unique())


def matrix_verdicts(study: Subject) -> TextTable:
    """List the same for each entry of the matrix kernel."""
    table = study.tables["matrix_gle"]
    lines = table.groupby(["case", "row"], sort=False)["verdict"]
    rows = ((study.labels[case], row, *own) for (case, row), own in lines)
    title = "Form of the second FDT that each entry of the matrix kernel needs"
    return text_table(title, rows, "row", *table["column"].unique())


def fluid(study: Subject) -> TextTable:
    """List the mean temperature, pressure and energy of particles."""
    table = study.tables["thermodynamics"]
    rows = (
        (study.labels[case], *map(plus_minus, own["value"], own["err"]), mark(*own.itertuples()))
        for case, own in table.groupby("case", sort=False)
    )
    return text_table("Measured state of the fluid", rows, *table["quantity"].unique(), "")


def responses(study: Subject) -> TextTable:
    """Tabulate the first FDT, leaving out responses that agree and are predicted to be zero."""
    rows = (
        (
            study.labels[row.case],
            f"{row.observable} at t = {row.time:g} to the {row.bath} {row.perturbation}",
            *cells(row, "predicted", "perturbed"),
            mark(row) or ("" if row.agrees else Mark.HAS_NOTE),
        )
        for row in study.rows("first_fdt", "not agrees or abs(predicted) > 3 * predicted_err")
    )
    headers = "response of", "predicted by the first FDT", "perturbed runs", ""
    return text_table("Response to a small step", rows, *headers)


def biases(study: Subject) -> TextTable:
    """Tabulate the bias of the time step in each case's first mean, and in its bulk κ."""
    table = study.tables["dt_bias"]
    name = table["observable"].replace("J_av", "flux")
    first = table.assign(quantity=name)[table["quantity"] == "mean"].drop_duplicates("case")
    kappas = "kappa" if "hydrodynamics" in study.tables else "bulk"  # a ring has no mean flux
    shown = pd.concat([first, table[table["quantity"].str.startswith(kappas)]])
    rows = (
        (
            study.labels[case],
            row.quantity.replace("kappa", "κ").replace("_", " "),
            *cells(row, "at_half_dt", "bias"),
        )
        for case, own in shown.groupby("case", sort=False)
        for row in own.itertuples()
    )
    return text_table("Bias of the time step", rows, "quantity", "at dt / 2", "bias at dt")


def runs(study: Subject) -> TextTable:
    """List what was chosen for each case of a steered study, and the error that it has reached."""
    rows = (
        (
            study.labels[row.case],
            *map(number, (row.dt, row.sample_every, row.duration), (3, 3, 7)),
            str(row.replicas),
            number(100 * row.error, 2),
            mark(row),
        )
        for row in study.rows("runs")
    )
    headers = "dt", "time between samples", "duration", "replicas", "error in %", ""
    return text_table("The runs that were chosen", rows, *headers)
