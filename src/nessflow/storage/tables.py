"""Result tables as parquet files inside a job's archive (format 1)."""

import io
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from nessflow.storage import archive
from nessflow.version import VERSION

FORMAT = 1

Tables = dict[str, pd.DataFrame]


def as_members(tables: Tables, parameters: Mapping[str, Any]) -> dict[str, bytes]:
    """Parquet files that carry the format, the package version and the parameters."""
    about = json.dumps({"format_version": FORMAT, "version": VERSION, "parameters": parameters})
    members = {}
    for name, frame in tables.items():
        table, file = pa.Table.from_pandas(frame, preserve_index=False), io.BytesIO()
        metadata = table.schema.metadata | {b"nessflow": about}
        pq.write_table(table.replace_schema_metadata(metadata), file)
        members[f"{name}.parquet"] = file.getvalue()
    return members


def read_table(path: Path, name: str) -> pd.DataFrame:
    file = pq.ParquetFile(pa.BufferReader(archive.read(path, f"{name}.parquet")))
    return file.read(use_threads=False).to_pandas(use_threads=False)


def read_tables(paths: Iterable[Path]) -> Tables:
    """Every table in these archives."""
    return {
        name.removesuffix(".parquet"): read_table(path, name.removesuffix(".parquet"))
        for path in paths
        for name in archive.names(path)
        if name.endswith(".parquet")
    }
