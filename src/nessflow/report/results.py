"""Gather the stages' cached outputs into the files of a study's or a series' results folder."""

from collections import ChainMap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from nessflow.errors import NessflowError
from nessflow.report.cross_checks import cross_checked
from nessflow.report.display import Subject
from nessflow.report.portable import figure_data
from nessflow.report.summary import brief, summary
from nessflow.storage import archive
from nessflow.storage.results import BRIEF, FIGURE_DATA, STUDY, SUMMARY, Copy, Listing
from nessflow.storage.tables import as_published, decode_table

SOURCES = {"fdt": "fdt_verdict"}  # a stage's name for a CSV file's table, where the two differ


@dataclass(frozen=True)
class Results:
    """The list of files that a results folder should hold, with the stages' outputs for them."""

    listing: Listing
    members: Mapping[str, Mapping[str, bytes]]  # by owner, which is a case or STUDY, and by name

    @classmethod
    def open(cls, listing: Listing, archives: Mapping[str, Sequence[Path]]) -> Self:
        """Open this folder's outputs in the cache. `archives` has the keys `<folder>/<owner>`."""
        members: dict[str, Mapping[str, bytes]] = {}
        for name, paths in archives.items():
            folder, _, owner = name.partition("/")
            if folder == listing.name:
                opened: list[Any] = [*map(archive.Members, paths)]
                members[owner] = ChainMap(*opened)
        return cls(listing, members)

    def read(self, copy: Copy) -> bytes:
        """Give the content of a parquet file or a figure."""
        if copy.member not in self.members[copy.owner]:
            raise NessflowError(
                f"No stage has made {copy.member}. Correct the name in pipeline/plan.py."
            )
        return self.members[copy.owner][copy.member]

    @cached_property
    def subject(self) -> Subject:
        """The tables of the CSV files, each with the rows of all cases."""
        tables = {Path(file).stem: self._table(file) for file in self.listing.csv_files}
        return Subject(self.listing, cross_checked(tables))

    @property
    def is_steady(self) -> bool:
        """Whether any of its cases has a steady state."""
        verdicts = [row.stationary for row in self.subject.rows("steady_state")]
        return any(verdicts) or not verdicts

    def files(self) -> dict[str, bytes]:
        """Give the content of every file, by its path in the folder."""
        tables = {file: self.subject.tables[Path(file).stem] for file in self.listing.csv_files}
        made = {file: as_published(table).to_csv(index=False) for file, table in tables.items()}
        made |= {SUMMARY: summary(self.subject), BRIEF: brief(self.subject)}
        copied = {file: self.read(copy) for file, copy in self.listing.copies.items()}
        copied[FIGURE_DATA] = figure_data(self.subject, self.members)
        return {file: text.encode() for file, text in made.items()} | copied

    def _table(self, file: str) -> pd.DataFrame:
        member = f"{SOURCES.get(Path(file).stem, Path(file).stem)}.parquet"
        if file in self.listing.study_files:
            return decode_table(self.read(Copy(STUDY, member)))
        return pd.concat(
            pd.DataFrame({**label.columns, **decode_table(self.read(Copy(label.case, member)))})
            for label in self.listing.cases
            if file in self.listing.files_of(label.case)
        )
