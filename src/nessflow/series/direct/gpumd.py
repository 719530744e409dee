"""GPUMD's direct runs. Its tables have no header, so run.in and model.xyz say what they hold."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.coefficient.claims import Claim, Source
from nessflow.series.direct.run import DirectRun, HomogeneousRun, Profile, Rates, Reservoir
from nessflow.series.gpumd_files import GpumdRun, alike_runs, directions, read_numbers
from nessflow.series.parsing.source import naming, opened
from nessflow.series.request import Request

FEWEST_ROWS = 3  # of kappa.out
SHEET = 0.7  # atoms that span less of the box than this have vacuum beside them
ONLY_POTENTIAL = "the sample is a solid, since GPUMD leaves out the convective heat current"


@dataclass(frozen=True)
class Model:
    """The atoms of model.xyz."""

    cell: Array  # by rows
    is_periodic: Array
    positions: Array
    groups: Array  # (atoms, grouping methods)

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read it. It needs a Lattice, and groups among its Properties."""
        with naming(path), opened(path) as file:
            try:
                count, comment = int(file.readline().split()[0]), file.readline().decode().lower()
                keys = dict(re.findall(r'(\w+)\s*=\s*("[^"]*"|\S+)', comment))
                fields = keys["properties"].strip('"').split(":")
                starts = np.cumsum([0, *map(int, fields[2::3])])
                places = {n: range(*starts[i : i + 2]) for i, n in enumerate(fields[::3])}
                table = np.loadtxt(
                    file, usecols=[*places["pos"], *places["group"]], max_rows=count, ndmin=2
                )
                cell = np.array(keys["lattice"].strip('"').split(), float).reshape(3, 3)
            except (KeyError, ValueError, IndexError) as error:
                raise NessflowError(
                    "it lacks a Lattice, positions or groups. Name the run's own."
                ) from error
        is_periodic = np.array(
            [flag == "t" for flag in keys.get("pbc", "t t t").strip('"').split()]
        )
        return cls(cell, is_periodic, table[:, :3], table[:, 3:].astype(int))


def read_compute(
    path: Path, script: Path | None, model: Path | None, request: Request
) -> DirectRun:
    """Read the temperatures of the groups, and the energies of the two thermostats.

    Raises
    ------
    NessflowError
        If run.in or model.xyz is missing, or does not fit.
    """
    if not (script and model):
        raise NessflowError(
            f"{path}: GPUMD's compute.out has no times and no lengths. Put the run.in and the "
            "model.xyz of its run beside it."
        )
    runs, atoms = GpumdRun.all_of(script), Model.read(model)
    with naming(path):
        *before, run = _up_to_last_profile(runs)
        (table, notes), labels = (
            read_numbers(path),
            atoms.groups[:, int(run.number("compute", 0)) :],
        )
        if not labels.size or (table.shape[1] - 2) % (labels[:, 0].max() + 1):
            what = f"its {table.shape[1]} columns do not fit the groups of model.xyz"
            raise NessflowError(f"{what}. Keep the files of one run together.")
        earlier, rows = sum(map(_rows, before)), _rows(run)
        table = table[-rows:] if len(table) > earlier + rows else table[earlier:]  # GPUMD appends
        if len(table) < 2:
            raise NessflowError("it has fewer than two rows of its run. Let the run go on.")
    ends = [atoms.positions[atoms.groups[:, 0] == run.number("ensemble", i)] for i in (4, 5)]
    if not all(map(len, ends)):
        raise NessflowError(f"{model}: it lacks the source or the sink that run.in names.")
    axis = int(np.argmax(np.abs(ends[0].mean(axis=0) - ends[1].mean(axis=0))))
    x, frozen = atoms.positions[:, axis], atoms.groups[:, 0] == run.number("fix", -1)
    per_atom = np.ptp(x[~frozen]) / np.sum(~frozen)  # the length that an atom stands for
    edges = run.timestep * _interval(run) * np.arange(len(table) + 1)
    sizes = np.bincount(labels[:, 0]).astype(float)
    centres = np.bincount(labels[:, 0], x) / sizes.clip(1)
    order = [n for n in np.argsort(centres) if sizes[n] and n not in labels[frozen, 0]]
    profile = Profile(centres[order], sizes[order] * per_atom, sizes[order], edges, table[:, order])
    reservoirs = []
    for sign, own, energy in zip((1, -1), ends, table[:, -2:].T, strict=True):
        middle, half = own[:, axis].mean(), len(own) * per_atom / 2
        rates = Rates.of_tally(edges[1:], -energy)  # the thermostat's own energy
        reservoirs.append(Reservoir(sign, middle - half, middle + half, rates))
    area = _area(atoms, axis, before, request.area)
    length = abs(np.linalg.det(atoms.cell)) / _face(atoms, axis)
    return DirectRun(
        "conductivity",
        f"GPUMD's {run.word('ensemble', 0)}",
        "xyz"[axis],
        profile,
        reservoirs,
        length * (atoms.is_periodic[axis] and not frozen.any()),
        area.value,
        "gpumd",
        [area, Claim(None, Source.SHOWN, doubts=(*notes,))],
        start=math.nan if earlier else 0.0,
    )


def _up_to_last_profile(runs: list[GpumdRun]) -> list[GpumdRun]:
    last = next((run for run in reversed(runs) if _interval(run) > 0), None)
    is_driven = last and last.word("ensemble", 0).startswith("heat_")
    if not (last and is_driven and "temperature" in last.commands["compute"]):
        raise NessflowError(
            "run.in has no run with a heat_ ensemble that computes the temperature."
        )
    return runs[: runs.index(last) + 1]


def _interval(run: GpumdRun) -> float:
    """Count the steps from one row of compute.out to the next, or give NaN if it writes none."""
    return run.number("compute", 1) * run.number("compute", 2)


def _rows(run: GpumdRun) -> int:
    return int(run.steps // _interval(run)) if _interval(run) > 0 else 0


def _face(atoms: Model, axis: int) -> float:
    return float(abs(np.cross(*np.delete(atoms.cell, axis, axis=0))[axis]))


def _area(atoms: Model, axis: int, earlier: list[GpumdRun], given: float | None) -> Claim[float]:
    """Users of GPUMD make the box as thick as their sheet, so only a far thicker one is doubted."""
    if given:
        return Claim(given, Source.GIVEN)
    edges, spans = np.abs(np.diag(atoms.cell)), np.ptp(atoms.positions, axis=0)
    is_thin = np.delete((spans < SHEET * edges) & (edges - spans > 7), axis).any()
    text = (
        f"the atoms fill only a part of the cross-section, but the whole of it, "
        f"{_face(atoms, axis):.5g} Å², is used: give that of the sample in `area`"
    )
    has_barostat = any(run.word("ensemble", 0).startswith("npt") for run in earlier)
    assumptions = ("the barostat has hardly changed the box of model.xyz",) * has_barostat
    return Claim(
        _face(atoms, axis),
        Source.SHOWN,
        assumptions,
        doubts=(Note(NoteKind.UNSOUND_SETUP, text),) * int(is_thin),
    )


def read_kappa(path: Path, script: Path | None, request: Request) -> HomogeneousRun:
    """Read κ along the driving force. Without run.in, that is where κ is largest."""
    runs = GpumdRun.all_of(script) if script else []
    with naming(path):
        table, notes = read_numbers(path, 5)
        run, is_alike, remarks = alike_runs(runs, "compute_hnemd", request)
        rows = [
            int(np.nan_to_num(each.steps // each.number("compute_hnemd", 0))) for each in is_alike
        ]
        if not all(is_alike.values()):
            table = table[np.resize(np.repeat([*is_alike.values()], rows), len(table))]
        if len(table) < FEWEST_ROWS:
            raise NessflowError(
                f"it has {len(table)} row(s), and an error needs {FEWEST_ROWS}. Let the run go on."
            )
        columns, notes = directions(table.T, request), notes + remarks
    forces = {c: abs(run.number("compute_hnemd", n)) if run else 0 for n, c in enumerate("xyz", 1)}
    axis = max(columns, key=lambda name: (forces[name], abs(columns[name].mean())))
    assumptions = [
        ONLY_POTENTIAL,
        "the driving force is weak enough for a linear response",
        "the sample fills the box",
    ]
    assumptions += [f"the force is along {axis}"] * (not run and len(columns) > 1)
    step = run.timestep * run.number("compute_hnemd", 0) if run else request.dt or 1.0
    temperature = run.temperature if run else math.nan
    claims = [Claim(None, Source.ASSUMED, tuple(assumptions), doubts=(*notes,))]
    edges = step * np.arange(len(table) + 1)
    return HomogeneousRun(axis, edges, "fs" * bool(run), columns[axis], temperature, claims)
