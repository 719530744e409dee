"""Import a library of the optional extra `trajectories`, or say how to install it."""

import warnings
from importlib import import_module
from typing import Any

from nessflow.errors import NessflowError


def optional(module: str, what: str) -> Any:
    """Import a module that is needed for this, which starts the message if it is missing."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of its own dependencies
            return import_module(module)
    except ImportError as error:
        raise NessflowError(
            f"{what} needs {module.partition('.')[0]}, which is not installed. Run "
            "pip install MDAnalysis pyedr, which are nessflow's extra `trajectories`."
        ) from error
