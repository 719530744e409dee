"""Pair potentials for the fluids. A new one is a class here, and an entry in `PAIRS`.

Each has a `cutoff`, and two methods that take the squared distance r²: `pair_energy` returns V, and
`slope_per_length` returns V'/r.
"""

import math
from typing import Annotated, Any, NamedTuple

from annotated_types import Ge

from nessflow.simulation.potential_base import Positive


class CutLennardJones(NamedTuple):
    """V = 4ε [(σ/r)¹² - (σ/r)⁶] up to the cutoff, as LAMMPS's lj/cut."""

    epsilon: Positive = 1.0
    sigma: Positive = 1.0
    cutoff: Positive = 2.5

    def pair_energy(self, square: float) -> float:
        sixth = (self.sigma**2 / square) ** 3
        return 4 * self.epsilon * sixth * (sixth - 1)

    def slope_per_length(self, square: float) -> float:
        inverse = 1 / square
        sixth = (self.sigma**2 * inverse) ** 3
        return 24 * self.epsilon * sixth * (1 - 2 * sixth) * inverse


class Soft(NamedTuple):
    """The repulsion a (1 - r/cutoff) of dissipative particle dynamics."""

    a: Annotated[float, Ge(0)] = 25.0
    cutoff: Positive = 1.0

    def pair_energy(self, square: float) -> float:
        return self.a / (2 * self.cutoff) * (self.cutoff - math.sqrt(square)) ** 2

    def slope_per_length(self, square: float) -> float:
        return self.a / self.cutoff - self.a / math.sqrt(square)


PAIRS: dict[str, Any] = {"lj_cut": CutLennardJones, "soft": Soft}
