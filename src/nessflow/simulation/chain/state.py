"""The parameters and the state of a chain, in the form that the compiled loop works on.

A chain is cut into pieces (see `packing.py`), and each piece is one column, or lane, of the state's
arrays. Its sites are rows 1 to n, and bond i joins rows i and i + 1. Rows 0 and n + 1 are ghost
rows, which copy the nearest sites of the neighbouring pieces; so is row n of a piece that is one
site short. At the chain's ends the ghost rows are the walls, which never move. With free ends the
bonds to the walls carry no tension.
"""

from typing import Any, NamedTuple

import numpy as np

from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.potential_base import scaled
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

OBSERVABLES = ("J_av", "p_L", "p_M", "p_R")
LEFT, RIGHT = 0, 1  # the two sides, and the first two rows of `ChainState.marks`
SHORT, LOOSE = 2, 3  # more rows of `marks`: a piece is one site short; LOOSE + side, a free end
PRECISIONS = {"mixed": np.float32, "double": np.float64}


class ChainModel(NamedTuple):
    """The parameters of a chain of unit masses between two Langevin baths."""

    sites: int
    spacing: float
    walls: bool  # whether the ends are fixed, by a bond to a wall
    bond: Any  # the bond potential V
    onsite: Any  # the pinning potential U, or `Unpinned`
    friction: float  # γ of both baths
    temperatures: tuple[float, float]  # T_L and T_R

    def per_step(self, dt: float) -> "ChainModel":
        """Return the same chain with dt as the unit of time.

        This saves the loop two of its eight multiplications. Momenta are then dt times the true
        ones, energies dt² times and fluxes dt³ times.
        """
        bond, onsite = scaled(self.bond, dt**2), scaled(self.onsite, dt**2)
        T_L, T_R = (T * dt**2 for T in self.temperatures)
        friction = self.friction * dt
        return self._replace(bond=bond, onsite=onsite, friction=friction, temperatures=(T_L, T_R))


class ChainState(NamedTuple):
    """The positions, momenta and working arrays of all pieces.

    In Python the arrays have the shape (rows, WIDTH); compiled code views them as `LaneRows`.

    A site's displacement is `x + shift`, and a step moves it by changing only `shift`. In mixed
    precision, `x` is double and all other arrays are single. The shifts are added to `x` while they
    are still small, so rounding errors cannot pile up in the positions.
    """

    n: int  # the number of sites in a full piece
    middle: int  # the row of the middle site, whose momentum is p_M
    marks: Any  # rows LEFT, RIGHT, SHORT and LOOSE + side: 1 for each such piece, else 0
    x: Any  # displacement from the lattice site, without the shift
    shift: Any  # the displacement since the last `absorb_shifts`
    p: Any  # momentum
    stretch: Any  # of each bond, without the shifts
    length: Any  # spacing + stretch, stored separately so that neither loses digits
    tension: Any  # V' at the last sample
    heat: Any  # the energy taken from each bath since the last sample
    noise: Any  # sqrt(2γT) ΔW of each bath since the last sample
    normals: Any  # for the steps up to the next sample: row 2 k + side is that bath's k-th draw


def state_at_rest(
    chain: ChainModel, packing: LanePacking, steps_per_sample: int, precision: str
) -> ChainState:
    """Allocate the state of a batch of chains, with all displacements and momenta zero.

    Parameters
    ----------
    chain
        The parameters of the chain.
    packing
        How it is cut into pieces.
    steps_per_sample
        Sets the room for the random numbers of one sample.
    precision
        "mixed" or "double".

    Returns
    -------
    ChainState
        The state. `loop.prepare` has yet to compute its bond lengths and tensions.
    """
    dtype = PRECISIONS[precision]
    middle = int(packing.places[chain.sites // 2]) // WIDTH
    piece = np.arange(WIDTH) % packing.pieces
    ends = np.array([piece == 0, piece == packing.pieces - 1])
    marks = aligned_zeros(LOOSE + 2, dtype)
    marks[:] = [*ends, packing.short[piece], *(ends & (not chain.walls))]
    sizes = (*[packing.rows + 2] * 5, 2, 2, 2 * (steps_per_sample + 1))
    arrays = (aligned_zeros(rows, dtype) for rows in sizes)
    return ChainState(packing.rows, middle, marks, aligned_zeros(packing.rows + 2), *arrays)
