"""Counters by which the threads of a compiled loop wait for each other.

The threads meet at every time step, a few microseconds apart. That is less than the operating
system takes to wake one, so a waiting thread keeps reading the counter.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from nessflow.arrays import Array
from nessflow.simulation.simd.functions import inlined

PATIENCE = 20_000  # readings, after which the other thread has probably lost its core

_offer_core = types.ExternalFunction("sched_yield", types.intc())


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return cgutils.gep(builder, data, args[1])


@intrinsic
def announce(_: Any, counters: Any, index: Any, count: Any) -> Any:
    """Set a counter. A thread that sees it also sees all that this thread has written before."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store_atomic(args[2], _address(context, builder, signature, args), "release", 8)

    return types.void(counters, types.intp, types.int64), emit


@intrinsic
def _announced(_: Any, counters: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, args), "acquire", 8)

    return types.int64(counters, types.intp), emit


@inlined
def wait_for(counters: Array, index: int, count: int) -> None:
    """Wait until another thread has announced at least this count."""
    readings = 0
    while _announced(counters, index) < count:
        readings += 1
        if readings > PATIENCE:
            _offer_core()
