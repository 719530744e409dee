"""Stream the frames of a LAMMPS dump or of an extended XYZ file.

MDAnalysis reads neither the velocities and cells of extended XYZ, nor a dump's units and times. So
these two formats are parsed here.
"""

import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.meaning.lammps_script import number
from nessflow.series.parsing.source import LineError, opened
from nessflow.series.trajectory.frames import CutShortError, Frame

BOM = b"\xef\xbb\xbf"
# A dump's kinds of position, with the best first: whether each is scaled, and unwrapped.
POSITIONS = {"u": (False, True), "su": (True, True), "": (False, False), "s": (True, False)}
LABELS = {"type": "types", "element": "names", "mol": "resids", "species": "names"}


class _FrameLines:
    """Takes lines from a file, and counts them."""

    def __init__(self, file: Any) -> None:
        self.file, self.line = file, 0

    def first(self) -> str:
        """Give the line that starts a frame, or "" at the end of the file."""
        for self.line, text in enumerate(self.file, self.line + 1):  # noqa: B020
            if text.strip():
                return str(text.removeprefix(BOM).decode(errors="replace").strip())
        return ""

    def take(self, count: int) -> list[bytes]:
        """Give so many lines. A last one without its line end is whole only if it looks so."""
        lines = [*islice(self.file, count)]
        self.line += len(lines)
        if len(lines) < count or (lines and not lines[-1].endswith(b"\n") and _looks_cut(lines)):
            raise CutShortError
        return lines

    def table(self, count: int, columns: list[int]) -> tuple[list[bytes], Array]:
        """Read the lines of the atoms, and parse some of their columns."""
        lines = self.take(count)
        try:
            values: Array = np.loadtxt(lines, usecols=columns, ndmin=2, comments=None)
        except ValueError as error:
            raise self.error("the frame that ends here has a line that is not an atom's") from error
        if len(values) < count or not np.isfinite(values).all():
            raise self.error("the frame that ends here has an empty line, NaN or infinity")
        return lines, values

    def error(self, text: str) -> NessflowError:
        """Make the error for the line that was read last. The file's last may just be cut short."""
        cure = "Correct it, or cut the file before that frame"
        return (
            LineError(f"line {self.line}: {text}. {cure}.")
            if self.file.peek(1)
            else CutShortError()
        )


def _looks_cut(lines: list[bytes]) -> bool:
    *earlier, last = (line.split() for line in lines[-100:])
    if not earlier or len(last) != len(earlier[0]):
        return True
    return len(last[-1].lstrip(b"-")) < min(len(each[-1].lstrip(b"-")) for each in earlier)


def _labels(lines: list[bytes], places: dict[str, int], order: Any) -> dict[str, Array]:
    words = [line.split() for line in lines]
    own = {LABELS[name]: place for name, place in places.items() if name in LABELS}
    return {
        key: np.array([w[i].decode(errors="replace") for w in words])[order]
        for key, i in own.items()
    }


def dump_frames(path: Path) -> Iterator[Frame]:
    """Yield the frames of a dump, with the atoms sorted by their id."""
    with opened(path) as file:
        reader, items, ids = _FrameLines(file), dict[str, list[bytes]](), None
        columns = ""
        while header := reader.first():
            name = header.removeprefix("ITEM: ")
            if not header.startswith("ITEM: "):
                raise reader.error("an ITEM should start here")
            if name.startswith("BOX"):
                items |= {"BOX": reader.take(3), "SIDES": name.encode().split()[2:]}
            elif not name.startswith("ATOMS"):
                items[name] = reader.take(1)
            elif (columns := columns or name) != name:
                raise reader.error("this frame has other columns than the first")
            elif not ("BOX" in items and _item(items, "NUMBER OF ATOMS").isdecimal()):
                raise reader.error("the frame lacks its box or its number of atoms")
            else:
                frame, own = _dump_frame(reader, name.split()[1:], items, is_first=ids is None)
                if ids is not None and not np.array_equal(ids, own):
                    raise reader.error("the frame that ends here has other atoms than the first")
                ids, items = own, {k: v for k, v in items.items() if k == "UNITS"}
                yield frame
        if items.keys() - {"UNITS"}:
            raise CutShortError


def _item(items: dict[str, list[bytes]], name: str) -> str:
    return items.get(name, [b""])[0].decode(errors="replace").strip()


def _dump_frame(
    reader: _FrameLines, names: list[str], items: dict[str, list[bytes]], *, is_first: bool
) -> tuple[Frame, Array]:
    def vector(start: str, end: str = "") -> list[str]:
        found = [f"{start}{axis}{end}" for axis in "xyz" if f"{start}{axis}{end}" in names]
        return found if len(found) > 1 and found[:2] == [f"{start}x{end}", f"{start}y{end}"] else []

    kind = next((end for end in POSITIONS if vector("", end)), None)
    wanted = {
        "id": ["id"],
        "x": [] if kind is None else vector("", kind),
        "v": vector("v"),
        "image": vector("i"),
    }
    if not reader.file.peek(1):
        raise CutShortError
    if "id" not in names or not (wanted["x"] or wanted["v"]):
        raise NessflowError(
            "the dump needs id, since LAMMPS reorders its atoms, and positions or velocities. "
            "Write id type xu yu zu vx vy vz."
        )
    used = [names.index(name) for own in wanted.values() for name in own]
    lines, table = reader.table(int(_item(items, "NUMBER OF ATOMS")), used)
    table = table[order := np.argsort(table[:, 0])]
    parts = np.split(table, np.cumsum([*map(len, wanted.values())])[:-1], axis=1)
    x, v, image = (np.pad(p, [(0, 0), (0, 3 - p.shape[1])]) if p.size else None for p in parts[1:])
    cell, (is_scaled, is_unwrapped) = _cell(items), POSITIONS[kind or ""]
    if x is not None:
        x = x @ cell if is_scaled else x
        if image is not None and not is_unwrapped:
            x, is_unwrapped = x + image @ cell, True
    sides = [side for side in [b"pp"] * 3 + items["SIDES"] if re.fullmatch(b"[pfsm]{2}", side)]
    cell = cell * np.array([[side == b"pp"] for side in sides[-3:]])
    time, step, labels = number(_item(items, "TIME")), number(_item(items, "TIMESTEP")), {}
    if is_first:
        labels = _labels(lines, {name: index for index, name in enumerate(names)}, order)
        labels["ids"] = table[:, 0].astype(int)
    units = _item(items, "UNITS") or None
    return Frame(x, v, cell, time, step, is_unwrapped, units, labels=labels), table[:, 0]


def _cell(items: dict[str, list[bytes]]) -> Array:
    """A tilted box is written by its bounding box, with the tilts xy, xz and yz."""
    try:
        bounds = np.array([line.split() for line in items["BOX"]], float)
    except ValueError as error:
        raise NessflowError(
            "the box of a frame is not three rows of numbers. Correct it."
        ) from error
    if b"abc" in items["SIDES"]:
        return bounds[:, :3]
    xy, xz, yz = bounds[:, 2] if bounds.shape[1] > 2 else (0, 0, 0)
    a, b, c = bounds[:, 1] - bounds[:, 0] - [abs(xy) + abs(xz), abs(yz), 0]
    return np.array([[a, 0, 0], [xy, b, 0], [xz, yz, c]])


def xyz_frames(path: Path) -> Iterator[Frame]:
    """Yield the frames of an XYZ file. GPUMD's key `Time` is in fs."""
    with opened(path) as file:
        reader, first = _FrameLines(file), 0
        while count := reader.first():
            if not count.isdecimal() or int(count) != (first or int(count)):
                raise reader.error("a frame should start here, with the same number of atoms")
            comment = reader.take(1)[0].decode(errors="replace").replace("Timestep: ", "Timestep=")
            keys = {
                k: quoted or plain
                for k, quoted, plain in re.findall(r'(\w+)\s*=\s*(?:"([^"]*)"|(\S+))', comment)
            }
            yield _xyz_frame(reader, int(count), keys, is_first=not first)
            first = int(count)


def _xyz_frame(
    reader: _FrameLines, count: int, written: dict[str, str], *, is_first: bool
) -> Frame:
    keys = {key.lower(): value for key, value in written.items()}
    fields = keys.get("properties", "species:S:1:pos:R:3").lower().split(":")
    try:
        starts = dict(
            zip(fields[::3], np.cumsum([0, *map(int, fields[2::3])]).tolist(), strict=False)
        )
        cell = np.array(keys["lattice"].split(), float).reshape(3, 3) if "lattice" in keys else None
        position = next(
            starts[name] for name in ("unwrapped_position", "pos", "positions") if name in starts
        )
    except (ValueError, StopIteration) as error:
        raise reader.error("its Properties lack pos, or its Lattice is not nine numbers") from error
    speed = next((name for name in starts if re.fullmatch(r"vel\w*|momenta", name)), None)
    columns = [
        first + i for first in (position, *([starts[speed]] if speed else [])) for i in range(3)
    ]
    lines, table = reader.table(count, columns + ([starts["id"]] if "id" in starts else []))
    order: Any = np.argsort(table[:, -1]) if "id" in starts else slice(None)
    if cell is not None:
        cell *= np.resize([flag[0] in "Tt1" for flag in keys.get("pbc", "").split() or "T"], (3, 1))
    labels = _labels(lines, starts, order) if is_first else {}
    return Frame(
        table[order, :3],
        table[order, 3:6] if speed else None,
        cell,
        number(keys.get("time", "")),
        number(keys.get("step", keys.get("timestep", "")) or str(math.nan)),
        "unwrapped_position" in starts,
        "ev_fs" if "Time" in written and "Timestep" not in written else None,
        speed == "momenta",
        {"types": labels["names"]} | labels if "names" in labels else labels,
    )
