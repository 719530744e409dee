"""A Numba number type that holds one value for each of `WIDTH` replicas.

Arithmetic on `Lanes` compiles to SIMD instructions, so the integrator reads like a loop over one
chain and advances `WIDTH` of them. Numba's own vectoriser cannot carry a bond's tension from one
site to the next, and needs two passes over memory. LLVM splits the vectors on narrower CPUs.
Lanes never mix: a replica's numbers do not depend on its lane or on its neighbours.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


class Lanes(types.Type):
    """`WIDTH` doubles."""


class Rows(types.Type):
    """A view of an array whose last axis has length `WIDTH`, as a sequence of `Lanes`."""


LANES, ROWS = Lanes("Lanes"), Rows("Rows")
register_model(Lanes)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, VECTOR))
register_model(Rows)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, VECTOR.as_pointer()))


@intrinsic
def rows(_: Any, array: Any) -> Any:
    """View a C-contiguous float64 array as `Rows`. The caller keeps the array alive."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, VECTOR.as_pointer())

    return (ROWS(array), emit) if (array.layout, array.dtype) == ("C", types.float64) else None


@intrinsic
def lanes(_: Any, value: Any) -> Any:
    """The same number in every lane."""
    return LANES(value), lambda context, builder, _, args: _spread(context, builder, args[0], value)


@intrinsic
def nearest_integer(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        signature = ir.FunctionType(VECTOR, [VECTOR])
        rint = cgutils.get_or_insert_function(builder.module, signature, f"llvm.rint.v{WIDTH}f64")
        return builder.call(rint, args)

    return LANES(LANES), emit


@intrinsic
def power_of_two(_: Any, whole: Any) -> Any:
    """2 to a whole power, written into the exponent bits: 0 on underflow, inf on overflow."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        (n,) = args
        for beyond, limit in (("<", VECTOR(-1023.0)), (">", VECTOR(1024.0))):
            n = builder.select(builder.fcmp_ordered(beyond, n, limit), limit, n)
        # Adding 2⁵² leaves the biased exponent in the lowest bits of the mantissa.
        biased = builder.bitcast(builder.fadd(n, VECTOR(2.0**52 + 1023)), INTEGERS)
        return builder.bitcast(builder.shl(biased, INTEGERS(52)), VECTOR)

    return LANES(LANES), emit


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _define_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b = (_spread(context, builder, *arg) for arg in zip(args, signature.args, strict=True))
        return getattr(builder, instruction)(a, b, flags=["contract"])

    type_callable(operation)(lambda _: lambda a, b: LANES if LANES in (a, b) else None)
    for operands in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(operation, *operands)(emit)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_arithmetic(getattr(operator, _name), _instruction)
    _define_arithmetic(getattr(operator, f"i{_name}"), _instruction)


@type_callable(operator.neg)
def _type_negation(_: Any) -> Any:
    return lambda a: LANES if a == LANES else None


@lower_builtin(operator.neg, Lanes)
def _negate(context: Any, builder: Any, _: Any, args: Any) -> Any:
    return builder.fneg(args[0])


@type_callable(operator.pow)
def _type_power(_: Any) -> Any:
    """Only powers that are written out as a positive whole number."""
    return lambda a, n: LANES if a == LANES and getattr(n, "literal_value", 0) > 0 else None


@lower_builtin(operator.pow, Lanes, types.IntegerLiteral)
def _power(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    result = base = args[0]
    for bit in f"{signature.args[1].literal_value:b}"[1:]:
        result = builder.fmul(result, result)
        if bit == "1":
            result = builder.fmul(result, base)
    return result


@type_callable(operator.getitem)
def _type_load(_: Any) -> Any:
    return lambda view, index: LANES if view == ROWS else None


@lower_builtin(operator.getitem, Rows, types.Integer)
def _load(context: Any, builder: Any, _: Any, args: Any) -> Any:
    return builder.load(builder.gep(args[0], [args[1]]), align=8)


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda view, index, value: types.void if (view, value) == (ROWS, LANES) else None


@lower_builtin(operator.setitem, Rows, types.Integer, Lanes)
def _store(context: Any, builder: Any, _: Any, args: Any) -> None:
    builder.store(args[2], builder.gep(args[0], [args[1]]), align=8)
