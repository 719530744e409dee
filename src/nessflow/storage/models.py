"""Fitted GLEs inside a job's archive."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from nessflow.memory.gle import GLE
from nessflow.storage import archive


def model_members(models: Mapping[str, GLE]) -> dict[str, Any]:
    scalars = {u: {"omega": float(gle.omega), "step": gle.step} for u, gle in models.items()}
    return {"gle.json": scalars} | {f"gle/{u}.npy": gle.kernel for u, gle in models.items()}


def read_models(path: Path) -> dict[str, GLE]:
    return {
        u: GLE(kernel=archive.read(path, f"gle/{u}.npy"), **scalars)
        for u, scalars in archive.read(path, "gle.json").items()
    }
