"""Arithmetic on whole rows of projected coefficients, as vector instructions.

numba unrolls a short loop of constant length and then leaves it scalar, which is several times slower.
Each function takes float64 arrays and row numbers, and last a tuple as long as a row. A vector is row 0.
"""

from typing import Any

from llvmlite import ir
from numba import types

from c1vem.jit import intrinsic
from c1vem.linear.tile import RowEmitter


def _rows(emit: RowEmitter, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """The two rows that the first four arguments name, and the address of the first."""
    row = ir.VectorType(ir.DoubleType(), len(signature.args[-1]))
    starts = (builder.mul(number, number.type(row.count)) for number in (arguments[1], arguments[3]))
    first, second = map(emit.address, signature.args[:4:2], arguments[:4:2], starts)
    return emit.load(row, first), emit.load(row, second), first


@intrinsic
def dot(_: Any, first: Any, i: Any, second: Any, j: Any, length: Any) -> Any:
    """first[i] · second[j]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = RowEmitter(context, builder)
        a, b, _ = _rows(emit, builder, signature, arguments)
        return emit.total(builder.fmul(a, b))

    return types.float64(first, types.int64, second, types.int64, length), generate


@intrinsic
def add_multiple(_: Any, target: Any, i: Any, source: Any, j: Any, factor: Any, length: Any) -> Any:
    """target[i] += factor · source[j]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emit = RowEmitter(context, builder)
        a, b, address = _rows(emit, builder, signature, arguments)
        emit.store(emit.add_product(a, arguments[4], b), address)

    return types.void(target, types.int64, source, types.int64, types.float64, length), generate


@intrinsic
def add_run(_: Any, target: Any, at: Any, source: Any, start: Any, length: Any) -> Any:
    """target[at:] += source[start:], in flat arrays and for as many entries as `length` has."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        emit, run = RowEmitter(context, builder), ir.VectorType(ir.DoubleType(), len(length))
        to, added = emit.address(target, *arguments[:2]), emit.address(source, *arguments[2:4])
        emit.store(builder.fadd(emit.load(run, to), emit.load(run, added)), to)

    return types.void(target, types.int64, source, types.int64, length), generate
