"""Heat transport, memory kernels and the second FDT in nonequilibrium steady states.

This file exports the public interface, which is exactly the names in `__all__`. Every submodule is
internal and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from nessflow.errors import NessflowError, NessflowWarning
from nessflow.pipeline.paths import RULES
from nessflow.version import VERSION as __version__

if TYPE_CHECKING:
    from nessflow.api import (
        correlation,
        integral,
        kernel,
        load_results,
        read_series,
        run,
        simulate,
        surrogate,
    )

__all__ = [
    "RULES",
    "NessflowError",
    "NessflowWarning",
    "__version__",
    "correlation",
    "integral",
    "kernel",
    "load_results",
    "read_series",
    "run",
    "simulate",
    "surrogate",
]


def __getattr__(name: str) -> Any:
    """Import `api` on first use. It takes seconds, and planning and the jobs do not need it."""
    if name not in __all__:
        raise AttributeError(f"module 'nessflow' has no attribute {name!r}")
    return getattr(import_module("nessflow.api"), name)


def __dir__() -> list[str]:
    return __all__
