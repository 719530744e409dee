"""Read correlation functions that another program has finished: those of LAMMPS and of GPUMD."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, cycle
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note
from nessflow.series.facts import Definition, Facts, Origin
from nessflow.series.gpumd_files import GpumdRun, alike_runs, directions, read_numbers
from nessflow.series.logged_runs import (
    LoggedRun,
    facts_of,
    not_together,
    overruled,
    read_runs,
    runs_behind,
)
from nessflow.series.meaning.lammps_columns import define_keyword
from nessflow.series.meaning.lammps_script import number
from nessflow.series.parsing.blocks import Blocks, read_blocks
from nessflow.series.parsing.columns import LAMMPS_SHEAR, choose
from nessflow.series.parsing.source import naming
from nessflow.series.request import NO_TIME_COLUMN, Request

FEWEST_LAGS = 8
MOST_PARTS = 20  # into which the blocks of a file are merged
ACROSS_SHEET = 0.01  # a direction with less than this share of the largest C(0) does not conduct
SQUARE = re.compile(r"(.+)\*\1")


@dataclass(frozen=True)
class Correlations:
    """The autocorrelations in one file, from each of some independent parts of its run."""

    lags: Array  # as times
    whole: Array  # of shape (columns, lags)
    parts: Array  # (parts, columns, lags)
    weights: Array  # the length of each part, in any unit
    duration: float  # of the run, or NaN
    origins: list[Origin]  # of each column
    notes: list[Note] = field(default_factory=list)
    running: Array | None = None  # the integrals of `parts` in W/m/K, if the file has them


def read_correlate(path: Path, log: Path | None, request: Request) -> Correlations:
    """Read the file of `fix ave/correlate` or `ave/correlate/long`, with its log if there is one.

    Raises
    ------
    NessflowError
        If it cannot be used. The message names it.
    """
    runs = read_runs(log) if log else []
    with naming(path):
        blocks, facts, prefactor = read_blocks(path), Facts(), 1.0
        steps, start = np.array(blocks.steps, float), 0.0
        if runs:
            styles = ("ave/correlate",) if blocks.has_counts else ("ave/correlate/long",)
            fix, runs = runs_behind(runs, path.name, blocks.fix, styles, steps)
            if np.any(steps % number(fix.arguments[1 + blocks.has_counts])):
                raise not_together(f'"{fix.line}" writes at other steps')
            prefactor = number("".join(fix.after("prefactor")) or "1")
            start = max(runs[0].steps[0], number("".join(fix.after("start")) or "0"))
            facts = facts_of(runs, start)
            blocks.notes += overruled(facts, request, "timestep")
        elif len(steps) > 1:
            start = max(0.0, 2 * steps[0] - steps[1])
        delays, sums, counts = _counted(blocks) if blocks.has_counts else _long(blocks, start)
        is_known = counts.sum(axis=0) > 0
        if is_known.sum() < FEWEST_LAGS or not np.isfinite(sums).all():
            raise NessflowError(
                f"it has NaN, or fewer than {FEWEST_LAGS} lags with data. Check its run."
            )
        sums, counts = sums[..., is_known] / prefactor, counts[:, is_known]
        names, indices, notes = _columns(blocks, sums.sum(axis=0), request)
        timestep = request.timestep or facts.timestep
        lags = _as_times(delays[is_known], request.dt, timestep if blocks.has_counts else 1)
    sums, counts = _merged(sums[:, indices], counts)
    duration = counts[:, 0].sum() * (lags[1] if blocks.has_counts else timestep or math.nan)
    origins = [Origin(name, 0, facts, _definition(name, runs), lags[1]) for name in names]
    whole, parts = sums.sum(axis=0) / counts.sum(axis=0), sums / np.maximum(counts, 1)[:, None]
    return Correlations(lags, whole, parts, counts[:, 0], duration, origins, blocks.notes + notes)


def _as_times(delays: Array, dt: float | None, unit: float | None) -> Array:
    if dt:
        return delays * dt / delays[1]
    if not unit:
        raise NessflowError(
            "its lags count steps. Name a log that shows their one time step, or give `timestep`, "
            "the time per step."
        )
    return delays * unit


def _definition(name: str, runs: Sequence[LoggedRun]) -> Definition:
    """Only the thermo output is ever divided by the number of atoms."""
    return (
        replace(define_keyword(name, runs[-1].script), is_normalised=False)
        if runs
        else Definition()
    )


def _counted(blocks: Blocks) -> tuple[Array, Array, Array]:
    """Give the lags, and each block's own sums and counts. With `ave running` they accumulate."""
    shapes = {table.shape for table in blocks.tables}
    if len(shapes) > 1 or np.any(np.array([*shapes]) < (2, 4)):
        raise NessflowError("its blocks are not those of one fix ave/correlate. Name such a file.")
    table = np.array(blocks.tables)
    delays, counts = table[-1, :, 1], table[..., 2]
    sums = np.swapaxes(table[..., 3:] * counts[..., None], 1, 2)
    goes_on = np.abs(np.diff(counts[:, 0]) - np.diff(blocks.steps) / delays[1]) < 0.5
    sums[1:] -= sums[:-1] * goes_on[:, None, None]
    counts[1:] -= counts[:-1] * goes_on[:, None]
    return delays, sums, counts


def _long(blocks: Blocks, start: float) -> tuple[Array, Array, Array]:
    """Do the same for `ave/correlate/long`, which always accumulates, and gains lags as it goes."""
    places = np.linspace(len(blocks.steps) - 1, -1, MOST_PARTS, endpoint=False)
    evenly = np.unique(places.round().clip(0).astype(int))
    kept = [index for index in evenly if len(blocks.tables[index]) >= FEWEST_LAGS] or [-1]
    size = min(len(blocks.tables[index]) for index in kept)
    table = np.array([blocks.tables[index][:size] for index in kept])
    size = np.searchsorted(table[0, :, 0], table[0, -1, 0] / 4)  # the last ones have few samples
    spans = np.array(blocks.steps)[kept, None] - start + np.zeros(size)
    sums = np.swapaxes(table[:, :size, 1:] * spans[..., None], 1, 2)
    return table[0, :size, 0], np.diff(sums, axis=0, prepend=0), np.diff(spans, axis=0, prepend=0)


def _merged(sums: Array, counts: Array) -> tuple[Array, Array]:
    """Merge neighbouring blocks into parts of about equal length."""
    middles = (np.cumsum(counts[:, 0]) - counts[:, 0] / 2) / counts[:, 0].sum()
    parts = min(MOST_PARTS, round(counts[:, 0].sum() / counts[:, 0].max()))
    starts = np.unique((middles * parts).astype(int), return_index=True)[1]
    return np.add.reduceat(sums, starts), np.add.reduceat(counts, starts)


def _columns(
    blocks: Blocks, sums: Array, request: Request
) -> tuple[list[str], list[int], list[Note]]:
    """Choose among the autocorrelations. A header names each as a product, such as v_Jx*v_Jx."""
    header = next((line.split()[-len(sums) :] for line in blocks.comments if "*" in line), [])
    header = header or [f"column {n}*column {n}" for n in range(1, len(sums) + 1)]
    own = {match[1]: i for i, name in enumerate(header) if (match := SQUARE.fullmatch(name))}
    own = {name: index for name, index in own.items() if sums[index, 0] > 0}
    if not own:
        raise NessflowError("it has no autocorrelation. Give fix ave/correlate `type auto`.")
    columns = [m[1] if (m := SQUARE.fullmatch(str(c))) else c for c in request.columns or ()]
    if not columns and len(vectors := {name.partition("[")[0] for name in own}) == 1 < len(own):
        columns = [f"{vectors.pop()}[*]"]
    asked = replace(request, columns=columns, time_column=NO_TIME_COLUMN, project=None)
    sample = sums[[*own.values()]].T
    choice = choose([*own], sample, asked, all_unnamed=True, shear=LAMMPS_SHEAR)
    return choice.names, [own[name] for name in choice.names], [*choice.notes]


def read_hac(path: Path, script: Path | None, request: Request) -> Correlations:
    """Read GPUMD's hac.out, to which each run appends its own table. C is scaled as κ is."""
    runs = GpumdRun.all_of(script) if script else []
    with naming(path):
        table, notes = read_numbers(path, 11)
        parts = np.split(table, np.flatnonzero(np.diff(table[:, 0]) <= 0) + 1)
        run, is_alike, remarks = alike_runs(runs, "compute_hac", request)
        parts = [*compress(parts, cycle(is_alike.values() or [True]))]
        if not parts:
            raise NessflowError("it lacks the chosen run of run.in. Choose another with `table`.")
        lags = parts[0][:, 0]
        parts = parts[: len(parts) - (len(parts[-1]) < len(lags))]  # the last may be cut short
        are_alike = all(len(p) == len(lags) and np.allclose(p[:, 0], lags) for p in parts)
        if len(lags) < FEWEST_LAGS or not are_alike:
            raise NessflowError(
                "its runs have too few lags, or unlike ones. Give each its own file."
            )
        columns = np.transpose(parts, (2, 0, 1))
        C, running = directions(columns[1:6], request), directions(columns[6:], request)
    sizes = {axis: np.mean(values[:, 0]) for axis, values in C.items()}
    axes = [axis for axis, size in sizes.items() if size > ACROSS_SHEET * max(sizes.values())]
    C_parts, integrals = (np.stack([each[axis] for axis in axes], axis=1) for each in (C, running))
    sums = np.diff(lags) * (C_parts[..., 1:] + C_parts[..., :-1]) / 2
    scale = np.sum(np.diff(integrals) * sums, axis=(1, 2)) / np.sum(sums**2, axis=(1, 2))
    C_parts = C_parts * scale[:, None, None]
    lengths = [each.steps * each.timestep / 1000 for each in is_alike if is_alike[each]]
    duration, weights = len(parts) * np.mean(lengths or [math.nan]), np.ones(len(parts))
    target, notes = run.temperature if run else math.nan, notes + remarks
    facts, whole = Facts(units="gpumd", time_unit="ps", temperature=target), C_parts.mean(axis=0)
    origins = [Origin(axis, 0, facts, Definition(), lags[1] - lags[0]) for axis in axes]
    return Correlations(lags, whole, C_parts, weights, duration, origins, notes, integrals)
