"""The array type of the annotations, at the package's root because every layer uses it.

The type says nothing about shapes. Each function's docstring gives those.
"""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
