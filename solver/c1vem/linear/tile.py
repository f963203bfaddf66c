"""The arithmetic of Cholesky's method on one tile of 8 × 8 entries, which stays in registers throughout."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from c1vem.jit import intrinsic
from c1vem.jit.vectors import LANES, Emitter, Vector

DOUBLES = ir.VectorType(ir.DoubleType(), LANES)


class RowEmitter(Emitter):
    """Writes the arithmetic on rows of doubles that products of matrices are made of."""

    @property
    def accumulators(self) -> int:
        """How many `DOUBLES` can be summed into at once, with registers to spare for the operands."""
        _, processor, features = self._context.codegen().magic_tuple()
        return 8 if "+avx512f" in features or processor == "x86-64-v4" else 4

    def add_product(self, total: Any, number: Any, lanes: Any, subtract: bool = False) -> Any:
        product = self._builder.fmul(self.spread(number, lanes.type.count), lanes, flags=("contract",))
        return (self._builder.fsub if subtract else self._builder.fadd)(total, product, flags=("contract",))

    def between(self, first: Any, end: Any, inside: Any, outside: Any) -> Any:
        shifted = self._builder.sub(ir.VectorType(first.type, LANES)(list(range(LANES))), self.spread(first))
        chosen = self._builder.icmp_unsigned("<", shifted, self.spread(self._builder.sub(end, first)))
        return self._builder.select(chosen, self.spread(inside), self.spread(outside))


@intrinsic
def between(_: Any, first: Any, end: Any, inside: Any, outside: Any) -> Any:
    """Of a tile's row, the lanes from `first` up to `end` of `inside`, and the others of `outside`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return RowEmitter(context, builder).between(*arguments)

    return Vector(types.float64, LANES)(types.int64, types.int64, inside, outside), generate


@intrinsic
def lane(_: Any, row: Any, number: Any) -> Any:
    return types.float64(row, types.int64), lambda _, builder, __, given: builder.extract_element(*given)


@intrinsic
def eliminate_tile(_: Any, arrays: Any, places: Any, above: Any, pivots: Any, width: Any) -> Any:
    """Take from a tile of a front what the `above` rows of U owe it, then eliminate its first `pivots` rows.

    `arrays` and `places` give five addresses:
    the tile, which is left zeroed;
    the strip of U that has the tile's rows as its columns;
    the strip of U that has the tile's columns, and gains its pivot rows;
    one over the diagonal at the tile's rows, which is written if those two strips are the same;
    where the tile goes, in rows of `width`, unless all its rows are pivots.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit, (_, _, above, pivots, width) = RowEmitter(context, builder), arguments
        whole, double = above.type, ir.DoubleType()
        given = (cgutils.unpack_tuple(builder, argument) for argument in arguments[:2])
        tile, left, right, inverses, rest = map(emit.address, arrays, *given)
        rows = [cgutils.alloca_once_value(builder, emit.load(DOUBLES, tile, LANES * r)) for r in range(LANES)]
        for r in range(LANES):
            emit.store(DOUBLES(None), tile, LANES * r)

        def subtract(chosen: range, k: Any, lanes: Any) -> None:
            factors = emit.moved(left, builder.mul(k, whole(LANES)))
            for r in chosen:
                factor = builder.load(emit.moved(factors, r))
                builder.store(emit.add_product(builder.load(rows[r]), factor, lanes, subtract=True), rows[r])

        for first in range(0, LANES, emit.accumulators):
            with cgutils.for_range(builder, above) as loop:
                lanes = emit.load(DOUBLES, right, builder.mul(loop.index, whole(LANES)))
                subtract(range(first, first + emit.accumulators), loop.index, lanes)

        diagonal = builder.icmp_unsigned("==", left, right)
        square_root = builder.module.declare_intrinsic("llvm.sqrt", [double])
        for r in range(LANES):
            with builder.if_then(builder.icmp_signed(">", pivots, whole(r))):
                row, k = builder.load(rows[r]), builder.add(above, whole(r))
                with builder.if_then(diagonal):
                    root = builder.call(square_root, [builder.extract_element(row, whole(r))])
                    builder.store(builder.fdiv(double(1), root), emit.moved(inverses, r))
                row = builder.fmul(row, emit.spread(builder.load(emit.moved(inverses, r))))
                row = builder.select(diagonal, emit.between(whole(0), whole(r + 1), double(0), row), row)
                emit.store(row, right, builder.mul(k, whole(LANES)))
                subtract(range(r + 1, LANES), k, row)

        with builder.if_then(builder.icmp_signed("<", pivots, whole(LANES))):
            for r in range(LANES):
                emit.store(builder.load(rows[r]), rest, builder.mul(width, whole(r)))
        return context.get_dummy_value()

    return types.void(arrays, types.UniTuple(types.int64, 5), types.int64, types.int64, types.int64), generate
