"""What the compiled loop works on: one chain's parameters, and the state of `WIDTH` replicas.

Sites are rows 1 to N of each array. Rows 0 and N + 1 are the walls, which never move. Bond i joins
rows i and i + 1; with free ends bonds 0 and N do not exist and carry no tension.
"""

from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.lanes import WIDTH

OBSERVABLES = ("J_av", "p_L", "p_M", "p_R")
LEFT, RIGHT = 0, 1
PRECISIONS = {"mixed": np.float32, "double": np.float64}


class Chain(NamedTuple):
    """Unit masses between two Langevin baths."""

    sites: int
    spacing: float
    walls: bool
    bond: Any
    onsite: Any
    friction: float
    temperatures: tuple[float, float]


class State(NamedTuple):
    """Arrays of shape (rows, WIDTH) in Python; in compiled code, `Rows` that view them.

    Those marked * are single in mixed precision. Between samples only `shift` and `p` change. A
    shift is small and is added to `x` in double, so rounding cannot pile up in the positions.
    """

    x: Any  # displacement from the lattice site, at the last sample
    shift: Any  # * displacement since then
    p: Any  # *
    stretch: Any  # * of each bond, at the last sample, as are the next three
    length: Any  # * spacing + stretch, kept apart so that neither loses digits
    tension: Any  # * V'
    force: Any  # *
    heat: Any  # taken from each bath since the block began
    noise: Any  # sqrt(2γT) ΔW of each bath since the last sample
    normals: Any  # for the current sampling interval: row 2 k + side is the k-th of that bath


def aligned_zeros(*shape: int, dtype: type = np.float64) -> Array:
    """Zeros of shape (*shape, WIDTH), none of whose rows crosses a cache line."""
    size = int(np.prod(shape)) * WIDTH
    memory: Array = np.zeros(size + WIDTH, dtype)
    start = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[start : start + size].reshape(*shape, WIDTH)


def state_at_rest(sites: int, steps_per_sample: int, precision: str) -> State:
    shift, p, stretch, length, tension, force = (
        aligned_zeros(sites + 2, dtype=PRECISIONS[precision]) for _ in range(6)
    )
    heat, noise = aligned_zeros(2, 2)
    x, normals = aligned_zeros(sites + 2), aligned_zeros(2 * (steps_per_sample + 1))
    return State(x, shift, p, stretch, length, tension, force, heat, noise, normals)
