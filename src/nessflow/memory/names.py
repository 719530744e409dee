"""The names of the ways to fit a kernel, apart from the code, which takes long to import."""

from typing import Literal

KernelMethod = Literal["max_entropy", "laguerre_lasso", "volterra"]
