"""Format the laws that are fitted to the conductivity: against the length, and the temperature."""

from typing import Any

from nessflow.estimators.scaling import Law
from nessflow.labels import name_of
from nessflow.notes import NoteKind
from nessflow.report.display import Subject, TextTable, cells, mark, text_table

FAVOURED = {
    Law.POWER_LAW: "a power law",
    Law.FINITE: "a finite limit",
    Law.UNDECIDED: "cannot tell",
}


def against_length(study: Subject) -> TextTable:
    """List both laws. One that the data speak against gives no number, so that nobody quotes it."""

    def unless(law: Law, row: Any, column: str) -> str:
        return "-" if row.favoured == law else cells(row, column)[0]

    rows = (
        (
            study.labels[row.case],
            name_of(row.method),
            FAVOURED[row.favoured],
            unless(Law.POWER_LAW, row, "kappa_infinite"),
            unless(Law.FINITE, row, "exponent"),
            unless(Law.FINITE, row, "last_exponent"),
            mark(row),
        )
        for row in study.rows("scaling")
    )
    headers = "method", "data favour", "limit of κ", "α", "α (last two sizes)", ""
    return text_table(
        "κ against the length N: a power law with the exponent α, or a finite limit?",
        rows,
        *headers,
    )


def against_temperature(study: Subject) -> TextTable:
    """List the power laws of κ(T), each with the temperatures that it covers."""

    def doubts(row: Any) -> str:
        misfit = f"misses a κ by {100 * row.misfit:.2g} %" * row.note.has(NoteKind.POOR_FIT)
        doubtful = "from doubtful values" * row.note.has(NoteKind.DOUBTFUL_INPUT)
        return ", ".join(filter(None, [misfit, doubtful]))

    rows = (
        (
            study.labels[row.case],
            name_of(row.method),
            *cells(row, "exponent", "prefactor"),
            f"{row.T_min:.3g} to {row.T_max:.3g}",
            doubts(row),
        )
        for row in study.rows("temperature_law")
    )
    return text_table(
        "κ against the temperature T: a power law with the exponent b",
        rows,
        "method",
        "b",
        "prefactor",
        "for T",
        "",
    )
