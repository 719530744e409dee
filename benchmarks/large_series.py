"""Time and memory of `nessflow analyze` on long and on wide files."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv
from scipy import signal

import nessflow

ROWS, WIDE = 10_000_000, (2000, 10_000)  # of a long file; the rows and columns of a wide one
FORMS = {  # the separator, the header and the options
    "csv": (",", "Step,Jx\n", ["--columns", "Jx"]),
    "log": (" ", "LAMMPS (2 Aug 2023)\nStep Jx Jy Jz\n", ["--columns", "Jx", "Jy", "Jz"]),
}


def write(path: str, form: str, rows: int) -> None:
    separator, header, options = FORMS[form]
    random, columns = np.random.default_rng(1), {"Step": np.arange(rows)}
    for name in options[1:]:
        columns[name] = signal.lfilter([1], [1, -0.95], random.normal(size=rows)).astype(np.float32)
    with Path(path).open("wb") as file:
        file.write(header.encode())
        how = csv.WriteOptions(include_header=False, delimiter=separator)
        csv.write_csv(pa.table(columns), file, how)


def measured(*arguments: str) -> tuple[float, float]:
    """Seconds and gigabytes. A child inherits its parent's peak, so this process stays small."""
    start, process = time.perf_counter(), subprocess.Popen([sys.executable, *arguments])
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def compare(form: str, folder: str) -> None:
    (separator, header, options), path = FORMS[form], f"{folder}/flux.{form}"
    command = ("-m", "nessflow", "analyze", path, "--dt", "1", "--results-dir", folder, *options)
    costs = []
    for rows in (ROWS // 10, ROWS):
        measured(__file__, "write", path, form, str(rows))
        costs.append(measured(*command))
    skipped = header.count("\n") - 1
    plain, _ = measured(
        "-c", f"import pandas; pandas.read_csv({path!r}, sep={separator!r}, skiprows={skipped})"
    )
    (seconds, memory), growth = costs[1], np.divide(costs[1], costs[0])
    print(
        f"{form}, {len(options) - 1} column(s): {seconds:.0f} s and {memory:.2f} GB, "
        f"{seconds / plain:.1f} times as long as pandas takes to read it; {growth[0]:.1f} times "
        f"the time and {growth[1]:.1f} times the memory of a tenth of the rows"
    )


def compare_widths(folder: str) -> None:
    """Read one column of a wide file, and of a narrow one with as many numbers."""
    numbers, path, seconds = np.random.default_rng(1).normal(size=WIDE), f"{folder}/wide.dat", []
    for table in (numbers.reshape(-1, 10), numbers):
        names = " ".join(f"c{index}" for index in range(table.shape[1]))
        np.savetxt(path, table, "%.5f", header=names)
        start = time.perf_counter()
        nessflow.read_series(path, columns="c7", dt=1)
        seconds.append(time.perf_counter() - start)
    print(f"one of {WIDE[1]} columns: {seconds[1] / seconds[0]:.1f} times as long as one of 10")


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write(sys.argv[2], sys.argv[3], int(sys.argv[4]))
    else:
        with tempfile.TemporaryDirectory() as scratch:
            for name in FORMS:
                compare(name, scratch)
            compare_widths(scratch)
