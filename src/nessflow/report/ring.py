"""Format what a study says of rings: how they conduct, and their measurements beside the theory."""

import math
from dataclasses import replace
from typing import Any

from nessflow.estimators.numbers import number
from nessflow.notes import NoteKind
from nessflow.report.display import Subject, TextTable, cells, mark, text_table, unsteady

QUANTITIES = {
    "stretch": "mean stretch",
    "energy": "energy per site",
    "pressure": "pressure",
    "sound_speed": "speed of sound c",
    "peak_speed": "speed of the sound peak's top",
    "G111": "coupling G111",
    "G011": "coupling G011",
    "sound_exponent": "exponent of the sound peak's width",
    "heat_exponent": "exponent of the heat peak's width",
    "energy_current_exponent": "exponent of the energy current's tail",
    "momentum_current_exponent": "exponent of the momentum current's tail",
    "kappa_exponent": "exponent of κ against N",
}
BESIDE = {
    NoteKind.TOO_SHORT: "too few lags",
    NoteKind.COARSE_SAMPLING: "lower analysis.max_lag",
    NoteKind.IMPRECISE: "lost in the noise",
    NoteKind.POOR_FIT: "no power law yet",
    NoteKind.SIZE_DEPENDENT: "from the last width",
}
MOST_CASES = 2  # with more, the first screen leaves the rest of hydrodynamics.csv to the file
DIVERGES = (
    "Where the integral diverges there is no κ. Its value at the last lag before phonons meet "
    "around the ring is then all that the ring says of the infinite chain."
)


def transport(study: Subject) -> TextTable:
    """List each ring's predicted class, and its κ or else how far its integral has come."""
    classes = {row.case: row.conduction for row in study.rows("hydrodynamics")}
    tails = {row.case: row for row in study.rows("tails", "current == 'energy'")}
    lacks_kappa, rows = study.tables["conductivity"]["kappa"].isna().any(), []
    for row in study.rows("conductivity"):
        missing = "not converged" if classes[row.case] == "normal" else "none"
        so_far = f"{cells(tails[row.case], 'kappa')[0]} at t = {tails[row.case].last_lag:.4g}"
        rows.append(
            (
                study.labels[row.case],
                classes[row.case],
                missing if math.isnan(row.kappa) else cells(row, "kappa")[0],
                *[so_far] * int(lacks_kappa),
                mark(row),
            )
        )
    headers = "theory's class", "Green-Kubo κ", *["running integral"] * int(lacks_kappa), ""
    remarks = [DIVERGES] * bool({"anomalous", "ballistic"} & {*classes.values()})
    title = f"Thermal conductivity κ of the ring, in {study.listing.kappa_unit}"
    return replace(text_table(title, rows, *headers, remarks=remarks), file="conductivity.csv")


def _beside(row: Any) -> str:
    """Put a row's notes into a few words. A tail whose theory is 0 is a plateau, and no law."""
    words = BESIDE | ({NoteKind.POOR_FIT: "still oscillates"} if row.theory == 0 else {})
    return unsteady(row) or ", ".join(words[note.kind] for note in row.note)


def against_theory(study: Subject) -> TextTable:
    """List what the potential alone predicts, beside what was measured."""
    is_brief = len(study.listing.cases) > MOST_CASES
    rows = (
        (
            study.labels[row.case],
            QUANTITIES[row.quantity],
            number(row.theory, 3 if "exponent" in row.quantity else 5),
            *cells(row, "measured"),
            _beside(row),
        )
        for row in study.rows("hydrodynamics", "theory == theory")
        if not (row.quantity == "kappa_exponent" and row.conduction == "normal")
        if not (row.quantity == "pressure" and row.theory == 0)
        if row.quantity in QUANTITIES
        and not (is_brief and row.quantity not in ("sound_speed", "energy_current_exponent"))
    )
    return text_table("Fluctuating hydrodynamics", rows, "quantity", "theory", "measured", "")


def tails(study: Subject) -> TextTable:
    """List the power law of each total current's correlation, with the lags that it covers."""
    rows = (
        (
            study.labels[row.case],
            row.current,
            f"{row.first_lag:.4g} to {row.last_lag:.4g}",
            "-" if row.note else cells(row, "exponent")[0],
            *cells(row, "early_exponent", "late_exponent"),
            number(row.theory, 3),
            _beside(row),
        )
        for row in study.rows("tails", "exponent == exponent")
    )
    headers = "current", "lags", "exponent", "first half", "second half", "theory", ""
    return text_table("Tails of the total currents' correlations", rows, *headers)
