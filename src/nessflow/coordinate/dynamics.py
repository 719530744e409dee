"""Simulate a GLE with a mean force, through its Markovian embedding.

A step is the BAOAB splitting of Leimkuhler and Matthews. Its middle part advances the velocity and
the extra variables exactly, as in Ceriotti, Bussi and Parrinello, J. Chem. Theory Comput. 6, 1170.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import linalg, special

from nessflow.arrays import Array
from nessflow.coordinate.embedding import Mode, drift_matrix
from nessflow.coordinate.splines import Domain

LONGEST_STEP = 0.15  # in units of the inverse of the fastest frequency
MOST_SUBSTEPS = 101
WALL = 0.02  # beyond the range of the data, U rises by 1/2 within this share of the range


@dataclass(frozen=True)
class MeanForceModel:
    """A potential, a mass and a friction kernel. Energies are in k_B T."""

    domain: Domain
    potential: Array  # U in the middles of equal bins that fill the domain
    mass: float
    modes: Sequence[Mode]  # of the kernel per unit mass

    @property
    def _width(self) -> float:
        return self.domain.length / len(self.potential)

    def substeps(self, interval: float) -> int:
        """Choose an odd number of integration steps for the time between two samples."""
        curvature = np.abs(np.diff(self.potential, 2)) / self._width**2
        visited = self.potential[1:-1] < self.potential.min() + 8
        spring = (
            max(curvature[visited].max(initial=0), (WALL * self.domain.length) ** -2 / 100)
            / self.mass
        )
        fastest = math.sqrt(spring + np.linalg.norm(drift_matrix(self.modes), 2) ** 2)
        return min(MOST_SUBSTEPS, max(3, math.ceil(fastest * interval / LONGEST_STEP) // 2 * 2 + 1))

    def path(self, samples: int, step: float, every: int, random: np.random.Generator) -> Array:
        """Simulate x from equilibrium, and keep it after `every` integration steps of `step`.

        A periodic coordinate comes back within its domain.
        """
        domain, U = self.domain, self.potential
        ends = (U[-1:], U[:1]) if domain.is_periodic else (2 * U[:1] - U[1], 2 * U[-1:] - U[-2])
        forces = -np.diff(np.r_[ends[0], U, ends[1]]) / self._width  # at the edges of the bins
        decay = linalg.expm(-step * drift_matrix(self.modes))
        variances, axes = np.linalg.eigh(np.eye(len(decay)) - decay @ decay.T)
        noise = np.ascontiguousarray(axes * np.sqrt(variances.clip(0)))
        place = random.choice(len(U), p=special.softmax(-U)) + random.random()
        speed = step / self._width / math.sqrt(self.mass)
        wall = 0.0 if domain.is_periodic else (WALL * len(U)) ** -2
        kicks = forces * self._width * speed / 2
        state, places = random.standard_normal(len(decay)), np.empty(samples)
        _compiled()(
            places, every, place, state, speed, kicks, wall * speed / 2, decay, noise, random
        )
        return domain.low + self._width * places


@dataclass(frozen=True)
class Coordinate:
    """What a surrogate needs: two fits of the model, and the passages to compare."""

    trained: MeanForceModel  # on the training half
    whole: MeanForceModel  # on all the data
    passages: list[tuple[float, float]]  # the start and the end of each


@cache
def _compiled() -> Any:
    from numba import njit  # here, so that jobs without a coordinate do not wait for it

    return njit(_advance, error_model="numpy")


def _advance(
    places: Array,
    every: int,
    x: float,
    state: Array,
    speed: float,
    kicks: Array,
    wall: float,
    decay: Array,
    noise: Array,
    random: np.random.Generator,
) -> None:
    """Fill `places` with x, in bins. Each variable of `state` has the variance 1.

    The first of them moves x by `speed` in a step. It gains `kicks` in half a step, and beyond the
    bins it is pushed back by `wall` for each bin. A `wall` of 0 makes x periodic.
    """
    bins, size = len(kicks) - 1, len(state)
    before, shocks, kick = np.empty(size), np.empty(size), 0.0
    for sample in range(len(places)):
        for _ in range(every):
            state[0] += kick
            x += speed / 2 * state[0]
            for i in range(size):
                before[i], shocks[i] = state[i], random.standard_normal()
            for i in range(size):
                state[i] = 0.0
                for j in range(size):
                    state[i] += decay[i, j] * before[j] + noise[i, j] * shocks[j]
            x += speed / 2 * state[0]
            if wall == 0:
                x %= bins
            inside = min(x, bins - 1e-9) if x > 0 else 0.0
            edge = int(inside)
            kick = kicks[edge] + (inside - edge) * (kicks[edge + 1] - kicks[edge])
            kick -= wall * (x - inside)
            state[0] += kick
        places[sample] = x
