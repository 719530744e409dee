"""Tell from its first bytes what a file holds, and so which analysis a series' files call for.

This runs while the workflow is planned, so it loads no large library.
"""

import re
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from enum import StrEnum, auto
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from nessflow.errors import NessflowError
from nessflow.series.parsing.source import opened

TOP_BYTES = 2**16
FRAMES_OF_KERNEL = 101  # a series needs 100 rows, and the last frame may be cut short


class Route(StrEnum):
    """What is analysed."""

    SERIES = auto()
    DIRECT = "direct run"
    CORRELATION = "correlation function"
    TRAJECTORY = auto()


class FileKind(StrEnum):
    """What a file holds. The key `format` takes those that have a route of their own."""

    LAMMPS_PROFILE = auto()
    GPUMD_COMPUTE = auto()
    GPUMD_KAPPA = auto()
    LAMMPS_CORRELATE = auto()
    GPUMD_HAC = auto()
    LAMMPS_DUMP = auto()
    EXTXYZ_ATOMS = auto()
    TRR = auto()
    XTC = auto()
    LOG = auto()  # of LAMMPS
    GPUMD_RUN = auto()  # run.in
    GPUMD_MODEL = auto()  # model.xyz
    TOPOLOGY = auto()
    TABLE = auto()  # anything else


ROUTES = {
    **dict.fromkeys([*FileKind][:3], Route.DIRECT),
    **dict.fromkeys([*FileKind][3:5], Route.CORRELATION),
    **dict.fromkeys([*FileKind][5:9], Route.TRAJECTORY),
}
# The files beside GPUMD's output that say what was run. GPUMD fixes their names.
BESIDE = {
    FileKind.GPUMD_COMPUTE: {"run.in": FileKind.GPUMD_RUN, "model.xyz": FileKind.GPUMD_MODEL},
    FileKind.GPUMD_KAPPA: {"run.in": FileKind.GPUMD_RUN},
    FileKind.GPUMD_HAC: {"run.in": FileKind.GPUMD_RUN},
}
MAGIC = {
    b"\0\0\x07\xc9": FileKind.TRR,
    b"\0\0\x07\xcb": FileKind.XTC,
    b"\0\0\x07\xe7": FileKind.XTC,
}
NUMBER = r"[ \t]*-?\d+\.\d{%s}"
MARKS = {
    FileKind.LOG: r"^(LAMMPS \(\d|Per MPI rank memory|Memory usage per processor|Loop time of)",
    FileKind.LAMMPS_PROFILE: r"\A# (Chunk|Spatial)-averaged|^# Timestep Number-of-(chunks|bins)",
    FileKind.LAMMPS_CORRELATE: r"\A# Time-correlated data|^# Timestep Number-of-time-windows"
    r"|^# Timestep: \d+\n0\s[^#]*^# Timestep: \d+$",
    FileKind.LAMMPS_DUMP: r"\AITEM: (TIMESTEP|TIME|UNITS)\s*$",
    FileKind.EXTXYZ_ATOMS: r"\A\s*\d+\s*\n.*\n\s*[A-Za-z\d]\w*([ \t]+[-+.\d]\S*){3}",
    FileKind.GPUMD_RUN: r"\A(?=[\s\S]*^\s*ensemble\s)(?=[\s\S]*^\s*run\s+\d)",
    FileKind.GPUMD_HAC: rf"\A({NUMBER % 15}e[-+]\d+){{11}}\s*$",
    FileKind.GPUMD_KAPPA: rf"\A({NUMBER % 15}(?!\S)){{5}}\s*$",
}
# GPUMD's tables have no header. Rewritten ones are known by their name and their width.
NAMED = {
    "hac": FileKind.GPUMD_HAC,
    "kappa": FileKind.GPUMD_KAPPA,
    "compute": FileKind.GPUMD_COMPUTE,
}
WIDTHS = {
    FileKind.GPUMD_HAC: range(11, 12),
    FileKind.GPUMD_KAPPA: range(5, 6),
    FileKind.GPUMD_COMPUTE: range(5, TOP_BYTES),
}
NOT_DATA = re.compile(r"(?i)time|(time)?step|frame|i")


def top_of(path: Path) -> bytes:
    """Read the first bytes of a file, or none if it is missing or damaged."""
    with suppress(OSError, NessflowError), opened(path) as file:
        return bytes(file.read(TOP_BYTES))
    return b""


def _as_text(top: bytes) -> str:
    """The marks are ASCII, so dropping all else undoes any encoding."""
    return (
        top.replace(b"\0", b"").decode("ascii", "ignore").replace("\r\n", "\n").replace("\r", "\n")
    )


def kind_of(path: Path) -> FileKind:
    """Recognise a file by its content."""
    if kind := MAGIC.get((top := top_of(path))[:4]):
        return kind
    text = _as_text(top)
    if kind := next((k for k, mark in MARKS.items() if re.search(mark, text, re.MULTILINE)), None):
        return kind
    first = text.partition("\n")[0].split()
    named = re.search(r"(hac|kappa|compute)[\w.-]*\.out\b", path.name)
    if named and first and all(re.fullmatch(r"[-+.\deE]+", field) for field in first):
        kind = NAMED[named[1]]
        return kind if len(first) in WIDTHS[kind] else FileKind.TABLE
    return FileKind.TABLE


def has_one_series(path: Path) -> bool:
    """Tell whether an XYZ file's comment line holds one number beside the time, and no cell."""
    comment = [*_as_text(top_of(path)).splitlines(), "", ""][1]
    names = re.findall(r'([\w-]+)\s*=\s*"?\s*[-+.\d]', comment)
    data = [name for name in names if not NOT_DATA.fullmatch(name)]
    return len(data) == 1 and data[0].lower() != "lattice"


def has_velocities(path: Path, kind: FileKind) -> bool:
    """Tell whether enough frames of a trajectory hold them for a kernel."""
    text = _as_text(top_of(path))
    names = r"^ITEM: ATOMS.* vx\b|(?i:properties)=\S*:(vel\w*|momenta):R:3"
    if kind is not FileKind.TRR and not re.search(names, text, re.MULTILINE):
        return False
    with suppress(OSError, ValueError, struct.error, NessflowError), opened(path) as file:
        if kind is FileKind.TRR:
            frames: Iterator[object] = _trr_velocities(file)
        elif kind is FileKind.LAMMPS_DUMP:
            frames = (line for line in file if line.startswith(b"ITEM: ATOMS"))
        else:
            frames = islice(file, 0, None, 2 + int(text.split()[0]))
        return next(islice(frames, FRAMES_OF_KERNEL, None), None) is not None
    return False


def _trr_velocities(file: BinaryIO) -> Iterator[int]:
    """Yield the size of each frame's velocities. A header gives the sizes of ten blocks."""
    while header := file.read(76):
        *sizes, atoms = struct.unpack(">11i", header[24:68])
        real = sizes[2] // 9 or max(sizes[7:]) // max(1, 3 * atoms)
        file.seek(max(0, 2 * real + sum(sizes)), 1)
        if sizes[8]:
            yield sizes[8]


def routes_of(kinds: Sequence[FileKind]) -> list[Route]:
    """List the analyses that these files call for. More than one is a mistake."""
    return [*dict.fromkeys(ROUTES[kind] for kind in kinds if kind in ROUTES)] or [Route.SERIES]


def beside(
    path: Path, wanted: FileKind, files: Sequence[Path], kinds: Sequence[FileKind]
) -> Path | None:
    """Find the file of a kind that goes with this one: that in its folder, or else the only one."""
    found = [file for file, kind in zip(files, kinds, strict=True) if kind is wanted]
    near = [file for file in found if file.parent.resolve() == path.parent.resolve()]
    return near[0] if near else found[0] if len(found) == 1 else None
