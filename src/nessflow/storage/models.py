"""Store fitted GLEs in a job's archive, to pass them from the kernel stage to the surrogates."""

from collections.abc import Mapping
from typing import Any

from nessflow.memory.gle import GLE
from nessflow.storage import archive


def model_members(models: Mapping[str, GLE]) -> dict[str, Any]:
    """Convert GLEs to the members that `archive.write` takes.

    Parameters
    ----------
    models
        The GLE of each observable, by the observable's name.

    Returns
    -------
    dict
        `gle.json`, with each Ω and time between samples, and each kernel as `gle/<observable>.npy`.
    """
    scalars = {u: {"omega": float(gle.omega), "step": gle.step} for u, gle in models.items()}
    return {"gle.json": scalars} | {f"gle/{u}.npy": gle.kernel for u, gle in models.items()}


def read_models(path: archive.AnyPath) -> dict[str, GLE]:
    """Read back the GLEs that `model_members` stored.

    Parameters
    ----------
    path
        The archive of a `fit_kernel` job.

    Returns
    -------
    dict
        The GLE of each observable, by the observable's name.
    """
    return {
        u: GLE(kernel=archive.read(path, f"gle/{u}.npy"), **scalars)
        for u, scalars in archive.read(path, "gle.json").items()
    }
