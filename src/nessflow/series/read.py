"""Read one or several files, of any supported format, as the replicas of one series.

The format is recognised from a file's content, not from its name.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from nessflow.arrays import Array
from nessflow.errors import NessflowError
from nessflow.notes import Note, NoteKind
from nessflow.series.binary import read_npy, read_parquet
from nessflow.series.columns import Request, unit
from nessflow.series.delimited import read_delimited
from nessflow.series.lammps import is_log, read_log
from nessflow.series.lines import read_lines
from nessflow.series.rows import ParsedRows
from nessflow.series.source import LineError, check_count, check_file, opened
from nessflow.series.timeline import Samples, even_samples
from nessflow.series.units import check_units


@dataclass(frozen=True)
class TimeSeries:
    """An evenly sampled series with one or more replicas."""

    values: Array  # (replicas, rows)
    dt: float  # the time between rows
    notes: tuple[Note, ...]  # what had to be repaired or assumed in reading it


def read_files(paths: Sequence[Path], request: Request, units: str | None = None) -> TimeSeries:
    """Read a series, with one replica for each chosen column of each file.

    All files must have the same time between rows. Longer ones are cut to the shortest.

    Parameters
    ----------
    paths
        The files.
    request
        The user's settings, which apply to every file.
    units
        A LAMMPS unit style, which no file may contradict.

    Returns
    -------
    TimeSeries
        The series. Its notes refer to files by number and not by path, because they are cached.

    Raises
    ------
    NessflowError
        If a file cannot be used. The message names it.
    """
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
            joint = ", " if isinstance(error, LineError) else ": "
            raise NessflowError(f"{path}{joint}{error}") from error
    if len(files) == 1:
        return TimeSeries(files[0].values, files[0].dt, tuple(files[0].notes))

    notes = [
        Note(note.kind, f"in file {n}, {note}")
        for n, file in enumerate(files, 1)
        for note in file.notes
    ]
    shortest, *_, longest = sorted(file.values.shape[1] for file in files)
    if shortest < longest:
        notes.append(
            Note(
                NoteKind.ROWS_DROPPED,
                f"files of up to {longest} rows are cut to the shortest, which has {shortest}",
            )
        )
    values = np.concatenate([file.values[:, :shortest] for file in files])
    return TimeSeries(values, files[0].dt, tuple(notes))


def _samples(path: Path, request: Request, units: str | None) -> Samples:
    rows = _rows(path, request)
    time_column = rows.choice.time_column
    if units:
        is_used = time_column and time_column.counts == "time" and not request.dt
        check_units(units, rows.units, unit(time_column.name) if time_column and is_used else "")
    return even_samples(rows, request)


def _rows(path: Path, request: Request) -> ParsedRows:
    """Recognise the format of a file, and parse it."""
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
