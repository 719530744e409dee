"""A particle with a known potential and friction, by an integrator of its own."""

import numpy as np
from numba import njit

DOUBLE_WELL, THREE_FOLD = 0, 1
STEP = 0.005


def potential(x, kind):
    return 3 * (x**2 - 1) ** 2 if kind == DOUBLE_WELL else -1.2 * np.cos(3 * x) - 0.7 * np.cos(x)


@njit
def particle(random, rows, dt, strength, rate=2.0, instantaneous=0.0, kind=DOUBLE_WELL):
    """Positions and velocities for m = k_B T = 1 and Γ = strength · exp(-rate · t) + 2γ δ(t)."""
    x, v, s, path = 1.0, 0.0, 0.0, np.empty((2, rows))
    coupling, decay, loss = np.sqrt(strength), np.exp(-rate * STEP), np.exp(-instantaneous * STEP)
    for row in range(-1000, rows):
        for _ in range(round(dt / STEP)):
            x += STEP / 2 * v
            s -= STEP / 2 * coupling * v
            s = decay * s + np.sqrt(1 - decay**2) * random.standard_normal()
            if kind == DOUBLE_WELL:
                force = -12 * x * (x**2 - 1)
            else:
                force = -3.6 * np.sin(3 * x) - 0.7 * np.sin(x)
            v += STEP / 2 * (force + coupling * s)
            if instantaneous:
                v = loss * v + np.sqrt(1 - loss**2) * random.standard_normal()
            v += STEP / 2 * (force + coupling * s)
            x += STEP / 2 * v
            s -= STEP / 2 * coupling * v
        path[0, max(0, row)], path[1, max(0, row)] = x, v
    return path
