"""What the commands of a LAMMPS log say of a run: its state, its box and its species."""

import math
import re
from collections.abc import Iterator

from nessflow.series.facts import Facts
from nessflow.series.meaning.lammps_dynamics import disturbances, fastest_vibration
from nessflow.series.meaning.lammps_script import FULL_BOX, Script, ScriptState, number
from nessflow.series.meaning.units import REDUCED

SECOND_TYPE = re.compile(r"(create_box|mass|pair_coeff( \S+)?) ([2-9]|[1-9]\d+)\b")
ELEMENTS = re.compile(r"pair_coeff \* \* (?:\S+ )*?\S+\.[a-z]\S* (.*)")  # after a file's name
SETS_TYPES = re.compile(r"read_|set \S+ \S+ .*type|create_atoms .*(basis|mol)")
THIN = 0.3  # the share of a cell within which the atoms of a sheet lie


def conditions(script: Script) -> Facts:
    """Give what is known of the run that starts now."""
    script.start_run()
    system = script.system
    targets = {fix.targets for fix in system.fixes.values()} - {()}
    target = system.thermostat if targets == {(system.thermostat,) * 2} else math.nan
    styles = sorted(fix.style for fix in system.fixes.values())
    is_shrunk, empty = _boundaries(system) & {"s", "m"}, empty_space(system)
    is_filled = system.is_watched and sum(_filled_shares(system)) >= FULL_BOX
    is_filled &= not (system.said("read_data") or _has_own_cell(system))
    return Facts(
        units=system.units,
        timestep=None if "dt/reset" in styles else system.timestep,
        temperature=target,
        thermostat=system.thermostat,
        is_thermostat_on=bool(targets),
        volume=system.volume,
        has_box=not is_shrunk and (system.dimension == 3 or system.units in (None, REDUCED)),
        fills_box=False if empty else is_filled or None,
        empty_space=empty,
        atoms=system.groups.get("all"),
        norm=system.norm,
        species=next(_species(system), ""),
        has_like_molecules=(system.molecule_size or 1) > 1,
        shows_dynamics=system.is_watched and not script.last_run.startswith("rerun"),
        may_drift=system.may_drift and system.is_watched,
        fixes=tuple(styles),
        disturbances=tuple(disturbances(script)),
        vibration=fastest_vibration(system),
    )


def _boundaries(system: ScriptState) -> set[str]:
    return {*"".join(system.latest("boundary").split()[1 : 1 + system.dimension])}


def empty_space(system: ScriptState) -> str:
    """Give a line by which the sample may be smaller than the box, if there is one."""
    if _boundaries(system) - {"p"}:
        return system.latest("boundary")
    shares = _filled_shares(system)
    # Several regions of unknown shape mostly make up the box together, and one alone does not.
    is_partial = not shares[0] >= FULL_BOX if len(shares) == 1 else 0 < sum(shares) < FULL_BOX
    return system.latest("create_atoms") if is_partial else system.emptied or sheet_lattice(system)


def _has_own_cell(system: ScriptState) -> bool:
    return system.latest("lattice").split()[1:2] == ["custom"] and bool(system.said("create_atoms"))


def sheet_lattice(system: ScriptState) -> str:
    """Give the line of a custom lattice whose atoms lie in a thin part of the only cell across."""
    if not (_has_own_cell(system) and system.dimension == len(system.edges) == 3):
        return ""
    line = system.latest("lattice")
    basis = [[*map(number, at)] for at in re.findall(r"basis (\S+) (\S+) (\S+)", line)]
    for places, edge, spacing in zip(
        zip(*basis, strict=True), system.edges, system.spacings, strict=False
    ):
        if edge < 1.5 * spacing and max(places) - min(places) < THIN:
            return " ".join(line.split()[:3]) + " ..."
    return ""


def _filled_shares(system: ScriptState) -> list[float]:
    """Give the part of the box that each `create_atoms` fills, or NaN if that is unknown."""
    whole = "".join(system.latest("create_box").split()[2:3])
    names = (a[2] if a[1:2] == ["region"] and a[2:] else whole for a in system.said("create_atoms"))
    box = system.regions.get(whole)
    return [1.0 if name == whole else _share(system.regions.get(name), box) for name in names]


def _share(region: list[float] | None, box: list[float] | None) -> float:
    if not (region and box):
        return math.nan
    share = 1.0
    for axis in (0, 2, 4):
        low, high, start, end = *box[axis : axis + 2], *region[axis : axis + 2]
        start = start if low < start < high else low  # also for INF and EDGE
        end = end if low < end < high else high
        share *= (end - start) / (high - low) if high > low else 1
    return share


def _species(system: ScriptState) -> Iterator[str]:
    """Yield each line that shows atoms of several types."""
    lines = [" ".join(words) for words in system.history]
    yield from (line for line in lines if re.match(r"set (?!group all)\S+ \S+ .*mass ", line))
    created = {arguments[0] for arguments in system.said("create_atoms") if arguments}
    if len(created) == 1 and not any(map(SETS_TYPES.match, lines)):
        return
    for line in lines:
        elements = found[1].split() if (found := ELEMENTS.fullmatch(line)) else []
        if SECOND_TYPE.match(line) or len({*filter(str.isalpha, elements)} - {"NULL"}) > 1:
            yield line
    if system.mixing:
        yield system.mixing
