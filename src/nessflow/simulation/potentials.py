"""Bond and pinning potentials.

A potential is a named tuple of its parameters with three methods: V, V' and V''. They take the
stretch x = r - spacing and the length r of a bond (for pinning, both are the displacement). The
config and the compiled integrator both read this file, so a class and an entry in `BONDS` or
`ONSITE` is all that a new potential needs. V is proportional to the parameters of type `Strength`.
A bond that can break also has `is_broken`: whether less than 1 % of its well is left to climb.
One whose V' starts with a slow step may split it into `begin_slope` and `finish_slope`: the loop
then begins one bond while it finishes the last. An even one may have `secant`, V'/x as a function
of x², and can then act on the length of a vector.
"""

from collections.abc import Mapping
from math import cos, exp, sin
from typing import Annotated, Any, NamedTuple, get_type_hints

import numpy as np
from annotated_types import Gt

from nessflow.arrays import Array

Positive = Annotated[float, Gt(0)]
Strength = Annotated[float, "strength"]
PositiveStrength = Annotated[Strength, Gt(0)]


def scaled(potential: Any, factor: float) -> Any:
    """The potential times a factor."""
    hints = get_type_hints(type(potential), include_extras=True)
    strengths = (name for name, hint in hints.items() if hint in (Strength, PositiveStrength))
    return potential._replace(**{name: factor * getattr(potential, name) for name in strengths})


class Harmonic(NamedTuple):
    """V = k x²/2."""

    k: PositiveStrength = 1.0

    def energy(self, x: float, r: float) -> float:
        return self.k / 2 * x**2

    def slope(self, x: float, r: float) -> float:
        return self.k * x

    def curvature(self, x: float, r: float) -> float:
        return self.k

    def secant(self, square: float) -> float:
        return self.k


class Quartic(NamedTuple):
    """V = k x⁴/4."""

    k: PositiveStrength = 1.0

    def energy(self, x: float, r: float) -> float:
        return self.k / 4 * x**4

    def slope(self, x: float, r: float) -> float:
        return self.k * x**3

    def curvature(self, x: float, r: float) -> float:
        return 3 * self.k * x**2

    def secant(self, square: float) -> float:
        return self.k * square


class FPU(NamedTuple):
    """V = k x²/2 + α x³/3 + β x⁴/4."""

    k: Strength = 1.0
    alpha: Strength = 0.0
    beta: Strength = 1.0

    def energy(self, x: float, r: float) -> float:
        return x**2 * (self.k / 2 + x * (self.alpha / 3 + x * (self.beta / 4)))

    def slope(self, x: float, r: float) -> float:
        return x * (self.k + x * (self.alpha + x * self.beta))

    def curvature(self, x: float, r: float) -> float:
        return self.k + x * (2 * self.alpha + x * (3 * self.beta))

    def secant(self, square: float) -> float:
        """For α = 0."""
        return self.k + self.beta * square


class LennardJones(NamedTuple):
    """V = 4ε [(σ/r)¹² - 2 (σ/r)⁶], the paper's form: a well of depth 4ε at r = σ."""

    epsilon: PositiveStrength = 0.2
    sigma: Positive = 1.0

    def energy(self, x: float, r: float) -> float:
        s = self.sigma / r
        return 4 * self.epsilon * s**6 * (s**6 - 2)

    def slope(self, x: float, r: float) -> float:
        return self.finish_slope(self.begin_slope(x, r))

    def begin_slope(self, x: float, r: float) -> float:
        return self.sigma / r

    def finish_slope(self, s: float) -> float:
        scale = 48 * self.epsilon / self.sigma
        return s**6 * s * (scale - scale * s**6)

    def curvature(self, x: float, r: float) -> float:
        s = self.sigma / r
        return 48 * self.epsilon / self.sigma**2 * s**8 * (13 * s**6 - 7)

    def is_broken(self, x: Any, r: Any) -> Any:
        return r > 2.42 * self.sigma


class Morse(NamedTuple):
    """V = depth (1 - exp(-a x))²."""

    depth: PositiveStrength = 1.0
    a: Positive = 1.0

    def energy(self, x: float, r: float) -> float:
        return self.depth * (1 - exp(-self.a * x)) ** 2

    def slope(self, x: float, r: float) -> float:
        decay = exp(-self.a * x)
        return 2 * self.depth * self.a * decay * (1 - decay)

    def curvature(self, x: float, r: float) -> float:
        decay = exp(-self.a * x)
        return 2 * self.depth * self.a**2 * decay * (2 * decay - 1)

    def is_broken(self, x: Any, r: Any) -> Any:
        return self.a * x > 5.3


class Toda(NamedTuple):
    """V = (a/b) (exp(-b x) - 1) + a x."""

    a: PositiveStrength = 1.0
    b: Positive = 1.0

    def energy(self, x: float, r: float) -> float:
        return self.a / self.b * (exp(-self.b * x) - 1) + self.a * x

    def slope(self, x: float, r: float) -> float:
        return self.a * (1 - exp(-self.b * x))

    def curvature(self, x: float, r: float) -> float:
        return self.a * self.b * exp(-self.b * x)


class Rotor(NamedTuple):
    """V = k (1 - cos x)."""

    k: PositiveStrength = 1.0

    def energy(self, x: float, r: float) -> float:
        return self.k * (1 - cos(x))

    def slope(self, x: float, r: float) -> float:
        return self.k * sin(x)

    def curvature(self, x: float, r: float) -> float:
        return self.k * cos(x)


class Unpinned(NamedTuple):
    """V = 0, which the compiler removes from the loop."""

    unused: float = 0.0  # Numba cannot call a method of an empty tuple

    def energy(self, x: float, r: float) -> float:
        return 0.0

    def slope(self, x: float, r: float) -> float:
        return 0.0


BONDS: dict[str, Any] = {
    "lennard_jones": LennardJones,
    "harmonic": Harmonic,
    "fpu": FPU,
    "morse": Morse,
    "toda": Toda,
    "rotor": Rotor,
}
ONSITE: dict[str, Any] = {"harmonic": Harmonic, "quartic": Quartic}


def from_section(kinds: Mapping[str, Any], section: Mapping[str, Any]) -> Any:
    kind = kinds[section["kind"]]
    return kind(*(float(section[name]) for name in kind._fields))


def bond_and_pinning(system: Mapping[str, Any]) -> tuple[Any, Any]:
    onsite = from_section(ONSITE, system["onsite"]) if system["onsite"] else Unpinned()
    return from_section(BONDS, system["potential"]), onsite


def monitors(bond: Any) -> tuple[str, ...]:
    """Rotors wind without bound, so their "length" diffuses even in a steady state."""
    return ("energy",) if isinstance(bond, Rotor) else ("length", "energy")


def has_come_apart(bond: Any, spacing: float, widest: Array, *, held: bool) -> Array:
    """Is the widest stretch a broken bond, with no walls or pinning to bring the pieces back?"""
    if held or not hasattr(bond, "is_broken"):
        return np.zeros(widest.shape, bool)
    return bond.is_broken(widest, spacing + widest)
