"""What the commands of a LAMMPS log say of a run: its state, its box and its species."""

import math
import re
from collections.abc import Iterator

from nessflow.series.facts import Facts
from nessflow.series.meaning.lammps_dynamics import disturbances, fastest_vibration, targets_of
from nessflow.series.meaning.lammps_script import Script, System, number
from nessflow.series.meaning.units import REDUCED

FULL_BOX = 0.8  # the least share of the box that the created atoms must fill
ROUND_REGIONS = {"sphere", "cylinder", "ellipsoid", "cone"}
SECOND_TYPE = re.compile(r"(create_box|mass|pair_coeff( \S+)?) ([2-9]|[1-9]\d+)\b")
ELEMENTS = re.compile(r"pair_coeff \* \* (?:\S+ )*?\S+\.[a-z]\S* (.*)")  # after a file's name
SETS_TYPES = re.compile(r"read_|set \S+ \S+ .*type|create_atoms .*(basis|mol)")


def conditions(script: Script) -> Facts:
    """Give what is known of the run that starts now."""
    script.start_run()
    system = script.system
    targets = {pair for fix in system.fixes.values() if (pair := targets_of(fix))}
    start, end = targets.pop() if len(targets) == 1 else (math.nan, math.nan)
    target = start if start == end else math.nan
    system.thermostat = target if target > 0 else system.thermostat
    styles = sorted(fix.style for fix in system.fixes.values())
    is_shrunk, empty = _boundaries(system) & {"s", "m"}, next(_empty_space(system), "")
    return Facts(
        units=system.units,
        timestep=None if "dt/reset" in styles else system.timestep,
        temperature=target,
        thermostat=system.thermostat,
        volume=system.volume,
        has_box=not is_shrunk and (system.dimension == 3 or system.units in (None, REDUCED)),
        fills_box=False
        if empty
        else (system.is_watched and bool(system.said("create_box"))) or None,
        empty_space=empty,
        atoms=system.groups.get("all"),
        norm=system.norm,
        species=next(_species(system), ""),
        has_like_molecules=(system.molecule_size or 1) > 1,
        shows_dynamics=system.is_watched and not script.last_run.startswith("rerun"),
        fixes=tuple(styles),
        disturbances=tuple(disturbances(script)),
        vibration=fastest_vibration(system),
    )


def _boundaries(system: System) -> set[str]:
    return {*"".join(system.latest("boundary").split()[1 : 1 + system.dimension])}


def _empty_space(system: System) -> Iterator[str]:
    """Yield each line by which the sample may be smaller than the box."""
    if _boundaries(system) - {"p"}:
        yield system.latest("boundary")
    regions = {name: shape for name, *shape in filter(None, system.said("region"))}
    box = regions.get("".join(system.latest("create_box").split()[2:3]), [])
    shares = [
        _share(regions.get(fill[2], []), box) if fill[1:2] == ["region"] and fill[2:] else 1
        for fill in system.said("create_atoms")
    ]
    if shares and sum(shares) < FULL_BOX:
        yield system.latest("create_atoms")
    for arguments in system.said("delete_atoms"):
        if arguments[:1] == ["region"]:
            yield " ".join(["delete_atoms", *arguments])
    for arguments in system.said("change_box"):
        if {"final", "delta", "scale", "boundary"} & {*arguments} and "remap" not in arguments:
            yield " ".join(["change_box", *arguments])


def _share(region: list[str], box: list[str]) -> float:
    """Give the part of the box that a region covers: 0 for a round one, and 1 if it is unknown."""
    if ROUND_REGIONS & {*region[:1]}:
        return 0.0
    are_blocks = all(each[:1] == ["block"] and len(each) >= 7 for each in (region, box))
    if not are_blocks or ("box" in region[7:]) != ("box" in box[7:]) or "out" in region:
        return 1.0
    share = 1.0
    for axis in (1, 3, 5):
        low, high, start, end = map(number, (*box[axis : axis + 2], *region[axis : axis + 2]))
        start = start if low < start < high else low  # also for INF and EDGE
        end = end if low < end < high else high
        share *= (end - start) / (high - low) if high > low else 1
    return share


def _species(system: System) -> Iterator[str]:
    """Yield each line that shows atoms of several types."""
    lines = [" ".join(words) for words in system.history]
    created = {arguments[0] for arguments in system.said("create_atoms") if arguments}
    if len(created) == 1 and not any(map(SETS_TYPES.match, lines)):
        return
    for line in lines:
        elements = found[1].split() if (found := ELEMENTS.fullmatch(line)) else []
        if SECOND_TYPE.match(line) or len({*filter(str.isalpha, elements)} - {"NULL"}) > 1:
            yield line
    if system.mixing:
        yield system.mixing
