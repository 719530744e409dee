"""Complete a LAMMPS run with what drives it: its sources and sinks, or its walls and its stress."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nessflow.errors import NessflowError
from nessflow.series.coefficient.claims import Claim, Source
from nessflow.series.direct.branches import usual_count
from nessflow.series.direct.lammps_box import Box, slab
from nessflow.series.direct.lammps_drive import Driver, Records, rates_of
from nessflow.series.direct.lammps_shear import Shear, stress_claim, wall_force, walls_of
from nessflow.series.direct.run import DirectRun, Reservoir
from nessflow.series.meaning.lammps_script import ScriptState
from nessflow.series.meaning.units import mass_unit


def with_reservoirs(
    run: DirectRun, drivers: Sequence[Driver], records: Records, box: Box
) -> DirectRun:
    """Place each driver, and find what it has put in.

    Raises
    ------
    NessflowError
        If one is no slab across the bins, or if neither the sources nor the sinks are recorded.
    """
    unit, found = mass_unit(run.units) if run.quantity == "viscosity" else 1.0, []
    for driver in drivers:
        span, rates = _span(run, driver, records.runs[-1].system, box), rates_of(driver, records)
        found.append(Reservoir(driver.sign, *span, rates and rates * unit))
    if not any(all(each.rates for each in found if each.sign == sign) for sign in (-1, 1)):
        names = " and ".join(dict.fromkeys(f"f_{each.name}" for each in drivers))
        has_langevin = any(each.fix.style == "langevin" for each in drivers)
        raise NessflowError(
            f"it does not record what its sources put in. Put {names} in thermo_style"
            f"{', and give fix langevin `tally yes`' * has_langevin}. If a fix ave/time or print "
            "has written them, name its file after the log."
        )
    return replace(run, reservoirs=found)


def _span(run: DirectRun, driver: Driver, system: ScriptState, box: Box) -> tuple[float, float]:
    axis, quoted = "xyz".index(run.axis), f'"{driver.fix.line}"'
    low, length = box.low[axis], box.edges[axis]
    if driver.share:
        if (own := driver.fix.arguments[1 + (run.quantity == "viscosity")]) != run.axis:
            raise NessflowError(
                f"{quoted} drives along {own}, and the bins lie along {run.axis}. Bin along {own}."
            )
        return low + length * driver.share[0], low + length * driver.share[1]
    if not (bounds := system.regions.get(driver.region)):
        return _extreme(run, driver, system)
    start, end = slab(bounds, axis, low, low + length)
    if not 0 < end - start < length:
        raise NessflowError(
            f"the region of {quoted} is no slab across {run.axis}, along which the bins lie. Bin "
            "along the flux."
        )
    return start, end


def _extreme(run: DirectRun, driver: Driver, system: ScriptState) -> tuple[float, float]:
    """Place a group whose region is not shown, where as many atoms are hottest or coldest."""
    profile, usual, group = run.profile, usual_count(run), driver.fix.group
    T = profile.values[len(profile.values) // 2 :].mean(axis=0)
    size = 1 if group == "all" else round(system.groups.get(group, 0) / usual)
    size = int(np.clip(size, 1, len(T) // 3))
    lowest = 0.9 * min(driver.fix.targets, default=np.median(T) / 2)  # a colder bin is frozen
    is_free = (profile.counts > usual / 3) & (lowest < T)
    sums = np.convolve(np.where(is_free, driver.sign * T, -np.inf), np.ones(size), "valid")
    own, half = profile.positions[np.argmax(sums) :][:size], profile.widths[0] / 2
    return own[0] - half, own[-1] + half


def with_stress(run: DirectRun, shear: Shear, records: Records, box: Box) -> DirectRun:
    """Find any walls, and the force on one of them or else the stress of the box."""
    run, walls, doubt = replace(run, period=0.0), list[Reservoir](), 0.0
    if shear.has_walls:
        walls, doubt = walls_of(records.runs[-1].system, run.profile, box, "xyz".index(run.axis))
        run = replace(run, reservoirs=walls)
        if force := wall_force(shear, records):
            claim = Claim(
                None, Source.SHOWN, (), ("The stress is the force on a wall over its area",)
            )
            return replace(run, stress=force * (1 / run.area), claims=[*run.claims, claim])
    stress = stress_claim("".join(sorted(shear.flow + run.axis)), records, box)
    if not walls:
        return replace(run, stress=stress.value, claims=[*run.claims, stress])
    # The stress acts from the first layer of one wall to that of the other, give or take an atom.
    gap, per_atom = (
        walls[1].low - walls[0].high,
        run.area * run.profile.widths[0] / usual_count(run),
    )
    error = math.hypot(doubt, per_atom ** (1 / run.dimensions) / 2) / gap
    remark = f"The box's stress is spread over the {gap:.4g} between the walls"
    claims = [*run.claims, replace(stress, remarks=(*stress.remarks, remark))]
    rates = stress.value * (box.edges.prod() / (run.area * gap))
    return replace(run, stress=rates, stress_error=error, claims=claims)
