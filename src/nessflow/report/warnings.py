"""Collect the warnings of a study or a series from its tables: each once, with its cases.

That a study's case has no steady state is a finding, and its numbers need no further warning.
"""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd

from nessflow.notes import NoteKind, Notes
from nessflow.report.display import is_series
from nessflow.report.transport import controlled
from nessflow.storage.tables import Tables

NOTED = ["steady_state", "conductivity", "coordinate", "integral", "scaling"]
NOTED += ["sweep", "rectification"]
# Of the notes in these tables only the grave ones are warnings. Others stand by their numbers.
GRAVE_IN, GRAVE = ("bulk", "cumulants"), (NoteKind.TIME_STEP, NoteKind.MISSES_EXACT)

Warnings = Iterator[tuple[str, str]]  # a text, and one case that it concerns


def cases_by_warning(tables: Tables) -> dict[str, list[str]]:
    """Find the reasons why results may be unreliable, and the cases that each concerns."""
    tables = _of_steady_cases(tables)
    tables = _without_mori(tables) if "coordinate" in tables else tables
    sources = (_unsteady, _unsolved, _notes, _theorems, _biases, _kernels, _surrogates, _idle)
    return _by_text(pair for source in sources for pair in source(tables))


def side_notes(tables: Tables) -> dict[str, list[str]]:
    """List every other note in any table, with its file, in the form of `cases_by_warning`."""
    warned = {text[1:] for text in cases_by_warning(tables)}
    return _by_text(
        (f"in {name}.csv, {note}", row.case)
        for name, table in _of_steady_cases(tables).items()
        for row in (table.itertuples() if "note" in table and name != "control_variate" else ())
        for note in row.note
        if note.kind is not NoteKind.NOT_STATIONARY and note[1:] not in warned and _is_shown(row)
    )


def _is_shown(row: Any) -> bool:
    """A bulk without a κ has no number to doubt, and nor has a model that is not used."""
    is_used = getattr(row, "used", True) and getattr(row, "chosen", True)
    return bool(is_used and not (hasattr(row, "segment") and pd.isna(row.kappa)))


def _of_steady_cases(tables: Tables) -> Tables:
    if "findings" not in tables:
        return tables
    unsteady = tables["steady_state"].query("not stationary")["case"]
    return {n: t if n == "unsolved" else t[~t["case"].isin(unsteady)] for n, t in tables.items()}


def _by_text(warnings: Warnings) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for text, case in warnings:
        is_name = not text[0].isascii() or re.match(r"\S*[._\[]\w", text)  # of a key or a column
        found.setdefault(text if is_name else text[0].upper() + text[1:], []).append(case)
    return {text: [*dict.fromkeys(cases)] for text, cases in found.items()}


def warnings_of(tables: Tables) -> list[str]:
    """Word the warnings of a study or a series as sentences, with a study's cases in brackets."""
    return [
        f"{text}." if is_series(tables) or not any(cases) else f"{text} ({', '.join(cases)})."
        for text, cases in cases_by_warning(tables).items()
    ]


def _rows(tables: Tables, name: str, condition: str = "") -> Iterator[Any]:
    """Yield the rows of a table that meet a condition, or none if there is no such table."""
    if name in tables:
        yield from (tables[name].query(condition) if condition else tables[name]).itertuples()


def _unsteady(tables: Tables) -> Warnings:
    for row in _rows(tables, "steady_state", "not stationary"):
        yield f"the series is {row.verdict}: {row.reason}", row.case


def _unsolved(tables: Tables) -> Warnings:
    for row in _rows(tables, "unsolved"):
        yield f"the system is harmonic, but has no exact solution: {row.reason}", row.case


def _notes(tables: Tables) -> Warnings:
    """Of the notes on the bias of κ by the time step, a case's first stands for all."""
    shown = {name: tables[name] for name in (*NOTED, *GRAVE_IN) if name in tables}
    shown |= dict(zip(["control_variate"], controlled(tables), strict=False))
    biased = set[str]()
    for name, row in ((name, row) for name, rows in shown.items() for row in rows.itertuples()):
        for note in row.note:
            if note.kind is NoteKind.TIME_STEP and name != "steady_state":
                if row.case not in biased:
                    yield note, row.case
                biased.add(row.case)
            elif (
                note.kind in GRAVE if name in GRAVE_IN else note.kind is not NoteKind.NOT_STATIONARY
            ):
                yield note, row.case


def _idle(tables: Tables) -> Warnings:
    for row in _rows(tables, "idle"):
        yield row.reason, row.case


def _theorems(tables: Tables) -> Warnings:
    for name in ("fdt", "matrix_gle"):
        for row in _rows(tables, name, "verdict == 'undecided'"):
            yield (
                f"some verdicts are undecided: {row.obstacle}. {name}.csv gives the cure",
                row.case,
            )
    for row in _rows(tables, "first_fdt", "not agrees"):
        text = (
            f"the perturbed runs do not bear out the response of {row.observable} to the "
            f"{row.perturbation}. Lower the step in analysis.response, or run.sample_every"
        )
        yield text, row.case
    for row in _rows(tables, "fluctuation_theorem", "verdict == 'fails'"):
        yield f"the heat misses the fluctuation theorem: {row.reason}", row.case


def _biases(tables: Tables) -> Warnings:
    if "dt_bias" in tables:
        for case, rows in tables["dt_bias"].query("significant").groupby("case", sort=False):
            biased = ", ".join(rows["quantity"] + " of " + rows["observable"])
            yield f"the time step biases the {biased}. See dt_bias.csv, and lower run.dt", case


def _kernels(tables: Tables) -> Warnings:
    """Warn of the kernels that are used or were asked for. kernels.csv has the others' notes."""
    resolved = _resolved(tables)
    for row in _rows(tables, "kernels"):
        if row.note.has(NoteKind.KERNEL_REPLACED):
            yield f"the kernel of {row.observable} by {row.method}: {row.note}", row.case
        for note in row.note if row.used else ():
            if note.kind is NoteKind.KERNEL_MISFIT:
                yield f"the kernel of {row.observable} by {row.method}: {note}", row.case
            elif note.kind is NoteKind.COARSE_SAMPLING and is_series(tables):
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
    for row in _rows(tables, "surrogates", "chosen"):
        for note in row.note:
            if is_series(tables):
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
