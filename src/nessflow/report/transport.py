"""Format what a study says of heat transport: conductivities, rectification and cumulants."""

import math
from collections.abc import Iterable

import pandas as pd

from nessflow.estimators.control_variate import LEAST_GAIN
from nessflow.estimators.numbers import plus_minus
from nessflow.labels import name_of
from nessflow.notes import Note, NoteKind
from nessflow.report.display import (
    Cell,
    Mark,
    Subject,
    TextTable,
    cells,
    mark,
    text_table,
    unsteady,
)
from nessflow.stages.comparison import exact_conductivities, telling_bulk
from nessflow.storage.tables import Tables

SECOND_FDT = (
    "The second-FDT value comes from a stochastic model, the surrogate, that takes the measured "
    "mean flux as an input, so it repeats the direct κ; what it predicts is how the transferred "
    "energy fluctuates."
)
TRANSIENT = "A κ without a steady state describes a transient, and depends on the times analysed."
# What stands beside a number for each kind of note that is no warning.
ON_BULK = {
    NoteKind.TOO_SHORT: "the contacts dominate",
    NoteKind.POOR_FIT: "rough profile",
    NoteKind.SIZE_DEPENDENT: "depends on N",
    NoteKind.IMPRECISE: "",
}
ON_HEAT = {
    NoteKind.TOO_SHORT: "run too short",
    NoteKind.COARSE_SAMPLING: "variance may be too high",
}


def conductivities(study: Subject) -> TextTable:
    """Set each case's conductivities side by side, with the exact one and that of the bulk."""
    table, bulks = _every_method(study), telling_bulk(study.tables.get("bulk"))
    table = table[~table["case"].isin([row.case for row in study.rows("energy_balance")])]
    methods = table["method"].unique()
    rows = (
        (
            study.labels[case],
            *(_cell(own, method, "kappa") for method in methods),
            *_bulk_cells(bulks, case),
            mark(*own.query("method != 'exact'").itertuples()),
        )
        for case, own in table.groupby("case", sort=False)
    )
    headers = *map(name_of, methods), *["bulk"] * bool(len(bulks)), ""
    return text_table(_title(study), rows, *headers, remarks=_remarks(table))


def _title(study: Subject) -> str:
    return f"Thermal conductivity κ, in {study.listing.kappa_unit}"


def _remarks(table: pd.DataFrame) -> list[str]:
    methods, direct = {*table["method"]}, table.query("method == 'direct'")
    lacking = ["the second-FDT value (analysis.only)"] * ("second_fdt" not in methods)
    if not any(method.startswith("green_kubo") for method in methods):
        lacking.append("Green-Kubo (analysis.green_kubo_at)")
    sentences = (
        SECOND_FDT * ("second_fdt" in methods),
        f"The config leaves out {' and '.join(lacking)}." * bool(lacking),
        "Equal baths drive no flux, and so give no direct κ." * bool(direct["kappa"].isna().any()),
        TRANSIENT * (not direct["stationary"].all()),
    )
    return [" ".join(filter(None, sentences))]


def fluxes(study: Subject) -> TextTable:
    """List the heat flux of each case by each method."""
    table = _every_method(study)
    methods = table["method"].unique()
    rows = (
        (
            study.labels[case],
            *(_cell(own, method, "flux") for method in methods),
            mark(*own.query("method != 'exact'").itertuples()),
        )
        for case, own in table.groupby("case", sort=False)
    )
    title = "Mean heat flux from right to left, in energy/time"
    return text_table(title, rows, *map(name_of, methods), "")


def _every_method(study: Subject) -> pd.DataFrame:
    exact = [exact_conductivities(study.tables)] if "exact" in study.tables else []
    further = [rows.assign(method="control_variate") for rows in controlled(study.tables)]
    between_baths = study.tables["conductivity"].query("method != 'green_kubo_ring'")
    return pd.concat([between_baths, *exact, *further])


def energy_balance(study: Subject) -> TextTable:
    """List the power that the baths and the torques give a chain, which adds up to zero."""
    names = "heat_L", "work_L", "heat_R", "work_R", "flux"
    rows = (
        (study.labels[r.case], *cells(r, *names), mark(r)) for r in study.rows("energy_balance")
    )
    headers = "left bath", "left torque", "right bath", "right torque", "flux", ""
    remark = "The flux runs from right to left. A torque drives it too, so it gives no κ."
    return text_table("Power into the chain, in energy/time", rows, *headers, remarks=[remark])


def exact_solution(study: Subject) -> TextTable:
    """List the exact κ and flux. An error is that of a mean over random masses."""
    bulks = telling_bulk(study.tables.get("exact_bulk"))
    rows = (
        (
            study.labels[row.case],
            *cells(row, "kappa"),
            *_bulk_cells(bulks, row.case),
            *cells(row, "flux"),
        )
        for row in exact_conductivities(study.tables).itertuples()
    )
    headers = "exact κ", *["bulk κ"] * bool(len(bulks)), "heat flux"
    return text_table(f"{_title(study)}, from the exact solution", rows, *headers)


def rectification(study: Subject) -> TextTable:
    """List the fluxes from hot to cold of each pair of cases with swapped baths."""
    rows = (
        (
            study.labels[row.case],
            name_of(row.method),
            *cells(row, "forward", "backward", "ratio"),
            mark(row) or ("rectifies" if row.significant else "no rectification seen"),
        )
        for row in study.rows("rectification")
    )
    headers = "method", "these baths", "swapped baths", "ratio", ""
    return text_table("Rectification: the heat flux from hot to cold", rows, *headers)


def bulk(study: Subject) -> TextTable:
    """List the conductivity from the temperature profile, and the jumps at the contacts.

    Each segment of each case out of equilibrium has a row, unless no profile has a slope.
    """
    table = study.tables["bulk"]
    segments = ["segment"] * bool(table["segment"].any())
    rows = (
        (
            study.labels[row.case],
            *(str(row.segment) for _ in segments),
            "no clear slope" if math.isnan(row.kappa) else plus_minus(row.kappa, row.kappa_err),
            f"{row.temperature:.3g}",
            *cells(row, "jump_left", "jump_right"),
            unsteady(row) or _doubts(row.note, ON_BULK),
        )
        for row in study.rows("bulk", "T_L != T_R")
        if table["kappa"].count()
    )
    headers = *segments, "bulk κ", "at T", "left jump", "right jump", ""
    title = "Bulk κ from the slope of the temperature, and the jumps of T at the contacts"
    return text_table(title, rows, *headers)


def heat(study: Subject) -> TextTable:
    """List how fast the cumulants of the heat grow, and the test of the fluctuation theorem."""
    tables, rows = study.tables, list[tuple[Cell, ...]]()
    exact = tables.get("exact_cumulants", tables["cumulants"][:0])
    for test in study.rows("fluctuation_theorem"):
        own, solved = (table[table["case"] == test.case] for table in (tables["cumulants"], exact))
        doubt = _doubts([note for notes in own["note"] for note in notes], ON_HEAT)
        slope = f"{plus_minus(test.slope, test.slope_err)} for {test.expected:.3g}: {test.verdict}"
        if math.isnan(test.slope):
            slope = "too few reversals" if test.expected > 0 and not doubt else "-"
        rows.append((study.labels[test.case], *_rates(own), slope, unsteady(test) or doubt))
        if solved["rate"].count() > 1:
            rows.append((study.labels[test.case], *_rates(solved), "", "exact"))
    headers = "mean", "variance", "third cumulant", "slope of the fluctuation theorem", ""
    return text_table("Growth of the heat's cumulants, per time", rows, *headers)


def _doubts(notes: Iterable[Note], words: dict[NoteKind, str]) -> str:
    """Put every note into a few words. Those without any are among the warnings."""
    texts = [*dict.fromkeys(filter(None, (words.get(note.kind, Mark.HAS_NOTE) for note in notes)))]
    return texts[0] if len(texts) == 1 else ", ".join(texts)


def _bulk_cells(bulks: pd.DataFrame, case: str) -> list[str]:
    """The bulk κ holds only at the temperature in the middle, so that goes with it."""
    if not len(bulks):
        return []
    if not (row := next(bulks[bulks["case"] == case].itertuples(), None)):
        return ["-"]
    value = f"{plus_minus(row.kappa, row.kappa_err)} at T = {row.temperature:.3g}"
    return [", ".join(filter(None, [value, _doubts(row.note, ON_BULK)]))]


def _rates(cumulants: pd.DataFrame) -> list[str]:
    return [*map(plus_minus, cumulants["rate"], cumulants["rate_err"])]


def controlled(tables: Tables) -> list[pd.DataFrame]:
    """Give the rows whose control variate is worth showing, if there are any."""
    if "control_variate" not in tables:
        return []
    rows = tables["control_variate"].query(f"gain >= {LEAST_GAIN} and T_L != T_R and stationary")
    rows = rows[~rows["case"].isin(tables["exact"]["case"])] if "exact" in tables else rows
    return [rows] if len(rows) else []


def _cell(table: pd.DataFrame, method: str, column: str) -> str:
    """Format a number of a method's row, if the table has one."""
    row = next(table[table["method"] == method].itertuples(), None)
    return cells(row, column)[0] if row else "-"
