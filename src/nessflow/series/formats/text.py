"""Any other table of text. This reader is tried last."""

from nessflow.errors import NessflowError
from nessflow.series.parsing.delimited import read_delimited
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Content, Format, Precedence
from nessflow.series.request import Request

ANALYZE = "Give it to nessflow analyze"
# Files that people take for a series, by a line near their top.
NOT_A_SERIES = {
    r"# Time-correlated data": f"a correlation function from `fix ave/correlate`. {ANALYZE}",
    r"# Chunk-averaged data": f"the profiles of `fix ave/chunk`. {ANALYZE}, with its log",
    r"ITEM: TIMESTEP": f"a LAMMPS dump. {ANALYZE}",
    r"Direct configuration=": "VASP's XDATCAR, which holds positions. Name OSZICAR or ML_HEAT",
    r"vasp\.\d+\.\d": "VASP's OUTCAR. Name OSZICAR or ML_HEAT",
    r":-\) +GROMACS": "the log of GROMACS. Name its .edr file",
}


def _read(content: Content, request: Request) -> ParsedRows:
    for mark, what in NOT_A_SERIES.items():
        if content.has(mark, within=50) and not request.format:
            raise NessflowError(f"this is no series, but {what}.")
    return read_delimited(content.chunks(), request)


FORMAT = Format(lambda _: True, _read, Precedence.LAST)
