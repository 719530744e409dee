"""The baths' random numbers: NumPy's SFC64 generator, and the Box-Muller method in lanes.

NumPy's own normals are not vectorised, and would take a quarter of the time at 256 sites.
"""

import math

import numpy as np

from nessflow.arrays import Array
from nessflow.simulation.fold import WIDTH
from nessflow.simulation.lane_math import compiled
from nessflow.simulation.lanes import rows


def generator_of(stream: np.random.Generator) -> Array:
    """The four words from which the functions below go on."""
    return np.asarray(stream.bit_generator.state["state"]["state"])


@compiled
def draw_uniforms(generator: Array, first: Array, second: Array, count: int) -> None:
    """Numbers in (0, 1] from the two halves of each word. `generator` is SFC64's state."""
    a, b, c, counter = generator[0], generator[1], generator[2], generator[3]
    for index in range(count):
        word = a + b + counter
        a, b, c = b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + word
        counter += np.uint64(1)
        first[index] = (np.float32(np.uint32(word)) + np.float32(0.5)) * np.float32(2.0**-32)
        second[index] = (np.float32(np.uint32(word >> 32)) + np.float32(0.5)) * np.float32(2.0**-32)
    generator[0], generator[1], generator[2], generator[3] = a, b, c, counter


@compiled
def draw_normals(generators: Array, normals: Array, count: int) -> None:
    """Fill `normals[replica, :, :count]`; its length is a multiple of WIDTH. They reach ± 6.8."""
    for replica in range(len(generators)):
        left, right = normals[replica, 0], normals[replica, 1]
        draw_uniforms(generators[replica], left, right, count)
        x, y = rows(left), rows(right)
        for row in range((count + WIDTH - 1) // WIDTH):
            radius, angle = math.sqrt(-2 * math.log(x[row])), 2 * math.pi * y[row]
            x[row], y[row] = radius * math.cos(angle), radius * math.sin(angle)
