"""Make exp, log, sqrt, sin, cos and the potentials' methods work on `Lanes` in compiled code.

Importing this module registers them with Numba. It also defines two decorators: `compiled` for a
function whose machine code is cached, and `inlined` for a helper that is compiled into its caller.

The C library's functions take one number at a time and would cost ten times the rest of a step. The
versions here reduce the argument to a small range and sum a Taylor series. Their error is that of
rounding the argument.
"""

import math
from collections.abc import Callable
from typing import Any

from numba import njit, types
from numba.extending import overload, overload_method

from nessflow.simulation.simd.lanes import (
    Lanes,
    nearest_integer,
    power_of_two,
    rough_log2,
    square_root,
)

# Nothing is allocated, and counting references to the arrays would cost as much as a step.
OPTIONS = {"error_model": "numpy", "forceinline": True, "_nrt": False}
inlined = njit(**OPTIONS)
compiled = njit(cache=True, error_model="numpy", _nrt=False)

_LN2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_ATANH_SERIES = tuple(1 / (2 * n + 1) for n in range(10, -1, -1))
_SIN_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(9, -1, -1))


@inlined
def _horner(coefficients: tuple[float, ...], x: Any) -> Any:
    """Evaluate a polynomial by Horner's rule. The highest power's coefficient comes first."""
    total = coefficients[0] * x + coefficients[1]
    for index in range(2, len(coefficients)):
        total = total * x + coefficients[index]
    return total


def _exp(x: Any) -> Any:
    doublings = nearest_integer(x * (1 / _LN2))
    return _horner(_EXP_SERIES, x - doublings * _LN2) * power_of_two(doublings)


def _log(x: Any) -> Any:
    doublings = nearest_integer(rough_log2(x))
    rest = x * power_of_two(-doublings)
    z = (rest - 1) / (rest + 1)
    return doublings * _LN2 + 2 * z * _horner(_ATANH_SERIES, z**2)


def _sqrt(x: Any) -> Any:
    return square_root(x)


def _sin(x: Any) -> Any:
    half_turns = nearest_integer(x * (1 / math.pi))
    odd = (half_turns - 2 * nearest_integer(half_turns * 0.5)) ** 2
    rest = x - half_turns * math.pi
    return (1 - 2 * odd) * rest * _horner(_SIN_SERIES, rest**2)


def _cos(x: Any) -> Any:
    return math.sin(x + math.pi / 2)


def _extend(function: Callable[..., Any], to_lanes: Callable[..., Any]) -> None:
    """Make compiled code call `to_lanes` in place of `function` when the argument is `Lanes`."""
    register = overload(function, jit_options=OPTIONS, strict=False)
    register(lambda x: to_lanes if isinstance(x, Lanes) else None)


def _compile_method(name: str, choose: Callable[..., Any]) -> None:
    """Let compiled code call this method of a named tuple; `choose` returns the Python code."""
    overload_method(types.BaseNamedTuple, name, jit_options=OPTIONS, strict=False)(choose)


def _method(potential: Any, name: str, otherwise: Any = None) -> Any:
    return getattr(potential.instance_class, name, otherwise)


for _to_lanes in (_exp, _log, _sqrt, _sin, _cos):
    _extend(getattr(math, _to_lanes.__name__.lstrip("_")), _to_lanes)
_compile_method("energy", lambda self, x, r: _method(self, "energy"))
_compile_method("slope", lambda self, x, r: _method(self, "slope"))
_compile_method("curvature", lambda self, x, r: _method(self, "curvature"))
_compile_method(
    "begin_slope", lambda self, x, r: _method(self, "begin_slope", _method(self, "slope"))
)
_compile_method("pair_energy", lambda self, square: _method(self, "pair_energy"))
_compile_method("slope_per_length", lambda self, square: _method(self, "slope_per_length"))
_compile_method("finish_slope", lambda self, s: _method(self, "finish_slope", lambda self, s: s))
