"""Make the functions of `math` and the potentials' methods work on `Lanes` in compiled code.

Importing this module registers them with Numba. It also defines two decorators: `compiled` for a
function whose machine code is cached, and `inlined` for a helper that is compiled into its caller.

The C library's functions take one number at a time and would cost ten times the rest of a step. The
versions here reduce the argument to a small range and sum a power series. Their error is that of
rounding the argument.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import overload, overload_method, register_jitable
from numpy.polynomial import Chebyshev, Polynomial

from nessflow.simulation.simd.lanes import (
    SINGLE,
    Lanes,
    like,
    magnitude,
    nearest_integer,
    power_of_two,
    rough_log2,
    square_root,
    where,
)

# Nothing is allocated, and counting references to the arrays would cost as much as a step.
_COMMON = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# A helper needs no machine code by which Python could call it, and that takes long to compile.
OPTIONS = _COMMON | {"forceinline": True, "no_cpython_wrapper": True}
inlined = register_jitable(**OPTIONS)
compiled = njit(cache=True, nogil=True, **_COMMON)

_LN2 = math.log(2)
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_ATANH_SERIES = tuple(1 / (2 * n + 1) for n in range(10, -1, -1))
_SIN_SERIES = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(9, -1, -1))
# sin(2πy) / y for |y| ≤ 1/2, as a polynomial in y² that is accurate to single precision
_TURN_FIT = Chebyshev.interpolate(lambda square: math.tau * np.sinc(2 * square**0.5), 5, [0, 0.25])
_TURN_SERIES = tuple(_TURN_FIT.convert(kind=Polynomial).coef[::-1].tolist())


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


def _sin_in_single(x: Any) -> Any:
    """Half as much work as `_sin`, since one short polynomial can span a whole turn."""
    turns = x * (1 / math.tau)
    rest = turns - nearest_integer(turns)
    return rest * _horner(_TURN_SERIES, rest**2)


long_sin = inlined(_sin)  # the baths' normals keep it in single precision, to keep their last bits


def _cos(x: Any) -> Any:
    return math.sin(x + math.pi / 2)


def _tan(x: Any) -> Any:
    return math.sin(x) / math.cos(x)


def _sinh(x: Any) -> Any:
    return 0.5 * (math.exp(x) - 1 / math.exp(x))


def _cosh(x: Any) -> Any:
    return 0.5 * (math.exp(x) + 1 / math.exp(x))


def _tanh(x: Any) -> Any:
    return 1 - 2 / (math.exp(2 * x) + 1)


def _fabs(x: Any) -> Any:
    return magnitude(x)


@overload(math.copysign, jit_options=OPTIONS, strict=False)
def _copysign(size: Any, x: Any) -> Any:
    """Allow a positive number as the size, and `Lanes` for the sign."""
    if not isinstance(x, Lanes):
        return None
    return lambda size, x: where(x - magnitude(x), -size, like(size, x))


def _extend(function: Callable[..., Any], to_lanes: Callable[..., Any]) -> None:
    """Make compiled code call `to_lanes` in place of `function` when the argument is `Lanes`."""
    register = overload(function, jit_options=OPTIONS, strict=False)
    in_single = _sin_in_single if to_lanes is _sin else to_lanes
    register(lambda x: in_single if x == SINGLE else to_lanes if isinstance(x, Lanes) else None)


def _compile_method(name: str, choose: Callable[..., Any]) -> None:
    """Let compiled code call this method of a named tuple; `choose` returns the Python code."""
    overload_method(types.BaseNamedTuple, name, jit_options=OPTIONS, strict=False)(choose)


def _method(potential: Any, name: str, otherwise: Any = None) -> Any:
    return getattr(potential.instance_class, name, otherwise)


for _to_lanes in (_exp, _log, _sqrt, _sin, _cos, _tan, _sinh, _cosh, _tanh, _fabs):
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
