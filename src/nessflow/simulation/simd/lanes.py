"""Numba types for SIMD vectors of `WIDTH` numbers, one in each lane.

A lane holds one piece of a chain, or one replica of a network. Arithmetic on `Lanes` compiles to
SIMD instructions, so the integrator reads like a loop over one piece and advances `WIDTH` of them.
Numba's own vectoriser cannot carry a bond's tension from one site to the next, and needs two passes
over memory. LLVM splits the vectors on narrower CPUs. Only a `rotation`, such as `from_left`, and
`gathered` move a number to another lane.

As in NumPy, single with double precision gives double, a plain number takes the precision of the
lanes that it is combined with, and a store converts to the precision of the array.

The functions here are Numba intrinsics, which only compiled code can call. Their docstrings
describe that call. In Python they receive the arguments' types and return a code generator.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from nessflow.simulation.simd.width import WIDTH


class Lanes(types.Type):
    """The Numba type of a vector of `WIDTH` floating-point numbers."""

    def __init__(self, number: Any) -> None:
        super().__init__(f"Lanes({number})")
        self.number = number

    @property
    def vector(self) -> Any:
        """The corresponding LLVM vector type."""
        return ir.VectorType(ir.DoubleType() if self == DOUBLE else ir.FloatType(), WIDTH)


class LaneRows(types.Type):
    """The Numba type of an array viewed as a sequence of `Lanes`, with `WIDTH` numbers in a row."""

    def __init__(self, row: Lanes) -> None:
        super().__init__(f"LaneRows({row})")
        self.row = row


SINGLE, DOUBLE = Lanes(types.float32), Lanes(types.float64)
register_model(Lanes)(lambda dmm, kind: models.PrimitiveModel(dmm, kind, kind.vector))
register_model(LaneRows)(
    lambda dmm, kind: models.PrimitiveModel(dmm, kind, kind.row.vector.as_pointer())
)


def _convert(context: Any, builder: Any, value: Any, kind: Any, to: Lanes) -> Any:
    """Emit code that turns a number or `Lanes` of the type `kind` into `Lanes` of the type `to`."""
    if kind == to:
        return value
    if isinstance(kind, Lanes):
        return (builder.fpext if to == DOUBLE else builder.fptrunc)(value, to.vector)
    number = context.cast(builder, value, kind, to.number)
    first = builder.insert_element(to.vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@intrinsic
def rows(_: Any, array: Any) -> Any:
    """View an array as rows of `WIDTH` numbers, each of which is loaded and stored as `Lanes`.

    The array has to be C-contiguous, and the caller must keep it alive. Indices are not checked.
    Here and below, `_` is Numba's typing context, which callers omit.
    """
    view = LaneRows(Lanes(array.dtype))

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        return builder.bitcast(data, view.row.vector.as_pointer())

    return (view(array), emit) if array.layout == "C" and view.row in (SINGLE, DOUBLE) else None


@intrinsic
def gathered(_: Any, array: Any, places: Any, start: Any) -> Any:
    """Load `array.flat[places[start + lane]]` into each lane. Both have to be C-contiguous."""
    kind = Lanes(array.dtype)

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        numbers = context.make_array(array)(context, builder, args[0]).data
        first = builder.gep(context.make_array(places)(context, builder, args[1]).data, [args[2]])
        result = kind.vector(None)
        for lane in map(ir.IntType(32), range(WIDTH)):
            number = builder.load(builder.gep(numbers, [builder.load(builder.gep(first, [lane]))]))
            result = builder.insert_element(result, number, lane)
        return result

    return kind(array, places, start), emit


@intrinsic
def row_of(_: Any, parameters: Any, index: Any) -> Any:
    """Replace each table in a named tuple by one of its rows.

    A table has the shape (rows, WIDTH), and becomes `Lanes`. Numbers stay as they are, and tuples
    may be nested.
    """

    def typed(kind: Any) -> Any:
        if isinstance(kind, types.BaseNamedTuple):
            return types.BaseTuple.from_types([*map(typed, kind)], kind.instance_class)
        return Lanes(kind.dtype) if isinstance(kind, types.Array) else kind

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def taken(kind: Any, value: Any) -> Any:
            if isinstance(kind, types.BaseNamedTuple):
                fields = map(taken, kind, cgutils.unpack_tuple(builder, value))
                return context.make_tuple(builder, typed(kind), [*fields])
            if not isinstance(kind, types.Array):
                return value
            data = context.make_array(kind)(context, builder, value).data
            table = builder.bitcast(data, typed(kind).vector.as_pointer())
            return builder.load(builder.gep(table, [args[1]]), align=4)

        return taken(parameters, args[0])

    return typed(parameters)(parameters, index), emit


@intrinsic
def like(_: Any, value: Any, model: Any) -> Any:
    """Convert `Lanes`, or a number for every lane, to `Lanes` in the precision of `model`."""
    return model(value, model), lambda context, builder, _, args: _convert(
        context, builder, args[0], value, model
    )


@intrinsic
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Choose between two values in each lane, as `numpy.where` does.

    Zero means false. `yes` may be a number, and the result has the precision of `no`.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        chosen = builder.fcmp_ordered("!=", args[0], mask.vector(None))
        return builder.select(chosen, _convert(context, builder, args[1], yes, no), args[2])

    return no(mask, yes, no), emit


def rotation(offset: int, size: int = WIDTH) -> Any:
    """Make an intrinsic that gives lane i the value of lane i + offset, in circles of this size."""
    lanes = [i - i % size + (i + offset) % size for i in range(WIDTH)]
    order = ir.VectorType(ir.IntType(32), WIDTH)(lanes)

    def rotate(_: Any, value: Any) -> Any:
        return value(value), lambda _, build, __, args: build.shuffle_vector(*args, *args, order)

    return intrinsic(rotate)


from_left, from_right = rotation(-1), rotation(1)


def _apply(builder: Any, name: str, kind: Lanes, args: Any) -> Any:
    """Emit a call of the LLVM function of this name, which acts on each lane."""
    signature = ir.FunctionType(kind.vector, [kind.vector] * len(args))
    full = f"llvm.{name}.v{WIDTH}f{kind.number.bitwidth}"
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full), args)


def _instruction(name: str) -> Any:
    """Make an intrinsic that applies the LLVM function of this name to each lane."""

    def typed(_: Any, value: Any) -> Any:
        return value(value), lambda _, builder, __, args: _apply(builder, name, value, args)

    return intrinsic(typed)


nearest_integer, square_root, magnitude = map(_instruction, ("rint", "sqrt", "fabs"))


@intrinsic
def computed(_: Any, value: Any) -> Any:
    """Make the compiler compute and round a value here, just as it is written.

    It might otherwise put off a division until its result is needed, or fuse a product with a later
    sum in one place and not in another.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        def fenced(kind: Any, part: Any) -> Any:
            if isinstance(kind, types.BaseTuple):
                parts = map(fenced, kind, cgutils.unpack_tuple(builder, part))
                return context.make_tuple(builder, kind, [*parts])
            is_lanes = isinstance(kind, Lanes)
            return _apply(builder, "arithmetic.fence", kind, [part]) if is_lanes else part

        return fenced(value, args[0])

    return value(value), emit


@intrinsic
def larger(_: Any, first: Any, second: Any) -> Any:
    """Take the larger of two values in each lane."""
    return first(first, second), lambda _, builder, __, args: _apply(builder, "maxnum", first, args)


@intrinsic
def rough_log2(_: Any, value: Any) -> Any:
    """Estimate log₂ to within 0.09, by reading the bits of a float as an integer."""
    vector, info = value.vector, np.finfo(str(value.number))

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        bits = builder.bitcast(args[0], ir.VectorType(ir.IntType(info.bits), WIDTH))
        biased = builder.fmul(builder.sitofp(bits, vector), vector(2.0**-info.nmant))
        return builder.fsub(biased, vector(info.maxexp - 1.0))

    return value(value), emit


@intrinsic
def power_of_two(_: Any, whole: Any) -> Any:
    """Compute 2ⁿ by writing n into the exponent bits of a float.

    It is 0 on underflow and inf on overflow.
    """
    vector, info = whole.vector, np.finfo(str(whole.number))
    integers, bias = ir.VectorType(ir.IntType(info.bits), WIDTH), info.maxexp - 1.0

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        (n,) = args
        for beyond, limit in (("<", vector(-bias)), (">", vector(bias + 1))):
            n = builder.select(builder.fcmp_ordered(beyond, n, limit), limit, n)
        # This sum leaves the biased exponent in the lowest bits of the mantissa.
        biased = builder.bitcast(builder.fadd(n, vector(2.0**info.nmant + bias)), integers)
        return builder.bitcast(builder.shl(biased, integers(info.nmant)), vector)

    return whole(whole), emit


def _define_arithmetic(operation: Callable[..., Any], instruction: str) -> None:
    """Implement a binary operator on `Lanes` by an LLVM instruction."""

    def result(a: Any, b: Any) -> Lanes | None:
        return DOUBLE if DOUBLE in (a, b) else SINGLE if SINGLE in (a, b) else None

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        operands = zip(args, signature.args, strict=True)
        a, b = (_convert(context, builder, *each, signature.return_type) for each in operands)
        return getattr(builder, instruction)(a, b, flags=["contract"])

    type_callable(operation)(lambda _: result)
    for operands in ((Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)):
        lower_builtin(operation, *operands)(emit)


for _name, _opcode in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_arithmetic(getattr(operator, _name), _opcode)
    _define_arithmetic(getattr(operator, f"i{_name}"), _opcode)


@type_callable(operator.neg)
def _type_negation(_: Any) -> Any:
    return lambda a: a if isinstance(a, Lanes) else None


@lower_builtin(operator.neg, Lanes)
def _negate(context: Any, builder: Any, _: Any, args: Any) -> Any:
    return builder.fneg(args[0])


@type_callable(operator.pow)
def _type_power(_: Any) -> Any:
    """Allow only exponents that are positive integer literals, as in `x**3`."""
    return lambda a, n: a if isinstance(a, Lanes) and getattr(n, "literal_value", 0) > 0 else None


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
    return lambda view, index: view.row if isinstance(view, LaneRows) else None


@lower_builtin(operator.getitem, LaneRows, types.Integer)
def _load(context: Any, builder: Any, _: Any, args: Any) -> Any:
    return builder.load(builder.gep(args[0], [args[1]]), align=4)


@type_callable(operator.setitem)
def _type_store(_: Any) -> Any:
    return lambda view, index, value: types.void if isinstance(view, LaneRows) else None


@lower_builtin(operator.setitem, LaneRows, types.Integer, Lanes)
@lower_builtin(operator.setitem, LaneRows, types.Integer, types.Number)
def _store(context: Any, builder: Any, signature: Any, args: Any) -> None:
    value = _convert(context, builder, args[2], signature.args[2], signature.args[0].row)
    builder.store(value, builder.gep(args[0], [args[1]]), align=4)
