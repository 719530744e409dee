"""Where Numba keeps its machine code. This has to be settled before Numba is imported.

Numba's own cache misses edits to the files that a function calls into, has no checksums, and can
swap two specialisations that are saved at once. So each job gives it a private folder, filled from
an archive for this version of the code, kind of potential, precision and CPU.
"""

import os
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from llvmlite import binding

from nessflow.pipeline.fingerprint import digest
from nessflow.storage import archive


def machine_code_file(cache: Path, code: str, system: Mapping[str, Any], precision: str) -> Path:
    kinds = [(system.get(role) or {}).get("kind") for role in ("potential", "onsite")]
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return cache / "numba" / f"{code}-{digest([kinds, precision, cpu])}.zip"


@contextmanager
def keeping_machine_code(path: Path) -> Iterator[None]:
    """Import Numba and compile within this block."""
    known = {}
    with suppress(FileNotFoundError, archive.DamagedError):
        known = archive.read_all(path)
    with tempfile.TemporaryDirectory(prefix="nessflow-") as name:
        os.environ["NUMBA_CACHE_DIR"], folder = name, Path(name)
        for member, data in known.items():
            (folder / member).parent.mkdir(exist_ok=True)
            (folder / member).write_bytes(data)
        yield
        now = {f"{file.parent.name}/{file.name}": file.read_bytes() for file in folder.glob("*/*")}
        if now != known:
            archive.write(path, now)
