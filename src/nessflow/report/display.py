"""A small table of text for the summary and the page, and the marks on its doubtful rows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.steadiness import Steadiness
from nessflow.storage.tables import Tables


class Mark(StrEnum):
    """The text in the last cell of a row that has a warning."""

    NOT_STATIONARY = "NOT STATIONARY"
    TOO_SHORT = "TOO SHORT TO TELL"
    HAS_NOTE = "see warnings"


@dataclass(frozen=True)
class TextTable:
    """A small table for display, whose cells are already formatted as text."""

    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


def text_table(title: str, rows: Iterable[Sequence[str]], *headers: str) -> TextTable:
    """Build a table for display. A last column of marks is dropped if it holds none."""
    listed = list(rows)
    if not headers[-1] and not any(row[-1] for row in listed):  # a column of marks, without any
        return TextTable(title, headers[:-1], [row[:-1] for row in listed])
    return TextTable(title, headers, listed)


def is_series(tables: Tables) -> bool:
    """Tell an imported series from a study, by the Green-Kubo integral that only a series has."""
    return "integral" in tables


def cells(row: Any, *columns: str) -> list[str]:
    """Format some columns of a result table as value ± error."""
    return [plus_minus(getattr(row, name), getattr(row, f"{name}_err")) for name in columns]


def mark(*rows: Any) -> str:
    """Choose the gravest `Mark` that any of these rows of a result table calls for, or ""."""
    return unsteady(*rows) or (
        Mark.HAS_NOTE if any(getattr(row, "note", None) for row in rows) else ""
    )


def unsteady(*rows: Any) -> str:
    """Give the mark of rows whose run shows no steady state, or "".

    If only the equilibrium run behind a Green-Kubo row shows none, that row has a note instead.
    """
    verdicts = {
        getattr(row, "steadiness", Steadiness.NOT_STATIONARY) for row in rows if not row.stationary
    }
    if Steadiness.NOT_STATIONARY in verdicts:
        return Mark.NOT_STATIONARY
    return Mark.TOO_SHORT if Steadiness.TOO_SHORT in verdicts else Mark.HAS_NOTE if verdicts else ""
