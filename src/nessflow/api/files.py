"""The public functions that read files."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from nessflow.api.inputs import check_positive, warn
from nessflow.api.tables import ResultsFolder, ResultTables
from nessflow.errors import NessflowError
from nessflow.series.mixtures import projected
from nessflow.series.read import TimeSeries, read_files
from nessflow.series.registry import registered
from nessflow.series.request import Request

File = str | os.PathLike[str]


def read_series(
    path: File | Sequence[File],
    *,
    columns: str | int | Sequence[str | int] | None = None,
    dt: float | None = None,
    timestep: float | None = None,
    time_column: str | int | None = None,
    decimal: Literal[".", ","] | None = None,
    table: int | None = None,
    project: str | int | Sequence[str | int] | None = None,
    format: str | None = None,
) -> TimeSeries:
    """Read an evenly sampled time series from another program's output.

    The format is recognised from the content: the output of LAMMPS, GROMACS and other programs,
    delimited text, .npy or Parquet (see docs/guide/series.md). Each chosen column of each file
    becomes one replica. The options are those of `series` in a config.

    Parameters
    ----------
    path
        One file or several. Longer files are cut to the length of the shortest.
    columns
        The columns to read, by name or by position from 1. A `*` in a name stands for any text. By
        default, the only column beside the time.
    dt
        The time between rows. By default it comes from the time column.
    timestep
        The time per integration step, if a column counts steps. By default it comes from the file.
        Give this or `dt`, not both.
    time_column
        The name or position of the column of times or steps, or "none". By default it is recognised
        by its name.
    decimal
        The decimal mark. By default it is inferred from the file.
    table
        Which of a file's tables to read, from 1. By default, the last run that has the columns.
    project
        The columns of other currents, each with the components of `columns` in the same order. What
        they carry is removed from the series, as the heat flux of a mixture needs.
    format
        The name of a reader, such as `lammps_log` or `text`. By default the content decides.

    Returns
    -------
    TimeSeries
        With `values` of shape (replicas, samples), the time `dt` between samples, `notes`, the
        warnings as text, and `source`, which says what was read.

    Raises
    ------
    NessflowError
        If a file cannot be used, for instance because of a gap in time or a NaN.

    Warns
    -----
    NessflowWarning
        For anything that had to be repaired or assumed, such as rows repeated by a restart.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> import nessflow
    >>> rows = np.c_[0.5 * np.arange(200), np.random.default_rng(1).normal(size=(200, 2))]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "flux.dat")
    ...     np.savetxt(file, rows, header="time Jx Jy")
    ...     series = nessflow.read_series(file, columns=["Jx", "Jy"])
    >>> series.values.shape, float(series.dt)
    ((2, 200), 0.5)
    """
    check_positive(dt=dt, timestep=timestep)
    paths = [path] if isinstance(path, str | os.PathLike) else path
    if not paths or (dt and timestep) or decimal not in (None, ".", ","):
        raise NessflowError("Give a `path`, not both `dt` and `timestep`, and . or , as `decimal`.")
    if table is not None and not (isinstance(table, int | np.integer) and table >= 1):
        raise NessflowError(f"`table` is {table!r}. Give a whole number from 1 up.")
    if format is not None and format not in registered():
        raise NessflowError(
            f"`format` is {format!r}. Choose from {', '.join(sorted(registered()))}."
        )
    listed, others = ([c] if isinstance(c, str | int) else c for c in (columns, project))
    request = Request(listed, dt, timestep, time_column, decimal, table, others, format=format)
    reading = read_files([Path(path).expanduser() for path in paths], request)
    series = projected(reading.series, reading.companions, None) if others else reading.series
    warn(series.notes)
    return series


def load_results(folder: File) -> ResultTables:
    """Load all the tables that the workflow or `nessflow analyze` wrote for a study or a series.

    Parameters
    ----------
    folder
        The folder of one study or series, such as results/quick.

    Returns
    -------
    ResultTables
        A dictionary with a pandas table for each CSV and Parquet file. Its key is the file's path
        in the folder without the suffix, such as `conductivity` or `TL1_TR5/kernel`.
        docs/reference/tables.md explains the columns. Its method `figure` gives any figure.

    Raises
    ------
    NessflowError
        If the folder holds no results. The message lists any of its subfolders that do.

    Examples
    --------
    >>> import subprocess, sys, tempfile
    >>> import numpy as np
    >>> import nessflow
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(file := f"{folder}/noise.npy", np.random.default_rng(1).normal(size=2000))
    ...     command = ["nessflow", "analyze", file, "--dt", "1", "--results-dir", folder]
    ...     _ = subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
    ...     tables = nessflow.load_results(f"{folder}/noise")
    >>> tables["steady_state"]["rows"].tolist()
    [2000]
    """
    root = Path(folder).expanduser()
    if not _holds_results(root):
        inner = ", ".join(str(path) for path in sorted(root.glob("*")) if _holds_results(path))
        raise NessflowError(
            f"{root} holds no results. Name the folder of a study or a series"
            + (f": {inner}." if inner else ".")
        )
    return ResultTables([ResultsFolder(root)])


def _holds_results(folder: Path) -> bool:
    """Look for the steady state's table, or for that of a study that is only solved exactly."""
    return any((folder / name).is_file() for name in ("steady_state.csv", "exact.csv"))
