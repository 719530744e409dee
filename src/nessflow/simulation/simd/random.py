"""The baths' random numbers: NumPy's SFC64 generator, and a vectorised Box-Muller transform.

NumPy's own normal numbers are not vectorised, and would take a quarter of the time at 256 sites.
"""

import math
from typing import Any

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.simd.functions import compiled, inlined, long_sin
from nessflow.simulation.simd.lanes import rows
from nessflow.simulation.simd.width import WIDTH


def generator_of(stream: np.random.Generator) -> Array:
    """Extract the four words of an SFC64 generator, so that compiled code can go on from it."""
    return np.asarray(stream.bit_generator.state["state"]["state"])


@inlined
def next_word(generator: tuple[Any, Any, Any, Any]) -> tuple[Any, tuple[Any, Any, Any, Any]]:
    """Take one step of SFC64, whose state is a tuple. Returns 64 random bits and the next state."""
    a, b, c, counter = generator
    word, rotated = a + b + counter, (c << 24) | (c >> 40)
    return word, (b ^ (b >> 11), c + (c << 3), rotated + word, counter + np.uint64(1))


@compiled
def draw_uniforms(generator: Array, first: Array, second: Array, count: int) -> None:
    """Draw pairs of uniform numbers in (0, 1], one pair from each 64-bit output of SFC64.

    `first` is filled from the low 32 bits, and `second` from the high ones.
    """
    state = generator[0], generator[1], generator[2], generator[3]
    for index in range(count):
        word, state = next_word(state)
        first[index] = (np.float32(np.uint32(word)) + np.float32(0.5)) * np.float32(2.0**-32)
        second[index] = (np.float32(np.uint32(word >> 32)) + np.float32(0.5)) * np.float32(2.0**-32)
    generator[0], generator[1], generator[2], generator[3] = state


@compiled
def draw_normals(generators: Array, normals: Array, count: int) -> None:
    """Draw pairs of standard normal numbers by the Box-Muller transform.

    The uniform numbers have 32 bits, so the normal ones lie within ± 6.8.

    Parameters
    ----------
    generators
        The SFC64 state of each replica, of shape (replicas, 4). It is advanced in place.
    normals
        The output, of shape (replicas, 2, length), where length is a multiple of `WIDTH`.
    count
        The number of pairs for each replica. They go into `normals[replica, :, :count]`.
    """
    for replica in range(len(generators)):
        left, right = normals[replica, 0], normals[replica, 1]
        draw_uniforms(generators[replica], left, right, count)
        x, y = rows(left), rows(right)
        for row in range((count + WIDTH - 1) // WIDTH):
            radius, angle = math.sqrt(-2 * math.log(x[row])), 2 * math.pi * y[row]
            x[row], y[row] = radius * long_sin(angle + math.pi / 2), radius * long_sin(angle)
