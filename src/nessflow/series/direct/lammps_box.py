"""The box of a LAMMPS run, and the cross-section that a flux along one of its axes passes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Source
from nessflow.series.logged_runs import JOIN_LOGS, LoggedRun
from nessflow.series.meaning.lammps_run import sheet_lattice
from nessflow.series.meaning.lammps_script import BAROSTAT, FULL_BOX, ScriptState

EDGES = "lx", "ly", "lz"
SAME_AREA = 0.01  # a relative difference between `area` and the box's that passes without a word


class Box(NamedTuple):
    """The corner and the edges of a box, along each of its two or three axes."""

    low: Array
    edges: Array


def boundaries(system: ScriptState) -> list[str]:
    """Give the boundary along each axis, such as `p`."""
    return (system.latest("boundary").split()[1:] or ["p"] * 3)[: system.dimension]


def changes_volume(system: ScriptState) -> bool:
    """Tell whether a fix changes the edges. A shear by `fix deform` only tilts the box."""
    return any(
        BAROSTAT.fullmatch(fix.style) and (fix.style != "deform" or {*"xyz"} & {*fix.arguments})
        for fix in system.fixes.values()
    )


def box_claim(runs: Sequence[LoggedRun], volume: float | None) -> Claim[Box]:
    """Find the box of the last of these runs, from the latest thing that shows it.

    Raises
    ------
    NessflowError
        If a barostat has changed it since.
    """
    system, remarks = runs[-1].system, tuple[str, ...]()
    if not system.corners:
        raise NessflowError(f"it does not show the box. {JOIN_LOGS}")
    low, high = np.array(system.corners)[:, : system.dimension]
    edges, is_known = high - low, True
    for run in reversed([run for run in runs if run.system.corners == system.corners]):
        table = {k: v.mean() if run is runs[-1] else v[-1] for k, v in run.columns.items()}
        if all(name in table for name in EDGES[: len(edges)]):
            edges = np.array([table[name] for name in EDGES[: len(edges)]])
            break
        if "vol" in table:
            volume = volume or table["vol"]
            break
        if not (is_known := not changes_volume(run.system)):
            break
    if not (is_known or volume):
        raise NessflowError(
            "a barostat has changed the box, and the log does not show to what. Put lx ly lz in "
            "thermo_style, or give the box's `volume`."
        )
    if volume and not math.isclose(volume, edges.prod(), rel_tol=1e-4):
        is_shrunk = np.array([bool({"s", "m"} & {*side}) for side in boundaries(system)])
        moved = is_shrunk if is_shrunk.any() and is_known else np.ones(len(edges), bool)
        edges = edges * (volume / edges.prod()) ** (moved / moved.sum())
        remarks = ("the box has kept its shape while its volume changed",) * int(moved.sum() > 1)
    return Claim(Box((low + high - edges) / 2, edges), Source.SHOWN, remarks)


def area_claim(run: LoggedRun, box: Box, axis: int, given: float | None) -> Claim[float]:
    """Settle the cross-section, which is the box's only if the sample fills it."""
    own = float(np.delete(box.edges, axis).prod())
    cause = _open_side(run.system, axis)
    if given:
        text = f"`area` is {given:g}, which is used, but the sample fills the box's {own:.5g}"
        is_odd = given > own * (1 + SAME_AREA) or (
            run.facts.fills_box and given < own * (1 - SAME_AREA)
        )
        return Claim(
            given, Source.GIVEN, doubts=(Note(NoteKind.FILE_DISAGREES, text),) * bool(is_odd)
        )
    if cause:
        text = (
            f'by "{cause}" the sample may fill only a part of the cross-section, but the whole of '
            f"it, {own:.5g}, is used: give that of the sample in `area`"
        )
        return Claim(own, Source.SHOWN, doubts=(Note(NoteKind.UNSOUND_SETUP, text),))
    is_shown = run.facts.fills_box or (run.facts.empty_space and not run.system.said("read_data"))
    return Claim(own, Source.SHOWN, ("the sample fills the cross-section",) * (not is_shown))


def _open_side(system: ScriptState, axis: int) -> str:
    """Give a line by which there may be empty space beside the sample, and not only at its ends."""
    sides = [other for other in range(system.dimension) if other != axis]
    if any(boundaries(system)[side] != "p" for side in sides):
        return system.latest("boundary")
    low, high = np.array(system.corners)
    filled = (system.regions.get(a[2]) for a in system.said("create_atoms") if a[1:2] == ["region"])
    for bounds in filter(None, filled):
        spans = [np.ptp(slab(bounds, side, low[side], high[side])) for side in sides]
        if np.prod(spans) < FULL_BOX * (high - low)[sides].prod():
            return system.latest("create_atoms")
    return system.emptied or sheet_lattice(system)


def slab(bounds: Sequence[float], axis: int, low: float, high: float) -> tuple[float, float]:
    """Give the extent of a block along an axis, within the box. INF and EDGE are the box's."""
    start, end = bounds[2 * axis : 2 * axis + 2]
    return (
        max(start, low) if math.isfinite(start) else low,
        min(end, high) if math.isfinite(end) else high,
    )
