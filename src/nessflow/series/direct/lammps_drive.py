"""Find what drives heat or momentum through a LAMMPS run, and how much it has put in.

As for a Green-Kubo run, only fixes that are known to be right pass. Any other is quoted.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.direct.run import Rates
from nessflow.series.logged_runs import LoggedRun
from nessflow.series.meaning.lammps_computes import covers_all
from nessflow.series.meaning.lammps_dynamics import GLOBAL_THERMOSTAT, HARMLESS, INTEGRATOR
from nessflow.series.meaning.lammps_elements import terms_of
from nessflow.series.meaning.lammps_formulas import Summand, inlined, summands
from nessflow.series.meaning.lammps_script import Command, Script, ScriptState, number
from nessflow.series.meaning.units import REDUCED

SWAPPING = {"thermal/conductivity": "conductivity", "viscosity": "viscosity"}
HOLDING = re.compile(r"wall/.*|setforce|spring/self|momentum|recenter")  # these do no work


@dataclass(frozen=True)
class Records:
    """All that may hold a tally or a stress."""

    runs: Sequence[LoggedRun]  # those of the profile
    tables: Sequence[Mapping[str, Array]]  # from further files, each by its keywords
    dt: float


@dataclass(frozen=True)
class Driver:
    """A fix that puts heat or momentum into a slab, or takes it out."""

    name: str
    fix: Command
    sign: int
    region: str = ""  # in which it acts, if the log shows that
    share: tuple[float, float] | None = None  # or else the part of the box's length
    rate: float | None = None  # if the command fixes it


def drivers_of(script: Script) -> list[Driver]:
    """List the sources and the sinks of a run, or none if it has no pair of them."""
    system, found = script.system, list[Driver]()
    for name, fix in system.fixes.items():
        if fix.style in SWAPPING:  # Müller-Plathe's: it cools or slows the first slab
            slabs = int(number(fix.arguments[2 if fix.style != "viscosity" else 3]))
            for sign, place in ((-1, 0), (1, slabs // 2)):
                found.append(Driver(name, fix, sign, share=(place / slabs, (place + 1) / slabs)))
        elif fix.style in ("heat", "ehex"):
            rate = _constant(fix, script)
            region = "".join(fix.after("region")) or system.members.get(fix.group, "")
            found += [Driver(name, fix, int(np.sign(rate)), region, rate=rate)] * bool(rate)
    local = {
        n: f for n, f in system.fixes.items() if f.targets and _region_of(n, system) is not None
    }
    targets = {fix.targets[1] for fix in local.values()}
    for name, fix in local.items():
        sign = (fix.targets[1] == max(targets)) - (fix.targets[1] == min(targets))
        if len(targets) == 1:  # it can only take up what a fix heat puts in
            sign = -int(np.sign(sum(each.rate or 0 for each in found if each.rate))) * _is_one_way(
                found
            )
        if sign:
            found.append(Driver(name, fix, sign, _region_of(name, system) or ""))
    return found if {each.sign for each in found} == {-1, 1} else []


def _is_one_way(drivers: Sequence[Driver]) -> bool:
    return len({each.sign for each in drivers if each.rate}) == 1


def _constant(fix: Command, script: Script) -> float:
    match summands(inlined(fix.arguments[1], script.variables)[0], script.system.groups):
        case [Summand("", factor, (0, 0, 0))]:
            return factor
    if math.isfinite(number(fix.arguments[1])):
        return number(fix.arguments[1])
    raise NessflowError(f'the rate of "{fix.line}" is no constant. Give it a number, with ${{}}.')


def _region_of(name: str, system: ScriptState) -> str | None:
    """Give the region of a thermostat: "" if the log does not show it, and None if it is global."""
    bias = system.computes.get(system.biases.get(name, ""))
    if bias and bias.style == "temp/region":
        return bias.arguments[0]
    group = system.fixes[name].group
    return None if covers_all(group, system) else system.members.get(group, "")


def rates_of(driver: Driver, records: Records) -> Rates | None:
    """Give the power or the force that a driver puts in, or None if nothing records it.

    A fix starts its tally anew when it is defined again, so only changes within a run count.
    """
    if driver.rate is not None:
        return Rates.constant(driver.rate)
    parts = []
    for run in records.runs:
        scalar, is_swapping = f"f_{driver.name}", driver.fix.style in SWAPPING
        if found := recorded(scalar, run, records, is_extensive=not is_swapping):
            parts.append(Rates.of_tally(found[0] * records.dt, found[1]))
    if not (parts := [part for part in parts if part.values.any()]):  # langevin without `tally`
        return None
    rates = Rates.joined(parts)
    # A thermostat counts what it takes out, and a swap what it moves.
    return rates * (driver.sign * np.sign(rates.values.mean()) if is_swapping else -1)


def recorded(
    name: str, run: LoggedRun, records: Records, *, is_extensive: bool
) -> tuple[Array, Array] | None:
    """Find the steps and the values of a fix's output, under its own name or in a variable."""
    facts = run.facts
    is_normalised = facts.units == REDUCED if facts.norm is None else facts.norm
    for table in (*records.tables, run.columns):
        steps = table["step"]
        own = (steps <= run.steps[-1]) & (steps >= run.steps[0] + (table is not run.columns))
        for keyword, values in table.items() if own.sum() > 1 else ():
            if keyword == name:
                is_divided = is_extensive and is_normalised and table is run.columns
                return steps[own], values[own] * ((facts.atoms or math.nan) if is_divided else 1)
            match terms_of(keyword, run.script)[0] if keyword.startswith("v_") else []:
                case [Summand(inner, factor, (0, 0, 0))] if inner == name:
                    return steps[own], values[own] / factor
    return None


def other_fixes(system: ScriptState, known: set[str]) -> Iterator[Note]:
    """Quote each fix that may add heat or momentum on the way, beside the `known` ones."""
    for name, fix in system.fixes.items():
        is_whole = not fix.targets or _region_of(name, system) is None
        is_plain = INTEGRATOR.fullmatch(fix.style) or GLOBAL_THERMOSTAT.fullmatch(fix.style)
        if name in known or HARMLESS.fullmatch(fix.style) or HOLDING.fullmatch(fix.style):
            continue
        if not (is_plain and is_whole):
            text = (
                f'"{fix.line}" is on during this run, and may add or remove heat or momentum '
                "between the sources: unfix it, or make sure that it does no harm"
            )
            yield Note(NoteKind.UNSOUND_SETUP, text)


def has_frozen_atoms(system: ScriptState) -> bool:
    """Tell whether some atoms are not moved, or feel no force."""
    fixes = system.fixes.values()
    moved = [fix.group for fix in fixes if INTEGRATOR.fullmatch(fix.style)]
    count = sum(system.groups.get(group, 0) for group in moved)
    is_whole = any(covers_all(group, system) for group in moved) or count >= system.groups.get(
        "all", 0
    )
    return not is_whole or any(fix.style in ("setforce", "move") for fix in fixes)
