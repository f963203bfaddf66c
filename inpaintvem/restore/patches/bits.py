"""Machine operations on bits, which numba lacks."""

from typing import Any

from llvmlite import ir
from numba import types

from c1vem.jit import intrinsic
from c1vem.jit.vectors import Emitter, Vector


@intrinsic
def ones(_: Any, word: Any) -> Any:
    """The number of set bits of a uint64."""
    return types.int64(types.uint64), lambda _, builder, __, arguments: builder.ctpop(arguments[0])


@intrinsic
def lowest(_: Any, word: Any) -> Any:
    """The place of the lowest set bit of a uint64."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


@intrinsic
def as_bits(_: Any, truths: Any) -> Any:
    """A uint64 with a bit for each lane of a vector."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(builder.bitcast(arguments[0], ir.IntType(truths.count)), ir.IntType(64))

    return types.uint64(truths), generate


@intrinsic
def as_bytes(_: Any, vector: Any) -> Any:
    kind = Vector(types.uint8, vector.count * vector.dtype.bitwidth // 8)
    return kind(vector), lambda _, builder, __, arguments: builder.bitcast(arguments[0], kind.in_llvm)


@intrinsic
def count_ones(_: Any, vector: Any) -> Any:
    """The number of set bits in each lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return Emitter(context, builder).call("ctpop", vector.in_llvm, *arguments)

    return vector(vector), generate
