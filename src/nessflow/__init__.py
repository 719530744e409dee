"""Heat transport, memory kernels and the second FDT in nonequilibrium steady states.

The public interface is the workflow, its config and its result files. Python names are public
only if they stand in `__all__`; every submodule is internal and may change.
"""

from nessflow.version import VERSION as __version__

__all__ = ["__version__"]
