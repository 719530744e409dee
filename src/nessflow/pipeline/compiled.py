"""Where Numba keeps its machine code. This has to be settled before Numba is imported."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from llvmlite import binding

from nessflow.pipeline.fingerprint import digest


def keep_machine_code(folder: Path, code: str, system: Mapping[str, Any], precision: str) -> None:
    """Use one subfolder for each version of the code, kind of potential, precision and CPU.

    Numba's own cache misses edits to the files that a function calls into. And two processes that
    save different specialisations of a function at once can swap their machine code.
    """
    kinds = [(system[role] or {}).get("kind") for role in ("potential", "onsite")]
    cpu = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    name = digest([code, kinds, precision, cpu])
    os.environ["NUMBA_CACHE_DIR"] = str(folder.resolve() / name)
