"""Store fitted GLEs in a job's archive, to pass them from the kernel stage to the surrogates."""

from collections.abc import Mapping
from typing import Any

from nessflow.memory.gle import GLE
from nessflow.storage import archive


def model_members(models: Mapping[str, GLE]) -> dict[str, Any]:
    """Lay GLEs out for `archive.write`: Ω and the step in `gle.json`, and an array for each K."""
    scalars = {u: {"omega": float(gle.omega), "step": gle.step} for u, gle in models.items()}
    return {"gle.json": scalars} | {f"gle/{u}.npy": gle.kernel for u, gle in models.items()}


def read_models(path: archive.AnyPath) -> dict[str, GLE]:
    """Read back the GLEs that `model_members` stored."""
    return {
        u: GLE(kernel=archive.read(path, f"gle/{u}.npy"), **scalars)
        for u, scalars in archive.read(path, "gle.json").items()
    }
