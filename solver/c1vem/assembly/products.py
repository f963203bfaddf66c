"""Products of small matrices, a block at a time in vector registers."""

from typing import Any

from numba import types
from numba.core import cgutils

from c1vem.jit import intrinsic
from c1vem.jit.vectors import LANES
from c1vem.linear.tile import DOUBLES, RowEmitter

ROWS, COLUMNS = 4, 2 * LANES


def rounded_up(count: int, multiple: int) -> int:
    return -(-count // multiple) * multiple


@intrinsic
def multiply_block(_: Any, target: Any, left: Any, right: Any, corner: Any, inner: Any, add: Any) -> Any:
    """target[i:, j:] = left[shift + i:, first:end] @ right[first:end, j:] on one block; += with `add`.

    `corner` is (i, j, shift) and `inner` is (first, end). The matrices are contiguous and large enough.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = RowEmitter(context, builder)
        (i, j, shift), (first, end) = (cgutils.unpack_tuple(builder, given) for given in arguments[3:5])

        def at(matrix: int, row: Any, column: Any) -> Any:
            kind, array = signature.args[matrix], arguments[matrix]
            width = builder.extract_value(context.make_array(kind)(context, builder, array).shape, 1)
            return emit.address(kind, array, builder.add(builder.mul(row, width), column))

        for start in range(0, COLUMNS, LANES * emit.accumulators // ROWS):
            across = range(start, start + LANES * emit.accumulators // ROWS, LANES)
            rows = [builder.add(i, i.type(r)) for r in range(ROWS)]
            sums = {
                (row, c): cgutils.alloca_once_value(builder, DOUBLES(None)) for row in rows for c in across
            }
            with builder.if_then(arguments[5]):
                for (row, c), held in sums.items():
                    builder.store(emit.load(DOUBLES, at(0, row, j), c), held)
            with cgutils.for_range(builder, end, start=first) as loop:
                for (row, c), held in sums.items():
                    factor = builder.load(at(1, builder.add(row, shift), loop.index))
                    lanes = emit.load(DOUBLES, at(2, loop.index, j), c)
                    builder.store(emit.add_product(builder.load(held), factor, lanes), held)
            for (row, c), held in sums.items():
                emit.store(builder.load(held), at(0, row, j), c)
        return context.get_dummy_value()

    whole = types.int64
    given = target, left, right, types.UniTuple(whole, 3), types.UniTuple(whole, 2), types.boolean
    return types.void(*given), generate
