"""The compiled loop of a fluid: integrate the equations of motion, and measure each sample.

A step is velocity Verlet between two half steps of the bath (see `baths.py`). The neighbour list is
rebuilt whenever a particle has moved by more than half the skin.
"""

import math

from nessflow.arrays import Array
from nessflow.simulation.particles.baths import langevin, shardlow, tagged_friction
from nessflow.simulation.particles.neighbours import allocating, list_pairs
from nessflow.simulation.particles.pairs import (
    Fluid,
    Pairs,
    energy_and_virial,
    farthest_move,
    update_forces,
)
from nessflow.simulation.recorder import DRIFT, NOISE, VALUE
from nessflow.simulation.simd.functions import inlined

OBSERVABLES = ("p_x", "cos_x")  # of particle 0: the x momentum, and cos(2πx / side)
DONE, NO_ROOM, BLOWN_UP = range(3)  # the outcomes of `advance`
KINETIC, POTENTIAL, VIRIAL = range(3)  # indices into the sums over a block


@inlined
def _add(to: Array, factor: float, vectors: Array) -> None:
    for i in range(len(to)):
        for axis in range(3):
            to[i, axis] += factor * vectors[i, axis]


@inlined
def _read(fluid: Fluid, x: Array, p: Array, pairs: Pairs, close: int, out: Array, n: int) -> None:
    """Write the OBSERVABLES and their drifts into the n-th sample of `out`."""
    k = 2 * math.pi / fluid.side
    out[n, VALUE, 0] = p[0, 0]
    out[n, DRIFT, 0] = pairs.force[0, 0] + tagged_friction(fluid, p, pairs, close)
    out[n, VALUE, 1] = math.cos(k * x[0, 0])
    out[n, DRIFT, 1] = -k * math.sin(k * x[0, 0]) * p[0, 0] / fluid.mass


@inlined
def _add_up(fluid: Fluid, p: Array, pairs: Pairs, close: int, sums: Array) -> None:
    """Add this sample's kinetic energy, potential energy and virial to `sums`."""
    squares = 0.0
    for i in range(len(p)):
        squares += p[i, 0] ** 2 + p[i, 1] ** 2 + p[i, 2] ** 2
    energy, virial = energy_and_virial(fluid, pairs, close)
    sums[KINETIC] += squares / (2 * fluid.mass)
    sums[POTENTIAL] += energy
    sums[VIRIAL] += virial


@inlined
def _thermostat(
    fluid: Fluid, p: Array, pairs: Pairs, close: int, generator: Array, time: float, turn: int
) -> float:
    """Apply the fluid's bath, and return the noise on the tagged momentum."""
    if fluid.pairwise:
        return shardlow(fluid, p, pairs, close, generator, time, turn % 2 == 1)
    return langevin(fluid, p, pairs, generator, time)


@allocating
def _list_anew(fluid: Fluid, x: Array, pairs: Pairs) -> int:
    """Rebuild the neighbour list, and return its length, or -1 if it does not fit."""
    for i in range(len(x)):
        for axis in range(3):
            pairs.origin[i, axis] = x[i, axis]
    reach = fluid.potential.cutoff + fluid.skin
    return list_pairs(x, fluid.side, fluid.dimensions, reach, pairs.listed)


@allocating
def advance(
    fluid: Fluid, state: tuple[Array, ...], pairs: Pairs, steps: int, first: int, out: Array
) -> int:
    """Integrate over a chunk of samples, and measure the observables at each.

    Parameters
    ----------
    fluid
        The parameters of the fluid.
    state
        The positions and the momenta, each of shape (particles, 3), the SFC64 state, of shape
        (1, 4), and the block's sums, of shape (3,). All are changed in place.
    pairs
        The working arrays.
    steps
        The number of steps in a sample.
    first
        The index in the run of the first sample. It fixes the order in which DPD takes the pairs.
    out
        Zeros of shape (samples, READINGS, OBSERVABLES), which receive the results.

    Returns
    -------
    int
        DONE; or NO_ROOM if the neighbour list overflowed, or BLOWN_UP if a particle jumped further
        than the side of the box. After those two, `state` is left in the middle of a step.
    """
    (x, p, generator, sums), dt = state, fluid.dt
    listed = _list_anew(fluid, x, pairs)
    if listed < 0:
        return NO_ROOM
    close = update_forces(fluid, x, pairs, listed)
    for sample in range(len(out)):
        for step in range(steps + 1):
            time, turn = dt if 0 < step < steps else dt / 2, (first + sample) * (steps + 1) + step
            out[sample, NOISE, 0] += _thermostat(fluid, p, pairs, close, generator, time, turn)
            if step == steps:
                break
            _add(p, dt / 2, pairs.force)
            _add(x, dt / fluid.mass, p)
            moved = math.sqrt(farthest_move(x, pairs.origin))
            if moved > fluid.side:
                return BLOWN_UP
            if moved > fluid.skin / 2:
                listed = _list_anew(fluid, x, pairs)
            if listed < 0:
                return NO_ROOM
            close = update_forces(fluid, x, pairs, listed)
            _add(p, dt / 2, pairs.force)
        _read(fluid, x, p, pairs, close, out, sample)
        _add_up(fluid, p, pairs, close, sums)
    return DONE
