"""What the summary and the page are made of: a subject, its small tables of text, and marks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

from nessflow.estimators.numbers import plus_minus
from nessflow.estimators.steadiness import Steadiness
from nessflow.labels import SeriesUnits
from nessflow.notes import NoteKind
from nessflow.storage.results import CaseLabel, Listing
from nessflow.storage.tables import Tables, units_of

Cell = str | CaseLabel


@dataclass(frozen=True)
class Subject:
    """A study or a series, with the tables of its CSV files."""

    listing: Listing
    tables: Tables

    @cached_property
    def labels(self) -> dict[str, CaseLabel]:
        """The label for each value of a column `case`, also for rows that sum up several cases."""
        cases = self.listing.cases
        across = [c.sweep_point for c in cases]
        across += [replace(c, case=c.without_sites, sites=None) for c in cases]
        for row in self.rows("equilibrium_runs"):
            own = replace(cases[0], case=row.case, T_L=row.T_L, T_R=row.T_R)
            point = next(each for each in across if each.case == own.sweep_point.case)
            across.append(replace(point, case=row.case, T_L=row.T_L, T_R=row.T_R))
        return {label.case: label for label in (*across, *cases)}

    @property
    def units(self) -> SeriesUnits:
        """Those of a series. A simulation has none."""
        return units_of(self.tables)

    def rows(self, name: str, condition: str = "") -> Iterator[Any]:
        """Yield the rows of a table that meet a condition, or none if there is no such table."""
        if name in self.tables:
            table = self.tables[name]
            yield from (table.query(condition) if condition else table).itertuples()

    def only(self, cases: Iterable[str]) -> "Subject":
        """Keep the rows of these cases."""
        kept = [*cases]
        return replace(self, tables={n: t[t["case"].isin(kept)] for n, t in self.tables.items()})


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
    keys: int = 0  # how many of the first columns name the case
    remarks: Sequence[str] = ()  # sentences that stand below it
    file: str = ""  # the CSV file that has its numbers


def text_table(
    title: str, rows: Iterable[Sequence[Any]], *headers: str, remarks: Iterable[str] = ()
) -> TextTable:
    """Build a table for display.

    Its cells are text, but a row may start with the label of its case. That needs no header, and
    becomes a column for each temperature and each swept key. A last column without a header is
    dropped if it is empty.
    """
    listed, keys = list[list[str]](), list[str]()
    for row in rows:
        keys = [*row[0].shown] if isinstance(row[0], CaseLabel) else []
        listed.append([text for cell in row for text in _texts(cell)])
    shown = len(keys) + len(headers) - (not headers[-1] and not any(row[-1] for row in listed))
    kept = [row[:shown] for row in listed]
    return TextTable(title, [*keys, *headers][:shown], kept, len(keys), [*filter(None, remarks)])


def _texts(cell: Cell) -> Iterable[str]:
    return cell.shown.values() if isinstance(cell, CaseLabel) else [cell]


def cells(row: Any, *columns: str) -> list[str]:
    """Format some columns of a result table as value ± error."""
    return [plus_minus(getattr(row, name), getattr(row, f"{name}_err")) for name in columns]


def mark(*rows: Any) -> str:
    """Choose the gravest `Mark` that any of these rows of a result table calls for, or ""."""
    notes = (note for row in rows for note in getattr(row, "note", ()))
    has_doubts = any(note.kind is not NoteKind.NO_COEFFICIENT for note in notes)
    return unsteady(*rows) or (Mark.HAS_NOTE if has_doubts else "")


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
