"""Refuse a LAMMPS profile that contradicts its log: in a number, its atoms or a temperature."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from nessflow.arrays import Array
from nessflow.series.direct.lammps_box import slab
from nessflow.series.direct.lammps_profile import Bins
from nessflow.series.direct.run import DirectRun
from nessflow.series.logged_runs import LoggedRun, not_together
from nessflow.series.meaning.lammps_formulas import inlined, summands
from nessflow.series.meaning.lammps_script import Command
from nessflow.series.parsing.blocks import Blocks

PRINTED = 1e-4  # the rounding of a number in a profile, relative to its size
OTHER_TEMPERATURE = 0.02  # beyond their noise, by which the log's and the bins' may differ
FEWEST_ROWS = 5  # of the log, for a mean temperature

Term = tuple[float, int, int]  # a factor, and the row and the column of a profile's table


def check_references(blocks: Blocks, fix: Command, runs: Sequence[LoggedRun]) -> bool:
    """Compare thermo columns such as f_2[11][3] - f_2[1][3], and tell whether there are any.

    They repeat the profile to the last digit, and so prove that it is this run's.
    """
    tables, is_proved = dict(zip(blocks.steps, blocks.tables, strict=True)), False
    for run in runs:
        rows = [row for row in range(1, len(run.steps)) if run.steps[row] in tables]
        for keyword, terms in _references(run, fix) if rows else ():
            step, logged = run.steps[rows[-1]], run.columns[keyword][rows[-1]]
            try:
                parts = [factor * tables[step][row, column] for factor, row, column in terms]
            except IndexError as error:
                raise not_together(f"it lacks the bins of the log's {keyword}") from error
            if not abs(sum(parts) - logged) <= PRINTED * sum(map(abs, parts)):
                raise not_together(
                    f"at step {step:.0f} the log has {keyword} = {logged:.6g}, and the profile "
                    f"gives {sum(parts):.6g}"
                )
            is_proved = True
    return is_proved


def _references(run: LoggedRun, fix: Command) -> Iterator[tuple[str, list[Term]]]:
    name = next(name for name, own in run.system.fixes.items() if own == fix)
    place = re.compile(rf"f_{re.escape(name)}\[(\d+)\]\[(\d+)\]")
    for keyword in run.columns:
        parts = summands(inlined(keyword, run.script.variables)[0], run.system.groups)
        plain = [
            (part.factor, place.fullmatch(part.name)) for part in parts if not any(part.powers)
        ]
        terms = [(factor, int(at[1]) - 1, int(at[2])) for factor, at in plain if at]
        if terms and len(terms) == len(parts):
            yield keyword, terms


def check_atoms(bins: Bins, fix: Command, logged: LoggedRun, period: float) -> None:
    """Count the atoms. Bins may leave some out, unless they cover the box and take every atom."""
    chunks, atoms = logged.system.computes.get(fix.arguments[3], fix), logged.facts.atoms
    total, width = bins.counts[-1].sum(), np.median(np.diff(bins.coordinates))
    covers_box = len(bins.coordinates) * width > 0.999 * (bins.is_reduced or period or math.inf)
    takes_all = fix.group == chunks.group == "all" and "region" not in chunks.arguments
    if atoms and (total > 1.01 * atoms or (covers_box and takes_all and total < 0.99 * atoms)):
        raise not_together(f"it has {total:.0f} atoms, and the log {atoms}")


def check_temperatures(run: DirectRun, logged: LoggedRun) -> None:
    """Compare those that the log gives in the profile's second half with the bins' own."""
    profile, half = run.profile, len(run.profile.values) // 2
    times = logged.steps * (logged.facts.timestep or math.nan)
    is_late = (times > max(profile.edges[half], times[0])) & (times <= profile.edges[-1])
    if is_late.sum() < FEWEST_ROWS:
        return
    for name, values, own in _temperatures(run, logged, profile.values[half:].mean(axis=0)):
        mean, noise = values[is_late].mean(), values[is_late].std() / math.sqrt(is_late.sum())
        slack = OTHER_TEMPERATURE * mean + 5 * noise
        if len(own) and not own.min() - slack < mean < own.max() + slack:
            raise not_together(f"the log has {name} = {mean:.4g}, and the profile {own.mean():.4g}")


def _temperatures(
    run: DirectRun, logged: LoggedRun, T: Array
) -> Iterator[tuple[str, Array, Array]]:
    """Yield each such column, with the values of the bins among which its mean has to lie."""
    profile, system = run.profile, logged.system
    has_all = math.isclose(profile.counts.sum(), logged.facts.atoms or math.nan, rel_tol=1e-3)
    if has_all and len(logged.temperatures) and not run.has_frozen_atoms:
        yield "Temp", logged.temperatures, np.average(T, weights=profile.counts, keepdims=True)
    for keyword, values in logged.columns.items():
        compute = system.computes.get(keyword[2:]) if keyword.startswith("c_") else None
        if not (compute and compute.style == "temp/region" and compute.group == "all"):
            continue
        if bounds := system.regions.get(compute.arguments[0]):
            low, high = slab(bounds, "xyz".index(run.axis), -math.inf, math.inf)
            reach = 0.49 * profile.widths
            near = (profile.positions + reach > low) & (profile.positions - reach < high)
            if high - low < 2 * reach[near].sum():  # a part of a bin may be hotter than the whole
                continue
            yield keyword, values, T[near & (profile.counts > 0)]
