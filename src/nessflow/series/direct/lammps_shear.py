"""A LAMMPS run that is sheared by `fix deform` or by moving walls, and the stress in its log."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Source
from nessflow.series.direct.lammps_box import Box, slab
from nessflow.series.direct.lammps_drive import Records, recorded
from nessflow.series.direct.run import Profile, Rates, Reservoir
from nessflow.series.facts import ColumnKind
from nessflow.series.logged_runs import LoggedRun
from nessflow.series.meaning.lammps_elements import UntracedError, trace
from nessflow.series.meaning.lammps_script import Script, ScriptState, number
from nessflow.series.meaning.units import STYLES

WITHOUT_FLOW = ("temp/deform", "temp/profile", "temp/ramp")
OF_WALLS = ("setforce", "aveforce", "move")


@dataclass(frozen=True)
class Shear:
    """How a run is sheared."""

    flow: str  # the direction of the velocity
    fixes: frozenset[str]  # the names of those that do it
    has_walls: bool


def shear_of(system: ScriptState, axis: str) -> Shear | None:
    """Recognise a shear with a gradient along this axis."""
    for fix in (fix for fix in system.fixes.values() if fix.style == "deform"):
        if tilts := [w for w in fix.arguments if re.fullmatch("xy|xz|yz", w) and w[1] == axis]:
            own = (n for n, f in system.fixes.items() if f is fix or "sllod" in f.style)
            return Shear(tilts[0][0], frozenset(own), has_walls=False)
    walls = {n: fix for n, fix in system.fixes.items() if fix.style in OF_WALLS}
    speeds = [fix.after("linear", 3) for fix in walls.values()] + [*system.speeds.values()]
    flows = [c for each in speeds for c, v in zip("xyz", each, strict=False) if abs(number(v)) > 0]
    flows = [flow for flow in flows if flow != axis]
    return Shear(flows[0], frozenset(walls), has_walls=True) if flows and walls else None


def side_thermostats(system: ScriptState, flow: str) -> set[str]:
    """Name the thermostats that leave the velocity along the flow alone."""
    biases = {name: system.computes.get(bias) for name, bias in system.biases.items()}
    return {
        name
        for name, bias in biases.items()
        if bias
        and name in system.fixes
        and (bias.style, *bias.arguments[(index := "xyz".index(flow)) : index + 1])
        == ("temp/partial", "0")
    } | {name for name, bias in biases.items() if bias and bias.style in WITHOUT_FLOW}


def walls_of(
    system: ScriptState, profile: Profile, box: Box, axis: int
) -> tuple[list[Reservoir], float]:
    """Find the two walls around the fluid, and how uncertain the distance between them is.

    They are the regions of the groups that are held. Failing that, they are where the profile is
    empty or rigid.
    """
    low, high = box.low[axis], box.low[axis] + box.edges[axis]
    mean = profile.values.mean(axis=0)
    is_rigid = (np.diff(mean, prepend=np.nan) == 0) | (np.diff(mean, append=np.nan) == 0)
    if len(profile.values) > 1:
        is_rigid = np.ptp(profile.values, axis=0) == 0
    if len(fluid := np.flatnonzero((profile.counts > 0) & ~is_rigid)) < 2:
        raise NessflowError("the profile shows no fluid between the walls. Use finer bins.")
    width = float(profile.widths.mean())
    start, end = profile.positions[fluid[0]] - width / 2, profile.positions[fluid[-1]] + width / 2
    blocks = (system.regions.get(region) for region in system.members.values())
    spans = [slab(bounds, axis, low, high) for bounds in blocks if bounds]
    below = [b for a, b in spans if a < b and abs(b - start) < 1.5 * width and a <= start]
    above = [a for a, b in spans if a < b and abs(a - end) < 1.5 * width and b >= end]
    start, end, doubt = (
        (max(below), min(above), 0.0) if below and above else (start, end, width / 2)
    )
    sign = 1 if mean[fluid[-1]] > mean[fluid[0]] else -1
    return [Reservoir(-sign, min(low, start), start), Reservoir(sign, end, max(high, end))], doubt


def wall_force(shear: Shear, records: Records) -> Rates | None:
    """Give the force of the fluid on one wall, if a fix that holds only that wall is recorded."""
    system = records.runs[-1].system
    for name in (n for n in sorted(shear.fixes) if system.fixes[n].group in system.members):
        component = f"f_{name}[{1 + 'xyz'.index(shear.flow)}]"
        found = (recorded(component, run, records, is_extensive=True) for run in records.runs)
        if parts := [_sampled(steps * records.dt, values) for steps, values in filter(None, found)]:
            return Rates.joined(parts)
    return None


def stress_claim(axes: str, records: Records, box: Box) -> Claim[Rates]:
    """Find the box's shear stress, in energy per volume, from the column with the most samples.

    Raises
    ------
    NessflowError
        If there is none.
    """
    found: dict[str, list[tuple[Rates, int, tuple[str, ...]]]] = {}
    for run in records.runs:
        for keyword, *rest in _stresses(axes, run, records, box):
            found.setdefault(keyword, []).append(tuple(rest))  # type: ignore[arg-type]
    if not found:
        raise NessflowError(f"the log has no column with the stress. Put p{axes} in thermo_style.")
    keyword = max(found, key=lambda name: sum(len(r.values) * n for r, n, _ in found[name]))
    parts, _, doubts = zip(*found[keyword], strict=True)
    style = STYLES[records.runs[-1].facts.units or "lj"]
    size = style.pressure.size * style.length.size**3 / style.energy.size
    notes = tuple(Note(NoteKind.UNSOUND_SETUP, text) for text in doubts[-1])
    return Claim(
        Rates.joined(parts) * size, Source.SHOWN, (), (f"The stress is that of {keyword}",), notes
    )


def _stresses(
    axes: str, run: LoggedRun, records: Records, box: Box
) -> Iterator[tuple[str, Rates, int, tuple[str, ...]]]:
    """Yield each column that is a multiple of this stress, with the samples behind each row."""
    script = _as_at_equilibrium(run.script)
    for table in (run.columns, *records.tables):
        own = (table["step"] >= run.steps[0]) & (table["step"] <= run.steps[-1])
        for keyword, values in table.items() if own.sum() > 2 else ():
            with suppress(UntracedError, ValueError):
                (element,) = trace(keyword, script)
                if (
                    element.observable is ColumnKind.SHEAR_STRESS
                    and element.axes == axes
                    and not (element.is_extensive or element.group)
                ):
                    powers = element.weight.powers[: len(box.edges)]
                    factor = element.weight.factor * math.prod(box.edges**powers)
                    if rows := _own_rows(keyword, run, table["step"][own], values[own] / factor):
                        yield (
                            keyword,
                            _sampled(rows[0] * records.dt, rows[1]),
                            element.averaged,
                            element.doubts,
                        )


def _as_at_equilibrium(script: Script) -> Script:
    """Hide what only Green-Kubo forbids: a temperature without the flow, and a running mean."""
    system = (script := deepcopy(script)).system
    for name, compute in system.computes.items():
        if compute.style in WITHOUT_FLOW:
            system.computes[name] = compute._replace(style="temp", group="all")
    for name, fix in system.fixes.items():
        if fix.style == "ave/time":
            words = ("one" if word == "running" else word for word in fix.arguments)
            system.fixes[name] = fix._replace(arguments=tuple(words))
    return script


def _own_rows(
    keyword: str, run: LoggedRun, steps: Array, values: Array
) -> tuple[Array, Array] | None:
    """Undo a running average, if the table has each of its outputs from the first one on."""
    fix = run.system.fixes.get(keyword[2:].partition("[")[0]) if keyword.startswith("f_") else None
    if not fix or fix.after("ave") in ((), ("one",)):
        return steps, values
    if (
        fix.after("ave") != ("running",)
        or values[0]
        or np.any(np.diff(steps) != number(fix.arguments[2]))
    ):
        return None
    last_empty = np.flatnonzero(values)[:1].sum() - 1
    steps, values = steps[last_empty:], values[last_empty:]
    return (steps, np.diff(np.arange(len(values)) * values, prepend=0)) if len(steps) > 2 else None


def _sampled(times: Array, values: Array) -> Rates:
    """Let each row stand for the time since the row before it."""
    return Rates(times[:-1], times[1:], values[1:])
