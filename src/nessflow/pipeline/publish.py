"""The results of a study or a series, out of the cache and into their folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from nessflow.pipeline.results import (
    SERIES,
    STUDY,
    SUMMARY,
    Copy,
    copies,
    study_tables,
    withdraw,
    write_stamp,
)
from nessflow.report.summary import summary
from nessflow.storage import archive
from nessflow.storage.tables import Tables, read_table


@dataclass(frozen=True)
class Results:
    name: str
    cases: Sequence[Mapping[str, Any]]
    extras: Sequence[str]
    archives: Mapping[Copy, Path]

    @classmethod
    def of(cls, listing: Mapping[str, Any], inputs: Mapping[str, list[Path]]) -> Self:
        """`inputs` holds the archives by their owner, or for several studies by `study/owner`."""
        archives = {
            Copy(key.rpartition("/")[2], member): path
            for key, paths in inputs.items()
            if key.rpartition("/")[0] in ("", listing["study"])
            for path in paths
            for member in archive.names(path)
        }
        return cls(listing["study"], listing["cases"], listing["extras"], archives)

    @property
    def copies(self) -> dict[str, Copy]:
        return copies([case["case"] for case in self.cases], self.extras)

    def read(self, copy: Copy) -> bytes:
        return bytes(archive.read(self.archives[copy], copy.member))

    @cached_property
    def tables(self) -> Tables:
        """Those of the CSV files."""
        return {name: self._table(rows) for name, rows in study_tables(self.extras).items()}

    def files(self) -> dict[str, bytes]:
        made = {f"{name}.csv": table.to_csv(index=False) for name, table in self.tables.items()}
        made[SUMMARY] = summary(self.name, self.tables)
        copied = {file: self.read(copy) for file, copy in self.copies.items()}
        return {file: text.encode() for file, text in made.items()} | copied

    def _table(self, name: str) -> pd.DataFrame:
        if path := self.archives.get(Copy(STUDY, member := f"{name}.parquet")):
            return read_table(path, name)
        owners = [SERIES] if SERIES in self.extras else [case["case"] for case in self.cases]
        return pd.concat(
            pd.DataFrame({**case, **read_table(self.archives[Copy(owner, member)], name)})
            for case, owner in zip(self.cases, owners, strict=True)
        )


def publish(folder: Path, key: str, files: Mapping[str, bytes]) -> None:
    withdraw(folder, unless=key)
    write_stamp(folder, key, files)  # first, so that an interruption leaves no file unlisted
    for file, content in files.items():
        with archive.replacing(folder / file) as partial:
            partial.write_bytes(content)
