"""Result tables as parquet files (format 1), which a job stores as members of its archive.

In memory, the cells of a column named `note` are `Notes`. The cache keeps their kinds, and
`as_published` turns them into text.
"""

import io
import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from nessflow.labels import NO_UNITS, SeriesUnits
from nessflow.notes import Note, NoteKind, Notes
from nessflow.storage import archive
from nessflow.version import VERSION

FORMAT = 1
NOTE = "note"
# For users, `reason` and steady_state.csv say as much.
UNPUBLISHED_COLUMNS = (
    "obstacle",
    "closes",
    "is_gaussian",
    "main_reason",
    "steadiness",
    "needed_duration",
    "relaxation_time",
    "has_come_apart",
)

Tables = dict[str, pd.DataFrame]


def as_members(tables: Tables, parameters: Mapping[str, Any]) -> dict[str, bytes]:
    """Encode tables as parquet files that carry the format, the version and the parameters."""
    about = json.dumps({"format_version": FORMAT, "version": VERSION, "parameters": parameters})
    members = {}
    for name, frame in tables.items():
        if NOTE in frame:
            frame = frame.assign(note=[_encoded(notes) for notes in frame[NOTE]])
        table, file = pa.Table.from_pandas(frame, preserve_index=False), io.BytesIO()
        metadata = table.schema.metadata | {b"nessflow": about}
        pq.write_table(table.replace_schema_metadata(metadata), file)
        members[f"{name}.parquet"] = file.getvalue()
    return members


def decode_table(content: bytes) -> pd.DataFrame:
    """Read one of the files that `as_members` made, with its notes typed again."""
    file = pq.ParquetFile(pa.BufferReader(content))
    table = file.read(use_threads=False).to_pandas(use_threads=False)
    if NOTE in table:
        table[NOTE] = pd.Series([_decoded(text) for text in table[NOTE]], table.index, object)
    return table


def decode_tables(members: Mapping[str, Any], only: Collection[str] = ()) -> Tables:
    """Read the tables among the members of an archive: all of them, or `only` those named."""
    files = {name.removesuffix(".parquet"): name for name in members if name.endswith(".parquet")}
    return {n: decode_table(members[file]) for n, file in files.items() if not only or n in only}


def read_table(path: archive.AnyPath, name: str) -> pd.DataFrame:
    """Read one table of a job's archive."""
    return decode_table(archive.read(path, f"{name}.parquet"))


def read_tables(paths: Iterable[archive.AnyPath], only: Collection[str] = ()) -> Tables:
    """Read the tables of several jobs: all of them, or `only` those named."""
    each = (decode_tables(archive.Members(path), only) for path in paths)
    return {name: table for tables in each for name, table in tables.items()}


def as_published(table: pd.DataFrame) -> pd.DataFrame:
    """Turn a table's notes into text, and drop the columns that only the report reads."""
    table = table.drop(columns=[*UNPUBLISHED_COLUMNS], errors="ignore")
    return table.assign(note=[*map(str, table[NOTE])]) if NOTE in table else table


def units_of(tables: Tables) -> SeriesUnits:
    """Give the units that an imported series has shown."""
    if "time_unit" not in (steady := tables.get("steady_state", {})):
        return NO_UNITS
    return SeriesUnits(steady["time_unit"].item(), steady["unit"].item())


def _encoded(notes: Notes) -> str:
    return json.dumps([[note.kind, note] for note in notes])


def _decoded(text: str) -> Notes:
    return Notes(Note(NoteKind(kind), words) for kind, words in json.loads(text))
