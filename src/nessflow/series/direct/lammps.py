"""Put a LAMMPS log and its profile together as a `DirectRun`, if they belong together."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.coefficient.claims import Claim, Source
from nessflow.series.direct.lammps_box import Box, area_claim, boundaries, box_claim
from nessflow.series.direct.lammps_drive import (
    SWAPPING,
    Driver,
    Records,
    drivers_of,
    has_frozen_atoms,
    other_fixes,
)
from nessflow.series.direct.lammps_ends import with_reservoirs, with_stress
from nessflow.series.direct.lammps_match import check_atoms, check_references, check_temperatures
from nessflow.series.direct.lammps_profile import (
    STYLES_OF_FIX,
    Bins,
    bins_of,
    temperature_column,
    velocity_column,
)
from nessflow.series.direct.lammps_shear import Shear, shear_of, side_thermostats
from nessflow.series.direct.lammps_tables import read_table
from nessflow.series.direct.run import DirectRun, Profile
from nessflow.series.logged_runs import LoggedRun, overruled, read_runs, runs_behind
from nessflow.series.meaning.lammps_script import Command, ScriptState, number
from nessflow.series.meaning.units import mass_unit
from nessflow.series.parsing.blocks import read_blocks
from nessflow.series.parsing.source import naming
from nessflow.series.request import Request

METHODS = {"thermal/conductivity": "Müller-Plathe", "viscosity": "Müller-Plathe"}


def read_direct_run(log: Path, others: Sequence[Path], path: Path, request: Request) -> DirectRun:
    """Read a profile with its log. `others` are files with a tally or a stress.

    Raises
    ------
    NessflowError
        If they do not belong together, or lack something. The message names the file.
    """
    every = read_runs(log)
    with naming(path):
        blocks = read_blocks(path)
        fix, runs = runs_behind(every, path.name, blocks.fix, STYLES_OF_FIX, np.array(blocks.steps))
        blocks.end_at(runs[-1].steps[-1])
        is_proved = check_references(blocks, fix, runs)
        bins = bins_of(blocks, fix, runs[-1].system)
    tables = [read_table(other, runs) for other in others]
    with naming(log):
        run = _assembled(bins, fix, runs, every[: every.index(runs[-1]) + 1], tables, request)
    with naming(path):
        check_atoms(bins, fix, runs[-1], run.period)
        column = run.claims[0]
        if run.quantity == "conductivity" and not (column.doubts or column.assumptions):
            check_temperatures(run, runs[-1])
    assumptions = ("the profile is from the run of its log",) * (not is_proved)
    own = Claim(None, Source.SHOWN, assumptions, doubts=(*blocks.notes,))
    return replace(run, claims=[*run.claims, own])


def _assembled(
    bins: Bins,
    fix: Command,
    runs: list[LoggedRun],
    so_far: list[LoggedRun],
    tables: Sequence[dict[str, Array]],
    request: Request,
) -> DirectRun:
    last, given, axis = runs[-1], request.transport, "xyz"[bins.axis]
    system, units = last.system, (given and given.units) or last.facts.units
    dt = request.timestep or last.facts.timestep
    if not (units and dt):
        keys = " and ".join(["`units`"] * (not units) + ["`timestep`"] * (not dt))
        raise NessflowError(
            f"it does not show all that is needed, as after read_restart. Give {keys}."
        )
    drivers, shear = drivers_of(last.script), shear_of(system, axis)
    if not (drivers or shear):
        raise NessflowError(
            "nothing that nessflow knows drives its last run with this profile. It takes two "
            "thermostats, fix heat, ehex, thermal/conductivity or viscosity, fix deform, or moving "
            "walls."
        )
    quantity = SWAPPING.get(drivers[0].fix.style, "conductivity") if drivers else "viscosity"
    if request.quantity not in (None, quantity):
        raise NessflowError(f"its run measures the {quantity}. Set `quantity` to that.")
    driven = _driven_alike(so_far)
    runs = [run for run in runs if run in driven]
    box = box_claim(so_far, given.volume if given else None)
    area = area_claim(last, box.value, bins.axis, request.area)
    flow = drivers[0].fix.arguments[1] if drivers else shear.flow if shear else ""
    if quantity == "conductivity":
        column = temperature_column(bins, last.script, units, request)
    else:
        column = velocity_column(bins, flow, request)
    if len(bins.steps) == 2 and "running" in fix.arguments:
        bins = replace(bins, steps=np.array([runs[0].steps[0], bins.steps[1]]))
    profile = _profile(bins, column.value, box.value, dt, driven[0].steps[0])
    dynamics = _dynamics(system, drivers, shear, flow * (quantity == "viscosity"))
    doubts = tuple(overruled(last.facts, request, "units", "timestep"))
    left_out = len(column.value) - len(profile.values)
    remarks = (f"The first {left_out} block(s) are not driven as the rest, and are left out",)
    options = Claim(None, Source.GIVEN, (), remarks * bool(left_out), doubts)
    masses = [number(words[1]) for words in system.said("mass") if words[1:]]
    is_restarted = driven[0] is so_far[0] and bool(driven[0].system.said("read_restart"))
    run = DirectRun(
        quantity,
        _method(drivers, shear),
        axis,
        profile,
        [],
        box.value.edges[bins.axis] * (boundaries(system)[bins.axis] == "p"),
        area.value,
        units,
        [column, box, area, dynamics, options],
        system.dimension,
        has_frozen_atoms(system),
        temperature=(given and given.temperature) or _temperature(runs),
        mass=np.mean(masses or [math.nan]) * mass_unit(units),
        start=math.nan if is_restarted else driven[0].steps[0] * dt,
    )
    records = Records(runs, tables, dt)
    if shear and not drivers:
        return with_stress(run, shear, records, box.value)
    return with_reservoirs(run, drivers, records, box.value)


def _dynamics(
    system: ScriptState, drivers: Sequence[Driver], shear: Shear | None, flow: str
) -> Claim[None]:
    """Doubt every other fix. In a `flow`, a thermostat may act across it."""
    known = {each.name for each in drivers} or {*(shear.fixes if shear else ())}
    aside = side_thermostats(system, flow) & system.fixes.keys() if flow else set()
    is_damped = any(system.fixes[name].style == "langevin" for name in aside)
    assumptions = ("the thermostat across the flow leaves the viscosity as it is",) * is_damped
    return Claim(None, Source.SHOWN, assumptions, doubts=(*other_fixes(system, known | aside),))


def _method(drivers: Sequence[Driver], shear: Shear | None) -> str:
    styles = dict.fromkeys(METHODS.get(d.fix.style, f"fix {d.fix.style}") for d in drivers)
    return " and ".join(styles) or ("moving walls" if shear and shear.has_walls else "SLLOD")


def _driven_alike(runs: list[LoggedRun]) -> list[LoggedRun]:
    """Keep the last runs that are driven as the very last one is, and have its time step."""

    def drive(run: LoggedRun) -> object:
        shears = (shear_of(run.system, axis) for axis in "xyz")
        own = [
            (d.fix.style, d.sign, d.region, d.rate, d.fix.targets) for d in drivers_of(run.script)
        ]
        rates = [
            fix.arguments for fix in run.system.fixes.values() if fix.style in (*SWAPPING, "deform")
        ]
        return own, [bool(shear) for shear in shears], rates, run.facts.timestep

    first = len(runs) - 1
    while first and drive(runs[first - 1]) == drive(runs[-1]):
        if runs[first - 1].steps[-1] > runs[first].steps[0]:  # the steps were reset
            shift = runs[first].steps[0] - runs[first - 1].steps[-1]
            for run in runs[:first]:
                run.columns["step"] += shift
        first -= 1
    return runs[first:]


def _profile(bins: Bins, values: Array, box: Box, dt: float, first_step: float) -> Profile:
    """Keep the blocks from the start of the driving on."""
    low, length = box.low[bins.axis], box.edges[bins.axis]
    positions = low + length * bins.coordinates if bins.is_reduced else bins.coordinates
    if len(positions) < 2 or not (kept := bins.steps[:-1] >= first_step).any():
        raise NessflowError("its profile has no two bins and whole block while the run is driven.")
    width = np.median(np.diff(positions))
    is_whole = np.abs(positions - low - length / 2) < length / 2 - 0.45 * width
    counts = np.where(is_whole, bins.counts[kept].mean(axis=0), np.nan)
    edges = dt * bins.steps[np.append(kept, True)]
    return Profile(positions, np.full(len(positions), width), counts, edges, values[kept])


def _temperature(runs: Sequence[LoggedRun]) -> float:
    """A thermostat's target counts first, since the thermo output may include the flow."""
    facts, measured = runs[-1].facts, np.concatenate([run.temperatures for run in runs])
    return (
        facts.thermostat if facts.is_thermostat_on or not len(measured) else float(measured.mean())
    )
