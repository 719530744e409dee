"""Collect the warnings of a study or a series from its tables, and word them as sentences."""

from collections import Counter
from collections.abc import Iterator

from nessflow.notes import NoteKind
from nessflow.storage.tables import Tables

NOTED = ("steady_state", "conductivity", "integral", "scaling")
# A surrogate's spread gets a warning if it is off by this fraction and this many standard errors.
WRONG_SPREAD, SIGNIFICANT = 0.05, 4


def warnings_of(tables: Tables) -> list[str]:
    """List the reasons why results may be unreliable, for the summary and the page.

    Parameters
    ----------
    tables
        The CSV tables of a study or a series, with the rows of all cases.

    Returns
    -------
    list
        The warnings as text. Cases that are not stationary come first, and then the tables' notes,
        the tests of the theorems, the time step, the kernels and the surrogates.
    """
    unsteady = tables["steady_state"].query("not stationary").itertuples()
    return [
        *(f"{row.case} is not stationary: {row.reason}." for row in unsteady),
        *_notes(tables),
        *_theorems(tables),
        *_biases(tables),
        *_kernels(tables),
        *_surrogates(tables),
    ]


def _notes(tables: Tables) -> Iterator[str]:
    """Yield each distinct note once, with the cases that it applies to."""
    places: dict[str, list[str]] = {}
    for row in (row for name in NOTED if name in tables for row in tables[name].itertuples()):
        for note in row.note:
            if note.kind is not NoteKind.NOT_STATIONARY:
                places.setdefault(note, []).append(row.case)
    for note, names in places.items():
        cases = "" if "integral" in tables else f" ({', '.join(dict.fromkeys(names))})"
        yield f"{note[0].upper() if note[0].isascii() else note[0]}{note[1:]}{cases}."


def _theorems(tables: Tables) -> Iterator[str]:
    for name in (name for name in ("fdt", "matrix_gle") if name in tables):
        undecided = tables[name].query("verdict == 'undecided' and stationary")
        if causes := Counter(undecided["obstacle"]):
            listed = ", ".join(f"{cause} ({count})" for cause, count in causes.items())
            yield f"Verdicts that are undecided: {listed}. {name}.csv gives the cures."
    if "first_fdt" in tables:
        for case, rows in tables["first_fdt"].query("not agrees").groupby("case", sort=False):
            failed = ", ".join(rows["observable"] + " to the " + rows["perturbation"])
            yield (
                f"{case}: the perturbed runs do not bear out the response of {failed}. Lower the "
                "step in analysis.response, or run.sample_every."
            )


def _biases(tables: Tables) -> Iterator[str]:
    if "dt_bias" in tables:
        for case, rows in tables["dt_bias"].query("significant").groupby("case", sort=False):
            biased = ", ".join(rows["quantity"] + " of " + rows["observable"])
            yield f"{case}: the time step biases the {biased}. See dt_bias.csv, and lower run.dt."


def _kernels(tables: Tables) -> Iterator[str]:
    kernels = tables["kernels"]
    for row in kernels.itertuples():
        if row.note.has(NoteKind.KERNEL_REPLACED):
            yield f"{row.case} {row.observable}, {row.method}: {row.note}."
    if unstable := (~kernels["stable"]).sum():
        yield f"Kernel fits that are unstable, and so not used: {unstable}. See kernels.csv."
    used = kernels[kernels["used"]]
    for row in used.itertuples():
        for note in (note for note in row.note if note.kind is NoteKind.KERNEL_MISFIT):
            yield f"{row.case} {row.observable}, {row.method}: {note}."
    coarse = sum(notes.has(NoteKind.COARSE_SAMPLING) for notes in used["note"])
    if coarse and "integral" in tables:
        yield "The rows are too far apart to resolve Ω and the first lags of K. Write more often."
    elif coarse:
        yield f"Kernels whose first lags depend on run.sample_every: {coarse}. See kernels.csv."


def _surrogates(tables: Tables) -> Iterator[str]:
    for row in tables["surrogates"].query("chosen and stationary").itertuples():
        if abs(row.std_ratio - 1) > max(WRONG_SPREAD, SIGNIFICANT * row.std_ratio_err):
            yield (
                f"{row.case} {row.observable}: the surrogate has {row.std_ratio:.2f} times the "
                "spread of the held-out data. See surrogates.csv."
            )
