"""The number of lanes in a vector, and arrays that are aligned for them.

This module does not import Numba, so planning a run can use it.
"""

import numpy as np

from nessflow.arrays import Array

WIDTH = 16


def aligned_zeros(rows: int, dtype: type = np.float64) -> Array:
    """Allocate zeros of shape (rows, WIDTH), aligned so that no load straddles a cache line."""
    memory: Array = np.zeros((rows + 1) * WIDTH, dtype)
    start = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[start : start + rows * WIDTH].reshape(rows, WIDTH)
