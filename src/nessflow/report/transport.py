"""Format what a study says of heat transport: conductivities, rectification and cumulants."""

import math
from collections.abc import Iterable

import pandas as pd

from nessflow.estimators.control_variate import LEAST_GAIN
from nessflow.estimators.numbers import plus_minus
from nessflow.notes import Note, NoteKind
from nessflow.report.display import Mark, TextTable, cells, mark, text_table, unsteady
from nessflow.stages.comparison import exact_conductivities
from nessflow.storage.tables import Tables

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


def conductivities(tables: Tables) -> TextTable:
    """List the flux and κ of each case and method, and any exact ones."""
    table = tables["conductivity"]
    further = [rows.assign(method="control_variate") for rows in controlled(tables)]
    if "exact" in tables:
        further.append(exact_conductivities(tables).assign(note=""))
    table = pd.concat(rows for _, rows in pd.concat([table, *further]).groupby("case", sort=False))
    rows = (
        (row.case, row.method, *cells(row, "flux", "kappa"), mark(row))
        for row in table.itertuples()
    )
    return text_table("Flux and conductivity", rows, "case", "method", "flux", "kappa", "")


def by_case(tables: Tables) -> TextTable:
    """Set each case's conductivities side by side, with the exact one and that of the bulk.

    `second_fdt` is left out, since it repeats the direct value.
    """
    table = tables["conductivity"].query("method != 'second_fdt'")
    columns = dict(list(table.groupby("method", sort=False)))
    if "exact" in tables:
        columns["exact"] = exact_conductivities(tables)
    for rows_with_gain in controlled(tables):
        columns["control_variate"] = rows_with_gain
    bulks = _telling_bulk(tables, "bulk")
    rows = (
        (
            case,
            *(_cell(each, "kappa", case=case) for each in columns.values()),
            *(_bulk_cell(each, case) for each in bulks),
            mark(
                *of.itertuples(),
                *(r for t in controlled(tables) for r in t.itertuples() if r.case == case),
            ),
        )
        for case, of in table.groupby("case", sort=False)
    )
    return text_table(
        "Conductivity by each method", rows, "kappa", *columns, *["bulk"] * len(bulks), ""
    )


def exact_solution(tables: Tables) -> TextTable:
    """List the exact flux and κ of a study that simulates nothing.

    An error is that of a mean over random masses.
    """
    bulks = _telling_bulk(tables, "exact_bulk")
    rows = (
        (
            row.case,
            *cells(row, "flux", "kappa"),
            *(_bulk_cell(each, row.case) for each in bulks),
        )
        for row in exact_conductivities(tables).itertuples()
    )
    return text_table(
        "Exact solution", rows, "exact", "flux", "kappa", *["bulk kappa"] * len(bulks)
    )


def rectification(tables: Tables) -> TextTable:
    """List the fluxes from hot to cold of each pair of cases with swapped baths."""
    rows = (
        (
            row.case + (", exact" if row.method == "exact" else ""),
            *cells(row, "forward", "backward", "ratio"),
            mark(row) or ("rectifies" if row.significant else "no rectification seen"),
        )
        for row in tables["rectification"].itertuples()
    )
    return text_table(
        "Rectification", rows, "flux", "hot on the left", "hot on the right", "ratio", ""
    )


def bulk(tables: Tables) -> TextTable:
    """List the conductivity from the temperature profile, and the jumps at the contacts.

    Each segment of each case out of equilibrium has a row, unless no profile has a slope.
    """
    has_segments = tables["bulk"]["segment"].any()
    rows = (
        (
            f"{row.case}, segment {row.segment}" if has_segments else row.case,
            "no clear slope" if math.isnan(row.kappa) else plus_minus(row.kappa, row.kappa_err),
            f"{row.temperature:.3g}",
            *cells(row, "jump_left", "jump_right"),
            unsteady(row) or _doubts(row.note, ON_BULK),
        )
        for row in tables["bulk"].query("T_L != T_R").itertuples()
        if tables["bulk"]["kappa"].count()
    )
    headers = "bulk", "kappa", "at T", "jump of T on the left", "on the right", ""
    return text_table("Bulk conductivity and contacts", rows, *headers)


def heat(tables: Tables) -> TextTable:
    """List how fast the cumulants of the heat grow, and the test of the fluctuation theorem."""
    rows, exact = [], tables.get("exact_cumulants", tables["cumulants"][:0])
    for test in tables["fluctuation_theorem"].itertuples():
        own, solved = (table[table["case"] == test.case] for table in (tables["cumulants"], exact))
        doubt = _doubts([note for notes in own["note"] for note in notes], ON_HEAT)
        slope = f"{plus_minus(test.slope, test.slope_err)} for {test.expected:.3g}: {test.verdict}"
        if math.isnan(test.slope):
            slope = "too few reversals" if test.expected > 0 and not doubt else "-"
        rows.append((test.case, *_rates(own), slope, unsteady(test) or doubt))
        if solved["rate"].count() > 1:
            rows.append(("exact", *_rates(solved), "", ""))
    headers = "heat per time", "mean", "variance", "third cumulant", "fluctuation theorem", ""
    return text_table("Cumulants of the heat", rows, *headers)


def _doubts(notes: Iterable[Note], words: dict[NoteKind, str]) -> str:
    """Put every note into a few words. Those without any are among the warnings."""
    texts = [*dict.fromkeys(filter(None, (words.get(note.kind, Mark.HAS_NOTE) for note in notes)))]
    return texts[0] if len(texts) == 1 else ", ".join(texts)


def _bulk_cell(bulks: pd.DataFrame, case: str) -> str:
    """The bulk κ holds only at the temperature in the middle, so that goes with it."""
    if not (row := next(bulks[bulks["case"] == case].itertuples(), None)):
        return "-"
    value = f"{plus_minus(row.kappa, row.kappa_err)} at T = {row.temperature:.3g}"
    return ", ".join(filter(None, [value, _doubts(row.note, ON_BULK)]))


def _rates(cumulants: pd.DataFrame) -> list[str]:
    return [*map(plus_minus, cumulants["rate"], cumulants["rate_err"])]


def controlled(tables: Tables) -> list[pd.DataFrame]:
    """Give the rows whose control variate is worth showing, if there are any."""
    if "control_variate" not in tables:
        return []
    rows = tables["control_variate"].query(f"gain >= {LEAST_GAIN} and T_L != T_R and stationary")
    rows = rows[~rows["case"].isin(tables["exact"]["case"])] if "exact" in tables else rows
    return [rows] if len(rows) else []


def _telling_bulk(tables: Tables, name: str) -> list[pd.DataFrame]:
    """Give the rows of a uniform system's bulk that have a κ of their own, if there are any."""
    if name not in tables or tables[name]["segment"].any():
        return []
    rows = tables[name].dropna(subset="kappa")
    rows = rows[[not notes.has(NoteKind.TOO_SHORT) for notes in rows["note"]]]
    return [rows] if len(rows) else []


def _cell(table: pd.DataFrame, name: str, case: str) -> str:
    """Format a number of a case's row, if the table has one."""
    row = next(table[table["case"] == case].itertuples(), None)
    return cells(row, name)[0] if row else "-"
