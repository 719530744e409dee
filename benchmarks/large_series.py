"""Time and memory of `nessflow analyze` on ten million rows, beside a mere reading of them."""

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

ROWS = 10_000_000
FORMS = {  # the separator, the header and the options
    "csv": (",", "Step,Jx\n", ["--columns", "Jx"]),
    "log": (" ", "LAMMPS (2 Aug 2023)\nStep Jx Jy Jz\n", ["--columns", "Jx", "Jy", "Jz"]),
}


def write(path: str, form: str) -> None:
    separator, header, options = FORMS[form]
    random, columns = np.random.default_rng(1), {"Step": np.arange(ROWS)}
    for name in options[1:]:
        columns[name] = signal.lfilter([1], [1, -0.95], random.normal(size=ROWS)).astype(np.float32)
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
    measured(__file__, "write", path, form)
    skipped = header.count("\n") - 1
    plain, _ = measured(
        "-c", f"import pandas; pandas.read_csv({path!r}, sep={separator!r}, skiprows={skipped})"
    )
    seconds, memory = measured(
        "-m", "nessflow", "analyze", path, "--dt", "1", "--results-dir", folder, *options
    )
    print(
        f"{form}, {len(options) - 1} column(s): {seconds:.0f} s and {memory:.2f} GB, "
        f"{seconds / plain:.1f} times as long as pandas takes to read it"
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["write"]:
        write(*sys.argv[2:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            for name in FORMS:
                compare(name, scratch)
