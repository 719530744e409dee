"""Read a series from a binary file: NumPy's .npy, or parquet."""

import math
from tokenize import TokenError
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.columns import Choice, choose
from nessflow.series.request import Request
from nessflow.series.rows import ParsedRows
from nessflow.series.source import MOST_VALUES, check_count

SAMPLE_ROWS = 100
SURELY_COLUMNS = 100  # an axis shorter than this cannot be time, so the shape is unambiguous


def read_npy(file: Any, request: Request) -> ParsedRows:
    """Read the requested columns of a .npy file.

    The array has one or two dimensions, or named fields. Of two axes the longer one is taken as
    time, and the first if they are equally long.

    Parameters
    ----------
    file
        The file, open in binary mode at its start.
    request
        The user's settings for the file.

    Returns
    -------
    ParsedRows
        The chosen columns.
    """
    try:
        npy = np.lib.format
        is_first = npy.read_magic(file) == (1, 0)
        shape, _, _ = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
        check_count(math.prod(shape) - min(MOST_VALUES, max(shape, default=0)) * (len(shape) > 1))
        file.seek(0)
        array = npy.read_array(file, allow_pickle=False)
    except (ValueError, TypeError, OverflowError, SyntaxError, TokenError) as error:
        raise NessflowError(f"NumPy cannot read it ({error}). Save plain numbers again.") from error
    fields = array.dtype.names or ()
    kinds = {array.dtype[name].kind for name in fields} or {array.dtype.kind}
    if array.ndim not in ((1,) if fields else (1, 2)) or not kinds <= set("fiu") or not array.size:
        raise NessflowError(
            f"it holds {array.dtype} of shape {array.shape}. Save real numbers, with a row for "
            "each time."
        )
    table = array.reshape(len(array), -1)
    columns = [array[name] for name in fields] or list(min(table, table.T, key=lambda a: len(a)))
    if table.shape[0] == table.shape[1]:
        columns = list(table.T)
    sample = np.array([column[:SAMPLE_ROWS] for column in columns], float).T
    choice = choose(fields or [""] * len(columns), sample, request, all_unnamed=not fields)
    rows = _rows(choice, [columns[index] for index in choice.read])
    if min(table.shape) >= SURELY_COLUMNS:
        rows.notes.append(
            Note(
                NoteKind.AMBIGUOUS_FILE,
                f"of the shape {table.shape}, {len(columns[0])} is taken as the time",
            )
        )
    return rows


def read_parquet(file: Any, request: Request) -> ParsedRows:
    """Read the requested columns of a parquet file.

    Parameters
    ----------
    file
        The file, open in binary mode.
    request
        The user's settings for the file.

    Returns
    -------
    ParsedRows
        The chosen columns, with NaN for missing values.
    """
    try:
        table = pq.ParquetFile(file)
        names = table.schema_arrow.names
        first = next(table.iter_batches(SAMPLE_ROWS), None)
        if first is None:
            raise NessflowError("it has no rows. Name the file that has the series.")
        choice = choose(names, np.array([*map(_numbers, first.columns)]).T, request)
        check_count(table.metadata.num_rows * len(choice.indices))
        for index, name in choice.read.items():
            if not _is_numeric(kind := first.column(index).type):
                raise NessflowError(
                    f"{name} holds {kind}, not numbers. Choose other `columns` or another "
                    "`time_column`."
                )
        return _rows(choice, [_numbers(table.read([names[i]]).column(0)) for i in choice.read])
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise NessflowError(f"the parquet file is damaged ({error}). Copy it again.") from error


def _is_numeric(kind: pa.DataType) -> bool:
    return bool(
        pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)
    )


def _numbers(column: pa.Array) -> Array:
    if not _is_numeric(column.type):
        return np.full(len(column), np.nan)
    return np.asarray(column.cast(pa.float64(), safe=False).fill_null(np.nan))


def _rows(choice: Choice, columns: list[Array]) -> ParsedRows:
    rows = ParsedRows(choice, "row")
    rows.append(np.array(columns, float), np.arange(1, len(columns[0]) + 1, dtype=np.uint32))
    return rows
