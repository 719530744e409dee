"""What the compiled loop works on: a chain's parameters, and its folded state.

A piece's sites are rows 1 to n of each array, and bond i joins rows i and i + 1. The rows before
and after them mirror the neighbouring pieces; at the chain's ends they are the walls, which never
move. With free ends the bonds to the walls carry no tension.
"""

from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.fold import WIDTH, Fold
from nessflow.simulation.potentials import scaled

OBSERVABLES = ("J_av", "p_L", "p_M", "p_R")
LEFT, RIGHT = 0, 1
SHORT, LOOSE = 2, 3  # further rows of `marks`; LOOSE + side is a free end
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

    def per_step(self, dt: float) -> "Chain":
        """The same chain with dt as the unit of time, which saves the loop two products of eight.

        Momenta are then dt times the true ones, energies dt² times and fluxes dt³ times.
        """
        bond, onsite = scaled(self.bond, dt**2), scaled(self.onsite, dt**2)
        T_L, T_R = (T * dt**2 for T in self.temperatures)
        friction = self.friction * dt
        return self._replace(bond=bond, onsite=onsite, friction=friction, temperatures=(T_L, T_R))


class State(NamedTuple):
    """Arrays of shape (rows, WIDTH) in Python; in compiled code, `Rows` that view them.

    In mixed precision all but `x` are single. A step changes only `shift` and `p`. Shifts are added
    to `x` in double while they are still small, so rounding cannot pile up in the positions.
    """

    n: int  # rows of a piece
    middle: int  # the row of p_M
    marks: Any  # 1 in the lanes of the pieces that are LEFT-most, RIGHT-most, SHORT and so on
    x: Any  # displacement from the lattice site, without the shift
    shift: Any
    p: Any
    stretch: Any  # of each bond, without the shifts
    length: Any  # spacing + stretch, kept apart so that neither loses digits
    tension: Any  # V' at the last sample
    heat: Any  # taken from each bath since the last sample
    noise: Any  # sqrt(2γT) ΔW of each bath since the last sample
    normals: Any  # for the current sampling interval: row 2 k + side is the k-th of that bath


def aligned_zeros(rows: int, dtype: type = np.float64) -> Array:
    """Zeros of shape (rows, WIDTH), none of whose rows straddles a cache line."""
    memory: Array = np.zeros((rows + 1) * WIDTH, dtype)
    start = -memory.ctypes.data // memory.itemsize % WIDTH
    return memory[start : start + rows * WIDTH].reshape(rows, WIDTH)


def state_at_rest(chain: Chain, fold: Fold, steps_per_sample: int, precision: str) -> State:
    dtype = PRECISIONS[precision]
    middle = int(fold.places[chain.sites // 2]) // WIDTH
    piece = np.arange(WIDTH) % fold.pieces
    ends = np.array([piece == 0, piece == fold.pieces - 1])
    marks = aligned_zeros(LOOSE + 2, dtype)
    marks[:] = [*ends, fold.short[piece], *(ends & (not chain.walls))]
    sizes = (*[fold.rows + 2] * 5, 2, 2, 2 * (steps_per_sample + 1))
    arrays = (aligned_zeros(rows, dtype) for rows in sizes)
    return State(fold.rows, middle, marks, aligned_zeros(fold.rows + 2), *arrays)
