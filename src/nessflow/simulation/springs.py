"""Decide whether a potential is that of a linear spring, which the exact solver needs."""

import math
from functools import cache
from typing import Any

from nessflow.simulation.formula_text import as_expression, parse
from nessflow.simulation.potential_base import STRETCHES


def spring_constant(potential: Any, length: float) -> float | None:
    """Give k if the force is V' = k x, and None for any other force. No pinning has k = 0.

    `length` is r at the stretch 0: the spacing for a bond, and 0 for pinning. A formula is decided
    by its algebra, since a narrow bump could hide between any points that are probed.
    """
    if potential is None:
        return 0.0
    try:
        k = potential.curvature(0.0, length)
        stretches = (sign * size for size in STRETCHES[::-16] for sign in (1, -1))
        gaps = ((potential.slope(x, length + x), k * x) for x in stretches)
        if not all(math.isclose(*pair, rel_tol=1e-9) for pair in gaps):
            return None
    except (ArithmeticError, ValueError):
        return None
    kind: Any = type(potential)
    return k if not hasattr(kind, "formula") or _is_quadratic(kind, potential, length) else None


@cache
def _is_quadratic(kind: Any, potential: Any, length: float) -> bool:
    """The `kind` keeps apart the cached results of formulas with equal parameters."""
    import sympy  # here, since it takes half a second and few configs need it

    x = sympy.Symbol("x", real=True)
    values = kind.built_in | dict(zip(kind.names, map(float, potential[1:]), strict=True))
    energy = as_expression(parse(kind.formula), values | {"x": x, "r": x + length})
    return bool(energy.is_polynomial(x) and sympy.degree(sympy.expand(energy), x) <= 2)
