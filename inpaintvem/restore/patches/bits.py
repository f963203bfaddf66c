"""Two machine operations that numba lacks."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic as _intrinsic

# A caller does not pass the first parameter, which a type checker cannot know.
intrinsic: Any = _intrinsic


@intrinsic
def ones(_: Any, word: Any) -> Any:
    """The number of set bits of a uint64."""
    return types.int64(types.uint64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@intrinsic
def pair(_: Any, array: Any, index: Any) -> Any:
    """Entries `index` and `index + 1` of a uint32 vector as one uint64, whatever their alignment."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(64).as_pointer())
        return builder.load(address, align=4)

    return types.uint64(array, types.int64), generate
