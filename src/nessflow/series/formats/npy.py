"""NumPy's .npy, with one or two dimensions, or with named fields.

Of two axes the longer one is taken as time, and the first if they are equally long.
"""

import math
from tokenize import TokenError

import numpy as np

from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.parsing.columns import choose
from nessflow.series.parsing.dialect import SAMPLE_ROWS
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.parsing.source import MOST_VALUES, check_count
from nessflow.series.registry import Content, Format, Precedence
from nessflow.series.request import Request

SURELY_COLUMNS = 100  # an axis shorter than this cannot be time, so the shape is unambiguous


def _read(content: Content, request: Request) -> ParsedRows:
    file = content.binary(request)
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
    rows = ParsedRows.of_columns(choice, [columns[index] for index in choice.read])
    if min(table.shape) >= SURELY_COLUMNS:
        rows.notes.append(
            Note(
                NoteKind.AMBIGUOUS_FILE,
                f"of the shape {table.shape}, {len(columns[0])} is taken as the time",
            )
        )
    return rows


FORMAT = Format(lambda content: content.magic.startswith(b"\x93NUMPY"), _read, Precedence.BINARY)
