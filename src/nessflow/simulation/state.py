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
    """Arrays of shape (rows, WIDTH) in Python; in compiled code, `Rows` that view them."""

    x: Any  # displacement from the lattice site
    p: Any
    tension: Any  # V' of each bond
    force: Any
    heat: Any  # taken from each bath since the block began
    noise: Any  # sqrt(2γT) ΔW of each bath since the last sample
    normals: Any  # for the current sampling interval: row 2 k + side is the k-th of that bath


def aligned_zeros(*shape: int) -> Array:
    """Zeros of shape (*shape, WIDTH) whose rows each fill one cache line."""
    size = int(np.prod(shape)) * WIDTH
    memory = np.zeros(size + WIDTH)
    start = -memory.ctypes.data // 8 % WIDTH
    return memory[start : start + size].reshape(*shape, WIDTH)


def state_at_rest(sites: int, steps_per_sample: int) -> State:
    per_site = (aligned_zeros(sites + 2) for _ in range(4))
    per_bath = (aligned_zeros(2) for _ in range(2))
    return State(*per_site, *per_bath, aligned_zeros(2 * (steps_per_sample + 1)))  # type: ignore[call-arg]
