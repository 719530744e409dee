"""The two baths of a fluid. Each preserves the Maxwell distribution exactly, at any time step.

    On each particle:    dp = -γ p/m dt + sqrt(2γT) dW
    Between each pair:   dp_i = -dp_j = [-γ w² e·(v_i - v_j) dt + sqrt(2γT) w dW] e

e is the unit vector along the pair, and w = 1 - r/cutoff. The *tagged* momentum, which is the one
that is recorded, is the x component of particle 0.
"""

import math

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.particles.pairs import SQUARE, Fluid, Pairs, exchange
from nessflow.simulation.simd.functions import inlined
from nessflow.simulation.simd.random import draw_normals


@inlined
def _normal(pairs: Pairs, index: int) -> float:
    return pairs.normals[0, index & 1, index >> 1]


@inlined
def langevin(fluid: Fluid, p: Array, pairs: Pairs, generator: Array, time: float) -> float:
    """Apply a Langevin bath to each particle, by the exact Ornstein-Uhlenbeck step.

        p → exp(-γt/m) p + sqrt(mT (1 - exp(-2γt/m))) ξ,  with ξ a standard normal number.

    Returns the noise increment sqrt(2γT) ΔW on the tagged momentum.
    """
    draw_normals(generator, pairs.normals, (len(p) * fluid.dimensions + 1) // 2)
    loss = -math.expm1(-fluid.friction / fluid.mass * time)
    kick = math.sqrt(fluid.mass * fluid.temperature * loss * (2 - loss))
    for i in range(len(p)):
        for axis in range(fluid.dimensions):
            p[i, axis] += kick * _normal(pairs, i * fluid.dimensions + axis) - loss * p[i, axis]
    return math.sqrt(2 * fluid.friction * fluid.temperature * time) * _normal(pairs, 0)


@inlined
def _approach(p: Array, pairs: Pairs, k: int) -> float:
    """Return (x_i - x_j) · (p_i - p_j) for the k-th pair."""
    i, j, total = pairs.listed[0, k], pairs.listed[1, k], 0.0
    for axis in range(3):
        total += pairs.values[axis, k] * (p[i, axis] - p[j, axis])
    return total


@inlined
def _weight(fluid: Fluid, pairs: Pairs, k: int) -> float:
    """Return w/r for the k-th pair."""
    return 1 / math.sqrt(pairs.values[SQUARE, k]) - 1 / fluid.potential.cutoff


@inlined
def _tagged_share(pairs: Pairs, k: int) -> float:
    """Return what `exchange` with an amount of 1 adds to the tagged momentum for the k-th pair."""
    return pairs.values[0, k] * (1.0 * (pairs.listed[0, k] == 0) - (pairs.listed[1, k] == 0))


@inlined
def shardlow(
    fluid: Fluid, p: Array, pairs: Pairs, count: int, generator: Array, time: float, back: bool
) -> float:
    """Apply the DPD bath by Shardlow's splitting: pair by pair, with the implicit midpoint rule.

    `back` takes the pairs in reverse order. Doing so every other time cancels the first-order error
    that their order causes. Returns the noise increment on the tagged momentum.
    """
    draw_normals(generator, pairs.normals, (count + 1) // 2)
    damping = fluid.friction / fluid.mass * time
    kick, noise = math.sqrt(2 * fluid.friction * fluid.temperature * time), 0.0
    for index in range(count):
        k = pairs.close[np.uint64(count - 1 - index if back else index)]
        weight = _weight(fluid, pairs, k)
        random, loss = kick * weight * _normal(pairs, index), damping * weight * weight
        implicit = 1 / (1 + loss * pairs.values[SQUARE, k])
        exchange(p, pairs, k, implicit * (random - loss * _approach(p, pairs, k)))
        noise += random * _tagged_share(pairs, k)
    return noise


@inlined
def tagged_friction(fluid: Fluid, p: Array, pairs: Pairs, count: int) -> float:
    """Compute the friction force of either kind of bath on the tagged momentum.

    That is the x component of -γ p/m, or for DPD of -γ Σ w² e·(v_i - v_j) e, for particle 0.
    """
    if not fluid.pairwise:
        return -fluid.friction / fluid.mass * p[0, 0]
    total = 0.0
    for k in pairs.close[:count]:
        if pairs.listed[0, k] == 0 or pairs.listed[1, k] == 0:
            total += (
                _weight(fluid, pairs, k) ** 2 * _approach(p, pairs, k) * _tagged_share(pairs, k)
            )
    return -fluid.friction / fluid.mass * total
