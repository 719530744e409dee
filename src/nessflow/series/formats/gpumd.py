"""GPUMD's thermo.out. Each run appends a table to it, under a header of its own."""

import math
import re

import numpy as np

from nessflow.series.facts import ColumnKind, Definition, Disturbance, Facts
from nessflow.series.parsing.delimited import Conventions, read_delimited
from nessflow.series.parsing.rows import ParsedRows
from nessflow.series.registry import Format

NEW_RUN = r"# dump_thermo \d"
HEADER = r"# columns T\w* KE\w* PE sxx "
PATH_INTEGRAL = Disturbance(
    "the header has KE_quantum, so this is a path-integral run, whose fluctuations are not those "
    "of real time, unless it is RPMD: check its `ensemble`"
)


def _names(above: list[str], width: int, _: int) -> list[str]:
    """Add the units, which the header leaves out: K for the temperature, GPa for the stresses."""
    header = next((line.split()[2:] for line in above if re.match(HEADER, line)), [])
    names = [f"{name}[GPa]" if re.fullmatch("s[xyz]{2}", name) else name for name in header]
    return ["T[K]", *names[1:]] if len(names) == width else []


def _annotate(rows: ParsedRows, above: list[str]) -> None:
    header = "\n".join(above)
    interval = re.search(r"# dt_output\s+(\d+\.?\d*(?:e[-+]?\d+)?) fs", header)
    atoms = re.search(r"# num_atoms (\d{1,12})\b", header)
    rows.facts = Facts(
        units="gpumd",
        row_time=float(interval[1]) if interval else None,
        time_unit="fs",
        volume=_fixed_volume(rows) if "ax ay az bx" in header else math.nan,
        volume_unit="Å^3",
        atoms=int(atoms[1]) if atoms else None,
        disturbances=(PATH_INTEGRAL,) * ("KE_quantum" in header),
    )
    rows.definitions = [
        Definition(ColumnKind.SHEAR_STRESS) if re.match("s(xy|xz|yz)", name) else Definition()
        for name in rows.choice.names
    ]


def _fixed_volume(rows: ParsedRows) -> float:
    """The last nine columns are the cell. One that moves would need its mean over the window."""
    cells = rows.sample[:, -9:] if rows.sample is not None else np.empty((0, 0))
    if not len(cells) or cells.shape[1] < 9 or (cells != cells[0]).any():
        return math.nan
    with np.errstate(all="ignore"):
        return float(abs(np.linalg.det(cells[0].reshape(3, 3))))


GPUMD = Conventions(_names, _annotate, NEW_RUN)
FORMAT = Format(
    lambda content: content.has(rf"{NEW_RUN}|{HEADER}|# dt_output\s", within=50),
    lambda content, request: read_delimited(content.chunks(), request, GPUMD),
)
