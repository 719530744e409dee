"""The energy file of GROMACS, by pyedr. Its columns are named as those of `gmx energy` are."""

import shutil
import struct
from tempfile import NamedTemporaryFile

import numpy as np

from nessflow.errors import NessflowError
from nessflow.series.extras import optional
from nessflow.series.facts import Facts
from nessflow.series.parsing.columns import choose
from nessflow.series.parsing.dialect import SAMPLE_ROWS
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Content, Format, Precedence
from nessflow.series.request import Request

MAGIC = struct.pack(">i", -55555)


def _read(content: Content, request: Request) -> ParsedRows:
    pyedr = optional("pyedr", "An .edr file")
    with NamedTemporaryFile(suffix=".edr") as file:  # it takes only a path, and this may be packed
        shutil.copyfileobj(content.binary(request), file)
        file.flush()
        try:
            rows, names, _ = pyedr.read_edr(file.name)
            units = pyedr.get_unit_dictionary(file.name)
            table = np.array(rows, float).reshape(-1, len(names))
        except (ValueError, EOFError, RuntimeError, AssertionError, struct.error) as error:
            raise NessflowError(f"the .edr file is damaged ({error}). Copy it again.") from error
    names = [f"{name} ({units[name]})" if units.get(name) else name for name in names]
    choice = choose(names, table[:SAMPLE_ROWS], request)
    found = ParsedRows.of_columns(choice, [table[:, index] for index in choice.read])
    found.facts = Facts(units="gromacs")
    return found


FORMAT = Format(lambda content: content.magic.startswith(MAGIC), _read, Precedence.BINARY)
