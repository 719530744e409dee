"""Collect the warnings of a study or a series from its tables: each once, with its cases.

That a study's case has no steady state is a finding, and its numbers need no further warning.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from nessflow.labels import name_of
from nessflow.notes import NoteKind, Notes
from nessflow.report.display import Subject
from nessflow.report.findings import MOST_NAMED
from nessflow.report.transport import controlled
from nessflow.storage.results import STUDY
from nessflow.storage.tables import Tables

NOTED = ["steady_state", "conductivity", "coordinate", "integral", "scaling"]
NOTED += ["sweep", "rectification", "runs", "equilibrium_runs"]
NOTED += ["own_observables", "flux_frequencies", "direct", "lengths"]
# Of the notes in these tables only the grave ones are warnings. Others stand by their numbers.
GRAVE_IN, GRAVE = ("bulk", "cumulants"), (NoteKind.TIME_STEP, NoteKind.MISSES_EXACT)
NO_WARNINGS = NoteKind.NOT_STATIONARY, NoteKind.NO_COEFFICIENT  # findings and tables say these

Warnings = Iterator[tuple[str, str]]  # a text, and one case that it concerns


def warnings_of(subject: Subject) -> list[str]:
    """Give the reasons why results may be unreliable, as sentences that name their cases."""
    return _sentences(subject, _cases_by_warning(subject))


def side_notes(subject: Subject) -> list[str]:
    """Give every other note in any table in the same form, with its file."""
    warned = {text[1:] for text in _cases_by_warning(subject)}
    notes = (
        (f"in {name}.csv, {note}", row.case)
        for name, table in _of_steady_cases(subject).tables.items()
        for row in (table.itertuples() if "note" in table and name != "control_variate" else ())
        for note in row.note
        if note.kind not in NO_WARNINGS and note[1:] not in warned and _is_shown(row)
    )
    return _sentences(subject, _by_text(notes))


def _cases_by_warning(subject: Subject) -> dict[str, list[str]]:
    subject = _of_steady_cases(subject)
    if "coordinate" in subject.tables:
        subject = replace(subject, tables=_without_mori(subject.tables))
    sources = (_unsteady, _of_the_config, _notes, _theorems, _biases, _kernels, _surrogates)
    return _by_text(pair for source in sources for pair in source(subject))


def _sentences(subject: Subject, cases_by_text: dict[str, list[str]]) -> list[str]:
    def place(cases: list[str]) -> str:
        titles = [subject.labels[case].title for case in cases if case]
        if subject.listing.is_series or not titles:
            return ""
        is_all = len(titles) > MOST_NAMED and {*cases} >= {c.case for c in subject.listing.cases}
        return " This concerns " + ("all cases." if is_all else f"{', '.join(titles)}.")

    return [f"{text}.{place(cases)}" for text, cases in cases_by_text.items()]


def _is_shown(row: Any) -> bool:
    """A bulk without a κ has no number to doubt, and nor has a model that is not used."""
    is_used = getattr(row, "used", True) and getattr(row, "chosen", True)
    return bool(is_used and not (hasattr(row, "segment") and pd.isna(row.kappa)))


def _of_steady_cases(subject: Subject) -> Subject:
    if "findings" not in subject.tables:
        return subject
    unsteady = {row.case for row in subject.rows("steady_state", "not stationary")}
    return subject.only(subject.labels.keys() - unsteady)


def _by_text(warnings: Warnings) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text, case in warnings:
        is_name = not text[0].isascii() or re.match(r"\S*[._\[]\w", text)  # of a key or a column
        found.setdefault(text if is_name else text[0].upper() + text[1:], []).append(case)
    return {text: [*dict.fromkeys(cases)] for text, cases in found.items()}


def _unsteady(subject: Subject) -> Warnings:
    for row in subject.rows("steady_state", "not stationary"):
        what = "run" if "direct" in subject.tables else "series"
        yield f"the {what} is {row.verdict}: {row.reason}", row.case


def _of_the_config(subject: Subject) -> Warnings:
    for case, reason in subject.listing.unsolved.items():
        yield f"the system is harmonic, but has no exact solution: {reason}", case
    for text in subject.listing.idle:
        yield text, STUDY


def _notes(subject: Subject) -> Warnings:
    """Of the notes on the bias of κ by the time step, a case's first stands for all."""
    tables = subject.tables
    shown = {name: tables[name] for name in (*NOTED, *GRAVE_IN) if name in tables}
    shown |= dict(zip(["control_variate"], controlled(tables), strict=False))
    biased = set[str]()
    for name, row in ((name, row) for name, rows in shown.items() for row in rows.itertuples()):
        for note in row.note:
            if note.kind is NoteKind.TIME_STEP and name != "steady_state":
                if row.case not in biased:
                    yield note, row.case
                biased.add(row.case)
            elif note.kind in GRAVE if name in GRAVE_IN else note.kind not in NO_WARNINGS:
                yield note, row.case


def _theorems(subject: Subject) -> Warnings:
    for name in ("fdt", "matrix_gle"):
        for row in subject.rows(name, "verdict == 'undecided'"):
            yield (
                f"some verdicts are undecided: {row.obstacle}. {name}.csv gives the cure",
                row.case,
            )
    for row in subject.rows("first_fdt", "not agrees"):
        text = (
            f"the perturbed runs do not bear out the response of {row.observable} to the "
            f"{row.perturbation}. Lower the step in analysis.response, or run.sample_every"
        )
        yield text, row.case
    for row in subject.rows("fluctuation_theorem", "verdict == 'fails'"):
        yield f"the heat misses the fluctuation theorem: {row.reason}", row.case


def _biases(subject: Subject) -> Warnings:
    if "dt_bias" in (tables := subject.tables):
        for case, rows in tables["dt_bias"].query("significant").groupby("case", sort=False):
            biased = ", ".join(rows["quantity"] + " of " + rows["observable"])
            yield f"the time step biases the {biased}. See dt_bias.csv, and lower run.dt", case


def _kernels(subject: Subject) -> Warnings:
    """Warn of the kernels that are used or were asked for. kernels.csv has the others' notes."""
    resolved = _resolved(subject.tables)
    for row in subject.rows("kernels"):
        if row.note.has(NoteKind.KERNEL_REPLACED):
            yield f"the kernel of {row.observable} by {name_of(row.method)}: {row.note}", row.case
        for note in row.note if row.used else ():
            if note.kind is NoteKind.KERNEL_MISFIT:
                yield f"the kernel of {row.observable} by {name_of(row.method)}: {note}", row.case
            elif note.kind is NoteKind.COARSE_SAMPLING and subject.listing.is_series:
                if subject.tables["integral"][
                    "quantity"
                ].item():  # then the kernel's own row says so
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


def _surrogates(subject: Subject) -> Warnings:
    """In a chain, echoes return after `fit_lag`. A miss of those stands only by its numbers."""
    for row in subject.rows("surrogates", "chosen"):
        for note in row.note:
            if subject.listing.is_series:
                yield note, row.case
            elif note.kind is not NoteKind.SURROGATE_TAIL:
                # Without the numbers, so that a study's cases share the warning.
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
