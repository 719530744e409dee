"""The file of `fix ave/chunk` or `fix ave/spatial`: its bins, its blocks, and what a column is."""

import math
import re
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Source
from nessflow.series.logged_runs import JOIN_LOGS, not_together
from nessflow.series.meaning.lammps_elements import terms_of
from nessflow.series.meaning.lammps_formulas import Summand
from nessflow.series.meaning.lammps_script import Command, Script, ScriptState, number
from nessflow.series.meaning.units import boltzmann
from nessflow.series.parsing.blocks import Blocks
from nessflow.series.parsing.names import positions
from nessflow.series.request import Request

STYLES_OF_FIX = "ave/chunk", "ave/spatial"
VALUE = re.compile(r"[vf][xyz]|density/\w+|mass|temp|[cfv]_\S+")
CONSTRAINTS = re.compile(r"shake|rattle|rigid.*")


@dataclass(frozen=True)
class Bins:
    """The blocks of a profile, each with only its own samples."""

    axis: int
    is_reduced: bool  # whether the coordinates are shares of the box
    coordinates: Array
    steps: Array  # between the blocks, with the first and the last
    counts: Array  # (blocks, bins)
    columns: dict[str, Array]  # by name, each (blocks, bins)
    has_own_freedom: bool  # whether its fix is told the atoms' degrees of freedom


def bins_of(blocks: Blocks, fix: Command, system: ScriptState) -> Bins:
    """Lay out a file as its fix has written it, and undo any average over several outputs.

    Raises
    ------
    NessflowError
        If the bins are no slabs, or if the file cannot be that of this fix.
    """
    binning = fix
    if fix.style == "ave/chunk":
        if not (chunks := system.computes.get("".join(fix.arguments[3:4]))):
            raise NessflowError(f'the log does not show the compute of "{fix.line}". {JOIN_LOGS}')
        binning = chunks
    axes = [
        word for word in binning.arguments[: 4 if binning is fix else 2] if word in ("x", "y", "z")
    ]
    names = [word for word in fix.arguments[4:] if VALUE.fullmatch(word)]
    header = next((c.split()[1:] for c in blocks.comments if " Ncount" in c), [])
    if "Ncount" in header:
        written = header[header.index("Ncount") + 1 :]
        if written != names[: len(written)] and "*" not in "".join(names):
            what = f'it has the columns {", ".join(written)}, unlike "{fix.line}"'
            raise not_together(what)
        names = written
    first = header.index("Ncount") if "Ncount" in header else 2
    if not axes or "Coord2" in header or binning.arguments[0] in ("bin/2d", "bin/3d"):
        raise NessflowError(f'"{binning.line}" does not make slabs along one axis. Use bin/1d.')
    size = min(map(len, blocks.tables))
    table = np.array(
        [
            each[:size, first - 1 :]
            for each in blocks.tables
            if each.shape[1] == blocks.tables[0].shape[1]
        ]
    )
    every, repeat, interval = map(number, fix.arguments[:3])
    steps = np.array(blocks.steps, float)
    if len(table) < len(steps) or np.any(np.diff(steps) != interval):
        what = f'its blocks are not all {interval:g} steps apart, as those of "{fix.line}" are'
        raise not_together(f"{what}, or it has a gap")
    if not np.isfinite(table).all():
        raise NessflowError("it holds NaN or infinity, so the run has failed. Check its log.")
    counts, values = table[..., 1], np.moveaxis(table[..., 2:], -1, 0)
    mode, edges = fix.after("ave", 2), np.append(steps[0] - interval, steps)
    if mode[:1] == ("running",) and len(steps) > 1:
        so_far = np.arange(1, len(steps) + 1)[:, None]
        counts, values = (np.diff(so_far * x, axis=-2, prepend=0) for x in (counts, values))
    elif mode[:1] == ("window",) and (size := int(number(mode[1]))) <= len(steps):
        kept = np.s_[size - 1 :: size]
        counts, values, edges = counts[kept], values[:, kept], edges[::size]
    elif len(steps) == 1 and mode[:1] != ("running",):
        edges[0] = steps[0] - every * repeat
    is_reduced = binning.after("units") == ("reduced",)
    columns = dict(zip(names, values, strict=False))
    is_told = bool({"adof", "cdof"} & {*fix.arguments})
    return Bins("xyz".index(axes[0]), is_reduced, table[-1, :, 0], edges, counts, columns, is_told)


def temperature_column(bins: Bins, script: Script, units: str, request: Request) -> Claim[Array]:
    """Find the column of temperatures, and undo any other factor on the atoms' kinetic energy."""
    system = script.system
    factors = {name: _kinetic_factor(name, script) for name in bins.columns}
    known = [name for name in bins.columns if name == "temp" or factors[name]]
    others = [name for name in bins.columns if re.match("[cfv]_", name)]
    name = _chosen(bins, known[:1] or others, request, "the temperature")
    values = bins.columns[name]
    is_held = any(CONSTRAINTS.fullmatch(fix.style) for fix in system.fixes.values())
    if name != "temp" and not factors[name]:
        return Claim(values, Source.ASSUMED, (f"{name} is the temperature",))
    ratio = factors[name] * system.dimension / 2 * boltzmann(units) if factors[name] else 1.0
    if is_held and 1.01 < ratio < 3:
        return Claim(values, Source.ASSUMED, (f"the factor in {name} allows for the constraints",))
    doubts = []
    if is_held and not (name == "temp" and bins.has_own_freedom):
        text = (
            f"the run has constraints, which {name} does not count, so its temperatures are too "
            "low and κ is too high: write temp, with the keyword adof of fix ave/chunk"
        )
        doubts.append(Note(NoteKind.UNSOUND_SETUP, text))
    if math.isclose(ratio, 1, rel_tol=0.002):
        return Claim(values, Source.SHOWN, doubts=tuple(doubts))
    remark = f"{name} is {ratio:.4g} times the temperature, and that factor is undone"
    return Claim(values / ratio, Source.SHOWN, (), (remark,), tuple(doubts))


def velocity_column(bins: Bins, flow: str, request: Request) -> Claim[Array]:
    """Find the column of the velocity along the direction of the `flow`."""
    name = _chosen(bins, [name for name in bins.columns if name == f"v{flow}"], request, f"v{flow}")
    assumptions = (f"{name} is the velocity along {flow}",) * (name != f"v{flow}")
    return Claim(bins.columns[name], Source.ASSUMED if assumptions else Source.SHOWN, assumptions)


def _chosen(bins: Bins, found: list[str], request: Request, what: str) -> str:
    names = [*bins.columns]
    if request.columns:
        found = [names[i] for column in request.columns for i in positions(names, column)]
    if len(found) != 1:
        raise NessflowError(
            f"name the one column with {what} in `columns`. It has {', '.join(names)}."
        )
    return found[0]


def _kinetic_factor(name: str, script: Script) -> float:
    """Give the factor by which a column exceeds an atom's kinetic energy, or 0 if it is none."""
    match terms_of(name, script)[0] if name.startswith("v_") else [Summand(name)]:
        case [Summand(compute, factor, (0, 0, 0))] if compute.startswith("c_"):
            own = script.system.computes.get(compute[2:])
            return factor if own and own.style == "ke/atom" else 0.0
    return 0.0
