"""Copy a study's results out of the cache."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from nessflow.pipeline.results import SUMMARY, result_files, study_tables, withdraw, write_stamp
from nessflow.pipeline.summary import summary
from nessflow.storage import archive
from nessflow.storage.tables import read_table


def publish(
    folder: Path,
    key: str,
    cases: Sequence[Mapping[str, Any]],
    extras: Sequence[str],
    inputs: Mapping[str, list[Path]],
) -> None:
    """`inputs` holds the archives of each case by its name, and the study's under `summary`."""
    members = {
        (owner, name): path
        for owner, paths in inputs.items()
        for path in paths
        for name in archive.names(path)
    }

    def table(rows: str) -> pd.DataFrame:
        if ("summary", member := f"{rows}.parquet") in members:
            return read_table(members["summary", member], rows)
        return pd.concat([_labelled(case, members[case["case"], member], rows) for case in cases])

    tables = {name: table(rows) for name, rows in study_tables(extras).items()}
    made = {f"{name}.csv": table.to_csv(index=False) for name, table in tables.items()}
    made[SUMMARY] = summary(folder.name, tables)
    copied = dict(_destinations(members))

    withdraw(folder, unless=key)
    files = result_files([case["case"] for case in cases], extras)
    write_stamp(folder, key, files)  # first, so that an interruption leaves no file unlisted
    for file in files:
        with archive.replacing(folder / file) as partial:
            partial.write_bytes(
                made[file].encode() if file in made else archive.read(*copied[file])
            )


def _labelled(case: Mapping[str, Any], path: Path, name: str) -> pd.DataFrame:
    return pd.DataFrame({**case, **read_table(path, name)})


def _destinations(
    members: Mapping[tuple[str, str], Path],
) -> Iterator[tuple[str, tuple[Path, str]]]:
    for (owner, name), path in members.items():
        if name.endswith(".parquet"):
            yield f"{owner}/{name}", (path, name)
        else:
            yield (
                f"figures/{name}" if owner == "summary" else f"figures/{owner}_{name}",
                (path, name),
            )
