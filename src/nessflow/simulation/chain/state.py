"""The parameters and the state of a chain, in the form that the compiled loop works on.

A chain is cut into pieces (see `packing.py`), and each piece is one column, or lane, of the state's
arrays. Its sites are rows 1 to n, and bond i joins rows i and i + 1. Rows 0 and n + 1 are ghost
rows, which copy the nearest sites of the neighbouring pieces; so is row n of a piece that is one
site short. At the chain's ends the ghost rows are the walls, which never move. With free ends the
bonds to the walls carry no tension. In a ring, the first and the last piece are neighbours.

Everything here has dt as the unit of time, which saves the loop two of its eight multiplications.
Momenta are then dt times the true ones, energies dt² times and fluxes dt³ times.

What a chain does not have, such as masses or bulk noise, is None. Numba compiles the loop for each
combination, and leaves out the code for those parts.
"""

from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.chain.bulk_noise import jumps_at_rest
from nessflow.simulation.chain.junctions import joined
from nessflow.simulation.chain.packing import LanePacking
from nessflow.simulation.chain.system import ChainSystem
from nessflow.simulation.potential_base import BOND_METHODS, Unpinned, require_methods, scaled
from nessflow.simulation.run_spec import RunSpec
from nessflow.simulation.simd.width import WIDTH, aligned_zeros

LEFT, RIGHT = 0, 1  # the two sides, and the first two rows of `ChainState.marks`
SHORT, LOOSE = 2, 3  # more rows of `marks`: a piece is one site short; LOOSE + side, a free end
PUSH = 5  # PUSH + side: what a constant force on an end site adds to the tension beyond it
HALF, WHOLE = 0, 6  # in `ChainState.baths`, the first row for half a step and for a whole one
PRECISIONS = {"mixed": np.float32, "double": np.float64}


class Place(Enum):
    """Where a number is measured."""

    LEFT = "at the first site"
    MIDDLE = "at the middle site"
    RIGHT = "at the last site"
    WHOLE = "as a sum along the chain"


class ChainModel(NamedTuple):
    """The constant parameters of a chain between two Langevin baths."""

    sites: int
    spacing: float
    frictions: tuple[float, float]  # γ of the left and the right bath
    bond: Any  # the bond potential V, from `joined`
    onsite: Any  # the pinning potential U, or `Unpinned`
    bands: Array  # for each row, the row of the potentials' tables that it takes
    bulk_sites: int  # those without a bath
    pressure: Any  # which is added to V' in the flux, or None


class ChainState(NamedTuple):
    """The positions, momenta and working arrays of all pieces.

    In Python the arrays have the shape (rows, WIDTH). Compiled code views those from `marks` to
    `baths` as `LaneRows`.

    A site's displacement is `x + shift`, and a step moves it by changing only `shift`. In mixed
    precision, `x` is double and all other arrays are single. The shifts are added to `x` while they
    are still small, so rounding errors cannot pile up in the positions.
    """

    n: int  # the number of sites in a full piece
    middle: int  # the row of the middle site, whose momentum is p_M
    marks: Any  # rows LEFT, RIGHT, SHORT and LOOSE + side: 1 for each such piece; and PUSH
    x: Any  # displacement from the lattice site, without the shift
    shift: Any  # the displacement since the last `absorb_shifts`
    p: Any  # momentum
    rounded_x: Any  # x in the precision of the shift, for the pinning
    stretch: Any  # of each bond, without the shifts
    length: Any  # spacing + stretch, stored separately so that neither loses digits
    tension: Any  # V' at the last sample
    heat: Any  # the energy taken from each bath since the last sample
    noise: Any  # sqrt(2γT) ΔW of each bath since the last sample
    normals: Any  # for the steps up to the next sample: row 2 k + side is that bath's k-th draw
    baths: Any  # rows HALF or WHOLE + 3 side + (0, 1, 2): see `set_masses`
    inverse_masses: Any  # 1/m, or None if all masses are 1
    jumps: Any  # the `Jumps` of the bulk noise, or None
    strips: Array  # `LanePacking.strips`
    link: Any = None  # the `Link` to the other threads, if this is one thread's slab of the state
    sums: Any = None  # within the loop, the `Accumulators.recent` that `mean_flux` adds to
    ring: Any = None  # the `Closure`, if the chain is a ring


def model_of(spec: RunSpec[ChainSystem], packing: LanePacking) -> ChainModel:
    """Collect the constant parameters of the compiled loop, with dt as the unit of time."""
    system, dt, sites = spec.system, spec.schedule.dt, packing.site_in_each_place
    both = np.hstack([system.part_of(sites + 1), system.part_of(sites)])
    starts_band = np.r_[True, np.diff(both, axis=0).any(axis=1)]
    of_bonds, of_sites = np.hsplit(both[starts_band], 2)

    def potential(each_part: list[Any], segments: Array) -> Any:
        for each in each_part:
            require_methods(each, *BOND_METHODS)
        per_step = [scaled(each, dt**2) for each in each_part]
        return joined(per_step, segments, PRECISIONS[spec.precision])

    return ChainModel(
        sites=system.sites,
        spacing=float(system.spacing),
        frictions=(system.frictions[LEFT] * dt, system.frictions[RIGHT] * dt),
        bond=potential([part.potential for part in system.parts], of_bonds),
        onsite=potential([part.onsite or Unpinned() for part in system.parts], of_sites),
        bands=np.cumsum(starts_band, dtype=np.uint32) - np.uint32(1),
        bulk_sites=system.sites - 2 * system.has_heat_baths,
        pressure=None if system.pressure is None else system.pressure * dt**2,
    )


def state_at_rest(spec: RunSpec[ChainSystem], packing: LanePacking) -> ChainState:
    """Allocate the state of a batch of chains, with all displacements and momenta zero.

    It has the masses of replica 0. `loop.prepare` has yet to compute its bonds.
    """
    system, steps, dtype = spec.system, spec.schedule.steps_per_sample, PRECISIONS[spec.precision]
    middle, rows = int(packing.places[system.sites // 2]) // WIDTH, packing.rows + 2
    piece = np.arange(WIDTH) % packing.pieces
    ends = np.array([piece == 0, piece == packing.pieces - 1]) & (not system.is_ring)
    pushes = np.array(system.end_forces)[:, None] * [[-1], [1]] * spec.schedule.dt**2
    marks = aligned_zeros(PUSH + 2, dtype)
    marks[:] = [
        *ends,
        packing.short[piece],
        *(ends & (system.boundary == "free")),
        *(ends * pushes),
    ]
    sizes = (*[rows] * 6, 2, 2, 2 * (steps + 1), 2 * WHOLE)
    arrays = [aligned_zeros(size, dtype) for size in sizes]
    masses = None if system.has_unit_masses else aligned_zeros(rows, dtype)
    noise, dt = system.bulk_noise, spec.schedule.dt
    jumps = jumps_at_rest(noise, packing, dt, steps, dtype, system.is_ring) if noise else None
    state = ChainState._make(
        [
            packing.rows,
            middle,
            marks,
            aligned_zeros(rows),
            *arrays,
            masses,
            jumps,
            packing.strips,
            *[None] * 3,
        ]
    )
    set_masses(state, spec, packing, system.masses_of()[None])
    return state


def set_masses(
    state: ChainState, spec: RunSpec[ChainSystem], packing: LanePacking, masses: Array
) -> None:
    """Store the masses of the running replicas, and the coefficients of their baths.

    Over a time t a bath maps p to p - loss p + kick ξ, with ξ a standard normal number. Its noise
    increment sqrt(2γT) ΔW is wiener ξ. The splitting takes the exact Ornstein-Uhlenbeck step,

        p → exp(-γt/m) p + sqrt(mT (1 - exp(-2γt/m))) ξ,

    and Euler-Maruyama its first order in t. `masses` has the shape (replicas, sites). Any further
    lanes repeat the last replica.
    """
    dt, replica = spec.schedule.dt, np.minimum(np.arange(WIDTH) // packing.pieces, len(masses) - 1)
    if state.inverse_masses is not None:
        sites = packing.site_in_each_place
        sites = sites % packing.sites if spec.system.is_ring else sites.clip(0, packing.sites - 1)
        state.inverse_masses[:] = 1 / masses[replica, sites]
    for side, m in enumerate(masses[replica][:, [0, -1]].T):
        friction, T = spec.system.frictions[side] * dt, spec.temperatures[side] * dt**2
        for first, time in ((HALF, 0.5), (WHOLE, 1.0)):
            loss, variance = -np.expm1(-friction / m * time), -np.expm1(-2 * friction / m * time)
            if spec.integrator == "euler_maruyama":
                loss, variance = friction / m * time, 2 * friction / m * time
            values = loss, np.sqrt(m * T * variance), np.sqrt(2 * friction * T * time)
            state.baths[first + 3 * side :][:3] = [state.marks[side] * each for each in values]
