"""The forces between particles, in short passes that the compiler can vectorise."""

import math
from typing import Any, NamedTuple

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.fold import WIDTH
from nessflow.simulation.lane_math import inlined
from nessflow.simulation.particles.neighbours import nearest_image

SQUARE, PULL = 3, 4  # rows of `Pairs.values` after the separation


class Fluid(NamedTuple):
    dimensions: int
    side: float  # of the box
    skin: float  # pairs are listed this far beyond the cutoff
    potential: Any
    mass: float
    friction: float
    temperature: float
    pairwise: bool  # do the baths act between particles?
    dt: float


class Pairs(NamedTuple):
    """Room to work in. Nothing here outlasts a call of the compiled loop."""

    listed: Array  # (2, room): those that may be close
    close: Array  # the indices of those within the cutoff
    values: Array  # (5, room): x_i - x_j, its SQUARE, and V'/r
    origin: Array  # the positions when the list was made
    force: Array
    normals: Array


def make_room(particles: int, room: int) -> Pairs:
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
    """Its square; or infinity, if a position is not a number."""
    most = total = 0.0
    for i in range(len(x)):
        a, b, c = x[i, 0] - origin[i, 0], x[i, 1] - origin[i, 1], x[i, 2] - origin[i, 2]
        most, total = max(most, a * a + b * b + c * c), total + a + b + c
    return most if math.isfinite(total) else math.inf


@inlined
def update_forces(fluid: Fluid, x: Array, pairs: Pairs, listed: int) -> int:
    """Return the number of close pairs."""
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
        pulls[k] = fluid.potential.secant(squares[k])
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
    """Give so much of the k-th pair's separation to its first particle, from its second."""
    i, j, values = pairs.listed[0, k], pairs.listed[1, k], pairs.values
    shares = amount * values[0, k], amount * values[1, k], amount * values[2, k]
    for axis in range(3):
        vectors[i, axis] += shares[axis]
        vectors[j, axis] -= shares[axis]


@inlined
def energy_and_virial(fluid: Fluid, pairs: Pairs, count: int) -> tuple[float, float]:
    """Σ V, shifted to be 0 at the cutoff, and Σ r · F."""
    potential, energy, virial = fluid.potential, 0.0, 0.0
    for k in pairs.close[:count]:
        energy += potential.pair_energy(pairs.values[SQUARE, k])
        virial -= pairs.values[PULL, k] * pairs.values[SQUARE, k]
    return energy - count * potential.pair_energy(potential.cutoff**2), virial
