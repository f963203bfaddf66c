"""Arithmetic on whole rows of projected coefficients, as vector instructions.

numba unrolls a short loop of constant length and then leaves it scalar, which is several times slower.
Each function takes float64 arrays and row numbers, and last a tuple as long as a row. A vector is row 0.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from c1vem.jit import intrinsic
from c1vem.jit.lanes import Emitter

_FAST = ("reassoc", "contract")


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """Pointers to the two rows that the first four arguments name."""
    row = ir.VectorType(ir.DoubleType(), len(signature.args[-1]))
    pointers = []
    for i in (0, 2):
        data = context.make_array(signature.args[i])(context, builder, arguments[i]).data
        start = builder.mul(arguments[i + 1], arguments[i + 1].type(row.count))
        pointers.append(builder.bitcast(builder.gep(data, [start]), row.as_pointer()))
    return pointers


@intrinsic
def dot(_: Any, first: Any, i: Any, second: Any, j: Any, length: Any) -> Any:
    """first[i] · second[j]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        a, b = (builder.load(row, align=8) for row in _rows(context, builder, signature, arguments))
        product, double = builder.fmul(a, b, flags=_FAST), ir.DoubleType()
        kind = ir.FunctionType(double, [double, a.type])
        total = cgutils.get_or_insert_function(
            builder.module, kind, f"llvm.vector.reduce.fadd.v{len(length)}f64"
        )
        return builder.call(total, [double(-0.0), product], fastmath=_FAST)

    return types.float64(first, types.int64, second, types.int64, length), generate


@intrinsic
def add_multiple(_: Any, target: Any, i: Any, source: Any, j: Any, factor: Any, length: Any) -> Any:
    """target[i] += factor · source[j]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = _rows(context, builder, signature, arguments)
        a, b = (builder.load(row, align=8) for row in rows)
        lane = ir.IntType(32)
        in_first = builder.insert_element(a.type(ir.Undefined), arguments[4], lane(0))
        factors = builder.shuffle_vector(in_first, in_first, ir.VectorType(lane, len(length))(None))
        builder.store(builder.fadd(a, builder.fmul(factors, b, flags=_FAST), flags=_FAST), rows[0], align=8)
        return context.get_dummy_value()

    return types.void(target, types.int64, source, types.int64, types.float64, length), generate


@intrinsic
def add_run(_: Any, target: Any, at: Any, source: Any, start: Any, length: Any) -> Any:
    """target[at:] += source[start:], in flat arrays and for as many entries as `length` has."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit, run = Emitter(context, builder), ir.VectorType(ir.DoubleType(), len(length)).as_pointer()
        to = builder.bitcast(emit.address(target, *arguments[:2]), run)
        added = builder.load(builder.bitcast(emit.address(source, *arguments[2:4]), run), align=8)
        builder.store(builder.fadd(builder.load(to, align=8), added), to, align=8)
        return context.get_dummy_value()

    return types.void(target, types.int64, source, types.int64, length), generate
