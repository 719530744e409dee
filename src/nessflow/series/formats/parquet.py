"""A Parquet file. Missing values become NaN."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.parsing.columns import choose
from nessflow.series.parsing.dialect import SAMPLE_ROWS
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.parsing.source import check_count
from nessflow.series.registry import Content, Format, Precedence
from nessflow.series.request import Request


def _read(content: Content, request: Request) -> ParsedRows:
    file = content.binary(request)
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
        columns = [_numbers(table.read([names[i]]).column(0)) for i in choice.read]
        return ParsedRows.of_columns(choice, columns)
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


FORMAT = Format(lambda content: content.magic.startswith(b"PAR1\x15"), _read, Precedence.BINARY)
