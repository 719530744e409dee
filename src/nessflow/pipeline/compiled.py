"""Where Numba keeps its machine code. This has to be settled before a simulator is imported.

Numba's own cache misses edits to the files that a function calls into, has no checksums, and can
swap two specialisations that are saved at once. So each job gives it a private folder, filled from
an archive for this version of the code, kind of potential, precision and CPU.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from nessflow.pipeline.fingerprint import digest
from nessflow.simulation.run_spec import RunSpec
from nessflow.storage import archive
from nessflow.storage.shards import Code


def machine_code_file(
    folder: Path, code: Code, spec: RunSpec[Any], threads: int = 1, *, watched: bool = False
) -> Path:
    """Name the archive of machine code for one simulator, on this CPU, within a cache folder.

    Only what changes the compiled code counts. Several threads need another loop than one, and so
    does a run that is `watched`, as for formulas.
    """
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    variant = digest([spec.precision, cpu, threads > 1, watched, *spec.system.loop_variant])
    return folder / "numba" / f"{digest(code)}-{variant}.zip"


@contextmanager
def keeping_machine_code(path: Path) -> Iterator[None]:
    """Give Numba the machine code in an archive, and store what it adds.

    Import the simulator and compile within the `with` block.
    """
    known = {}
    with suppress(OSError, archive.DamagedError):
        known = archive.read_all(path)
    folder, usual = _private_folder(os.getpid()), numba.config.CACHE_DIR
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(0o700)
    try:
        numba.config.CACHE_DIR = str(folder)
        for member, data in known.items():
            (folder / member).parent.mkdir(exist_ok=True)
            (folder / member).write_bytes(data)
        yield
        now = {f"{file.parent.name}/{file.name}": file.read_bytes() for file in folder.glob("*/*")}
        if now != known:
            with suppress(OSError):  # it would only have saved time
                archive.write(path, now)
    finally:
        numba.config.CACHE_DIR = usual
        shutil.rmtree(folder, ignore_errors=True)


@cache
def _private_folder(process: int) -> Path:
    """A function keeps the folder that was set at its import, so a process has only this one."""
    return Path(tempfile.mkdtemp(prefix="nessflow-"))
