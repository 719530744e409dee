"""Free Langevin particles, and the dump that LAMMPS would write of them."""

import numpy as np

from imports import rows_of
from oracles import autoregressive

ATOMS, FRAMES, DT, MEMORY, BOX = 64, 400, 0.1, 0.7, 6.0
D = DT * (1 + MEMORY) / (1 - MEMORY) / 2  # for velocities of the variance 1


def motion(random, atoms=ATOMS, frames=FRAMES):
    """Positions and velocities, of shape (frames, atoms, 3)."""
    v = autoregressive(random, (atoms, 3, frames), MEMORY).transpose(2, 0, 1)
    return BOX * random.random((atoms, 3)) + DT * v.cumsum(axis=0), v


def dump(names, values, random=None, box=f"pp pp pp\n0 {BOX}\n0 {BOX}\n0 {BOX}"):
    text, ids = "", np.arange(1, values.shape[1] + 1)
    for index, frame in enumerate(values):
        table = np.c_[ids, 1 + (ids > ATOMS // 2), frame]
        text += f"ITEM: TIMESTEP\n{50 * index}\nITEM: NUMBER OF ATOMS\n{len(ids)}\n"
        text += f"ITEM: BOX BOUNDS {box}\nITEM: ATOMS id type {names}\n"
        text += rows_of(random.permutation(table) if random else table, 7)
    return text
