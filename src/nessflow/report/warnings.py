"""Collect the warnings of a study or a series from its tables: each once, with its cases.

That a study's case has no steady state is a finding, and its numbers need no further warning.
"""

from collections.abc import Iterator

import pandas as pd

from nessflow.notes import NoteKind, Notes
from nessflow.storage.tables import Tables

NOTED = ("steady_state", "conductivity", "coordinate", "integral", "scaling")

Warnings = Iterator[tuple[str, str]]  # a text, and one case that it concerns


def cases_by_warning(tables: Tables) -> dict[str, list[str]]:
    """Find the reasons why results may be unreliable.

    Parameters
    ----------
    tables
        The CSV tables of a study or a series, with the rows of all cases.

    Returns
    -------
    dict
        For the text of each warning, which has no full stop, the cases that it concerns.
    """
    unsteady = tables["steady_state"].query("not stationary")
    if "findings" in tables:
        tables = {name: t[~t["case"].isin(unsteady["case"])] for name, t in tables.items()}
    tables = _without_mori(tables) if "coordinate" in tables else tables
    found: dict[str, list[str]] = {}
    for source in (_unsteady, _notes, _theorems, _biases, _kernels, _surrogates):
        for text, case in source(tables):
            sentence = text[0].upper() + text[1:] if text[0].isascii() else text
            found.setdefault(sentence, []).append(case)
    return {text: [*dict.fromkeys(cases)] for text, cases in found.items()}


def warnings_of(tables: Tables) -> list[str]:
    """Word the warnings of one study or series as sentences.

    Parameters
    ----------
    tables
        As for `cases_by_warning`.

    Returns
    -------
    list
        Each warning. For a study, its cases follow in brackets.
    """
    return [
        f"{text}." if "integral" in tables else f"{text} ({', '.join(cases)})."
        for text, cases in cases_by_warning(tables).items()
    ]


def _unsteady(tables: Tables) -> Warnings:
    for row in tables["steady_state"].query("not stationary").itertuples():
        yield f"the series is {row.verdict}: {row.reason}", row.case


def _notes(tables: Tables) -> Warnings:
    for row in (row for name in NOTED if name in tables for row in tables[name].itertuples()):
        for note in row.note:
            if note.kind is not NoteKind.NOT_STATIONARY:
                yield note, row.case


def _theorems(tables: Tables) -> Warnings:
    for name in (name for name in ("fdt", "matrix_gle") if name in tables):
        for row in tables[name].query("verdict == 'undecided'").itertuples():
            yield (
                f"some verdicts are undecided: {row.obstacle}. {name}.csv gives the cure",
                row.case,
            )
    if "first_fdt" in tables:
        for row in tables["first_fdt"].query("not agrees").itertuples():
            text = (
                f"the perturbed runs do not bear out the response of {row.observable} to the "
                f"{row.perturbation}. Lower the step in analysis.response, or run.sample_every"
            )
            yield text, row.case


def _biases(tables: Tables) -> Warnings:
    if "dt_bias" in tables:
        for case, rows in tables["dt_bias"].query("significant").groupby("case", sort=False):
            biased = ", ".join(rows["quantity"] + " of " + rows["observable"])
            yield f"the time step biases the {biased}. See dt_bias.csv, and lower run.dt", case


def _kernels(tables: Tables) -> Warnings:
    """Warn of the kernels that are used or were asked for. kernels.csv has the others' notes."""
    resolved = _resolved(tables)
    for row in tables["kernels"].itertuples():
        if row.note.has(NoteKind.KERNEL_REPLACED):
            yield f"the kernel of {row.observable} by {row.method}: {row.note}", row.case
        for note in row.note if row.used else ():
            if note.kind is NoteKind.KERNEL_MISFIT:
                yield f"the kernel of {row.observable} by {row.method}: {note}", row.case
            elif note.kind is NoteKind.COARSE_SAMPLING and "integral" in tables:
                if tables["integral"]["quantity"].item():  # then the kernel's own row says so
                    continue
                text = (
                    "the rows are too far apart to resolve Ω and the first lags of the Mori kernel"
                )
                yield f"{text}. Write more often", row.case
            elif note.kind is NoteKind.COARSE_SAMPLING and row.case not in resolved:
                text = "the first lags of a kernel depend on run.sample_every. See kernels.csv"
                yield text, row.case


def _resolved(tables: Tables) -> set[str]:
    """Name the cases for which fdt.parquet resolves the kernels that kernel.parquet does not."""
    if "fdt" not in tables:
        return set()
    return {case for case, rows in tables["fdt"].groupby("case") if rows["closes"].all()}


def _surrogates(tables: Tables) -> Warnings:
    for row in tables["surrogates"].query("chosen").itertuples():
        for note in row.note:
            if "integral" in tables:
                yield note, row.case
            else:  # without the numbers, so that a study's cases share the warning
                text = f"the surrogate of {row.observable} is far from the held-out data"
                yield f"{text}. See the notes in surrogates.csv", row.case


def _without_mori(tables: Tables) -> Tables:
    """Keep only the notes that concern a coordinate. The others stay in their tables."""
    steady = tables["steady_state"]
    notes = [
        Notes(n for n in own if n.kind is not NoteKind.KERNEL_TRUNCATED) for own in steady["note"]
    ]
    empty = {name: tables[name][:0] for name in ("integral", "kernels")}
    return (
        tables
        | empty
        | {"steady_state": steady.assign(note=pd.Series(notes, steady.index, object))}
    )
