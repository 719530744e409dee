"""The forces, the energy and the virial of the pairs in a neighbour list.

The work is split into short loops, which the compiler can vectorise.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.particles.neighbours import nearest_image
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.width import WIDTH

SQUARE, PULL = 3, 4  # rows of `Pairs.values`, after the three components of the separation


class Fluid(NamedTuple):
    """The parameters of a fluid, in the form that the compiled loop works on."""

    dimensions: int
    side: float  # of the periodic box
    skin: float  # pairs are listed this far beyond the cutoff
    potential: Any  # a `PairPotential`
    mass: float
    friction: float
    temperature: float
    pairwise: bool  # true for the DPD bath, false for a Langevin bath on each particle
    dt: float


class Pairs(NamedTuple):
    """The neighbour list and other working arrays. Each call of the compiled loop refills them."""

    listed: Array  # (2, room): the particles i and j of each pair within the cutoff plus the skin
    close: Array  # (room,): the indices of the listed pairs that are within the cutoff
    values: Array  # (5, room): x_i - x_j, then r² in row SQUARE and V'/r in row PULL
    origin: Array  # (particles, 3): the positions when the list was made
    force: Array  # (particles, 3): without the baths
    normals: Array  # (1, 2, length): the random numbers of one bath step


def allocate_pairs(particles: int, room: int) -> Pairs:
    """Allocate a neighbour list with `room` for so many pairs, and the other working arrays."""
    return Pairs(
        listed=np.zeros((2, room), np.uint32),
        close=np.zeros(room, np.uint32),
        values=np.zeros((5, room)),
        origin=np.zeros((particles, 3)),
        force=np.zeros((particles, 3)),
        normals=np.ones((1, 2, WIDTH * (1 + max(room, 3 * particles) // WIDTH)), np.float32),
    )


@inlined
def farthest_move(x: Array, origin: Array) -> float:
    """Find the largest squared distance that any particle has moved.

    It is inf if a position is not finite.
    """
    most = total = 0.0
    for i in range(len(x)):
        a, b, c = x[i, 0] - origin[i, 0], x[i, 1] - origin[i, 1], x[i, 2] - origin[i, 2]
        most, total = max(most, a * a + b * b + c * c), total + a + b + c
    return most if math.isfinite(total) else math.inf


@inlined
def update_forces(fluid: Fluid, x: Array, pairs: Pairs, listed: int) -> int:
    """Compute the forces, with the separation of each listed pair and whether it is in range.

    Returns the number of pairs within the cutoff.
    """
    values, force, reach = pairs.values, pairs.force, fluid.potential.cutoff**2
    a, b, c, squares, pulls = values[0], values[1], values[2], values[SQUARE], values[PULL]
    for k in range(listed):
        i, j = pairs.listed[0, k], pairs.listed[1, k]
        a[k], b[k], c[k] = x[i, 0] - x[j, 0], x[i, 1] - x[j, 1], x[i, 2] - x[j, 2]
    for gaps in (a, b, c):
        for k in range(listed):
            gaps[k] = nearest_image(gaps[k], fluid.side)
    for k in range(listed):
        squares[k] = a[k] * a[k] + b[k] * b[k] + c[k] * c[k]
    for k in range(listed):
        pulls[k] = fluid.potential.slope_per_length(squares[k])
    count = np.uint64(0)
    for k in range(listed):
        pairs.close[count] = k
        count += np.uint64(squares[k] < reach)
    for i in range(len(x)):
        force[i, 0] = force[i, 1] = force[i, 2] = 0.0
    for k in pairs.close[:count]:
        exchange(force, pairs, k, -pulls[k])
    return int(np.int64(count))


@inlined
def exchange(vectors: Array, pairs: Pairs, k: int, amount: float) -> None:
    """Add amount · (x_i - x_j) to the vector of particle i, and subtract it from that of j.

    (i, j) is the k-th pair of the list, after `update_forces`.
    """
    i, j, values = pairs.listed[0, k], pairs.listed[1, k], pairs.values
    shares = amount * values[0, k], amount * values[1, k], amount * values[2, k]
    for axis in range(3):
        vectors[i, axis] += shares[axis]
        vectors[j, axis] -= shares[axis]


@inlined
def energy_and_virial(fluid: Fluid, pairs: Pairs, count: int) -> tuple[float, float]:
    """Sum V, shifted to be 0 at the cutoff, and the virial r · F over the close pairs."""
    potential, energy, virial = fluid.potential, 0.0, 0.0
    for k in pairs.close[:count]:
        energy += potential.pair_energy(pairs.values[SQUARE, k])
        virial -= pairs.values[PULL, k] * pairs.values[SQUARE, k]
    return energy - count * potential.pair_energy(potential.cutoff**2), virial
