"""The methods that the simulators need from a potential, and functions that work on any potential.

The potentials themselves are in `potentials.py` and `particles/potentials.py`.
"""

import math
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple, Protocol, get_type_hints

import numpy as np
from annotated_types import Gt

from nessflow.arrays import Array
from nessflow.errors import NessflowError

Positive = Annotated[float, Gt(0)]
Strength = Annotated[float, "strength"]  # V is proportional to the parameters of this type
PositiveStrength = Annotated[Strength, Gt(0)]

BOND_METHODS = ("energy", "slope", "curvature")
VECTOR_METHOD = "slope_per_length"
PAIR_METHODS = ("pair_energy", VECTOR_METHOD)
SPLIT_SLOPE = ("begin_slope", "finish_slope")
STRETCHES = np.geomspace(1e-4, 1e3, 1600).tolist()  # at which a potential is probed


class Potential(Protocol):
    """A bond or pinning potential V, as a function of the stretch x and the bond length r."""

    def energy(self, x: float, r: float) -> float:
        """Return V."""

    def slope(self, x: float, r: float) -> float:
        """Return V', the tension of the bond."""

    def curvature(self, x: float, r: float) -> float:
        """Return V'', the stiffness of the bond."""


class PairPotential(Protocol):
    """A potential V between two particles, as a function of their squared distance r²."""

    @property
    def cutoff(self) -> float:
        """The distance beyond which there is no force."""

    def pair_energy(self, square: float) -> float:
        """Return V, given r²."""

    def slope_per_length(self, square: float) -> float:
        """Return V'(r) / r, given r²."""


class Unpinned(NamedTuple):
    """V = 0, which the compiler removes from the loop."""

    unused: float = 0.0  # Numba cannot call a method of an empty tuple

    def energy(self, x: float, r: float) -> float:
        """Return 0."""
        return 0.0

    def slope(self, x: float, r: float) -> float:
        """Return 0."""
        return 0.0

    def curvature(self, x: float, r: float) -> float:
        """Return 0."""
        return 0.0

    def slope_per_length(self, square: float) -> float:
        """Return 0."""
        return 0.0


def require_methods(potential: Any, *names: str) -> None:
    """Refuse a potential that lacks a method which the simulation will call.

    One half of a split slope always needs the other.

    Raises
    ------
    NessflowError
        With the name of the class and of each missing method.
    """
    kind = potential if isinstance(potential, type) else type(potential)
    names += SPLIT_SLOPE if any(hasattr(kind, name) for name in SPLIT_SLOPE) else ()
    if missing := [name for name in names if not hasattr(kind, name)]:
        raise NessflowError(
            f"The potential {kind.__name__} lacks the method {' and '.join(missing)}. Add it in "
            f"{kind.__module__.replace('.', '/')}.py; docs/extending.md says what it returns."
        )


def scaled(potential: Any, factor: float) -> Any:
    """Multiply a potential by a factor, through its parameters of type `Strength`.

    Raises
    ------
    NessflowError
        If V is not proportional to those parameters, which would give a wrong force.
    """
    hints = get_type_hints(type(potential), include_extras=True)
    strengths = (name for name, hint in hints.items() if hint in (Strength, PositiveStrength))
    result = potential._replace(**{name: factor * getattr(potential, name) for name in strengths})
    x, r = 0.0137, 1.0137  # any bond but one at a zero of the force
    is_exact = hasattr(
        potential, "formula"
    )  # it has one overall strength, and may be undefined at r
    if not is_exact and not math.isclose(
        result.slope(x, r), factor * potential.slope(x, r), rel_tol=1e-6
    ):
        raise NessflowError(
            f"The potential {type(potential).__name__} is not proportional to its parameters of "
            "type Strength. Give that type to each parameter that multiplies a term of V."
        )
    return result


def outwards(potential: Potential, length: float, sign: int) -> Iterator[tuple[float, float]]:
    """Probe a potential at ever larger stretches, as far as it is defined.

    `length` is r at the stretch 0, and `sign` is 1 to stretch it or -1 to compress it. Yields x and
    V.
    """
    for x in (sign * size for size in STRETCHES):
        try:
            yield x, potential.energy(x, length + x)
        except (ArithmeticError, ValueError):
            return


def is_periodic(bond: Any) -> bool:
    """Tell whether a bond's energy repeats with its stretch, as that of rotors does."""
    return getattr(bond, "is_periodic", False)


def monitors(bond: Potential) -> tuple[str, ...]:
    """Name the block channels that must not drift in a steady state of a system with this bond.

    Rotors wind without bound, so their "length" diffuses even in a steady state.
    """
    return ("energy",) if is_periodic(bond) else ("length", "energy")


def has_come_apart(bond: Potential, spacing: float, widest: Array, *, held: bool) -> Array:
    """Tell where a bond has broken for good.

    `widest` is the largest stretch of any bond. Nothing comes apart if walls or pinning have it
    `held`, or if the potential lacks `is_broken`.
    """
    if held or not hasattr(bond, "is_broken"):
        return np.zeros(widest.shape, bool)
    return bond.is_broken(widest, spacing + widest)
