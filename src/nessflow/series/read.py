"""One or several files of any known form, as the replicas of one series."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.series.binary import read_npy, read_parquet
from nessflow.series.columns import Request, unit
from nessflow.series.delimited import read_delimited
from nessflow.series.lammps import is_log, read_log
from nessflow.series.lines import read_lines
from nessflow.series.rows import Rows
from nessflow.series.source import check_count, check_file, opened
from nessflow.series.timeline import Samples, even_samples
from nessflow.series.units import check_units


@dataclass(frozen=True)
class TimeSeries:
    """`values` has the shape (replicas, rows). `notes` says what had to be repaired."""

    values: Array
    dt: float
    notes: tuple[str, ...]


def read_files(paths: Sequence[Path], request: Request, units: str | None = None) -> TimeSeries:
    """A file must not contradict the LAMMPS `units`. Notes name no path, as they are cached."""
    for path in paths:
        check_file(path)
    files: list[Samples] = []
    for path in paths:
        try:
            files.append(_samples(path, request, units))
            check_count(sum(file.values.size for file in files))
            if not math.isclose(files[-1].dt, files[0].dt, rel_tol=1e-5):
                raise NessflowError(
                    f"its rows are {files[-1].dt:g} apart, and those of {paths[0]} "
                    f"{files[0].dt:g}. Make each a series of its own."
                )
        except NessflowError as error:
            joint = ", " if str(error).startswith(("line ", "row ")) else ": "
            raise NessflowError(f"{path}{joint}{error}") from error
    if len(files) == 1:
        return TimeSeries(files[0].values, files[0].dt, tuple(files[0].notes))

    notes = [f"in file {n}, {note}" for n, file in enumerate(files, 1) for note in file.notes]
    shortest, *_, longest = sorted(file.values.shape[1] for file in files)
    if shortest < longest:
        notes.append(f"files of up to {longest} rows are cut to the shortest, which has {shortest}")
    values = np.concatenate([file.values[:, :shortest] for file in files])
    return TimeSeries(values, files[0].dt, tuple(notes))


def _samples(path: Path, request: Request, units: str | None) -> Samples:
    rows = _rows(path, request)
    clock = rows.choice.clock
    if units:
        is_used = clock and clock.counts == "time" and not request.dt
        check_units(units, rows.units, unit(clock.name) if clock and is_used else "")
    return even_samples(rows, request)


def _rows(path: Path, request: Request) -> Rows:
    with opened(path) as file:
        start = file.read(6)
        file.seek(0)
        if start == b"\x93NUMPY":
            return read_npy(file, request)
        if start.startswith(b"PAR1\x15"):
            return read_parquet(file, request)
        chunks = read_lines(file)
        if is_log(first := next(chunks)):
            return read_log(chain([first], chunks), request)
        return read_delimited(first, chunks, request)
