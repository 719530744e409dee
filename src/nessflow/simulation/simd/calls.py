"""Call one compiled function from another through its address, so that each compiles by itself.

Numba hands over a tuple of arrays as hundreds of numbers, which takes as long as several steps of a
chain. So the called function `(given, index)` gets a pointer to its tuple, and reads `given[0]`.
"""

from typing import Any

from numba import typeof, types
from numba.core import cgutils
from numba.extending import intrinsic


def address_of(function: Any, given: tuple[Any, ...]) -> int:
    """Compile such a function for a tuple like this one, and locate its machine code."""
    signature = types.CPointer(typeof(given)), types.intp
    function.compile(signature)
    result = function.overloads[signature]
    return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))


@intrinsic
def pointer_to(_: Any, given: Any) -> Any:
    """Copy a tuple to the stack of the calling function, and point to that."""
    return types.CPointer(given)(given), lambda _, builder, __, args: cgutils.alloca_once_value(
        builder, args[0]
    )


@intrinsic
def call_at(_: Any, address: Any, given: Any, index: Any) -> Any:
    """Call the function that `address_of` has located. Nothing checks the type of the tuple."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        kinds, convention = (given, types.intp), context.call_conv
        kind = convention.get_function_type(types.none, kinds).as_pointer()
        convention.call_function(
            builder, builder.inttoptr(args[0], kind), types.none, kinds, args[1:]
        )
        return context.get_dummy_value()

    return types.none(address, given, types.intp), emit
