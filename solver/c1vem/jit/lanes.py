"""Eight float64 values as one value in a kernel, held in vector registers.

numba leaves a short loop scalar, or wraps it in tests that cost more than its arithmetic. These operations
check no bounds, and `at` counts the entries of a contiguous array. Wherever lanes are taken, a number stands
for eight of itself.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import models, register_model

from c1vem.arrays import Floats
from c1vem.jit import intrinsic

LANES = 8
FAST = ("reassoc", "contract")
VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_NUMBERS = ir.VectorType(ir.IntType(64), LANES)(list(range(LANES)))


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, VECTOR)


_LANES = _LanesType("lanes")


def aligned(count: int, zeroed: bool = False) -> Floats:
    """An array in which no lanes at a multiple of eight straddle two cache lines."""
    room = (np.zeros if zeroed else np.empty)(count + LANES)
    return room[-room.ctypes.data // 8 % LANES :][:count]


class Emitter:
    """Writes the instructions of an intrinsic."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self._builder = context, builder
        # How many lanes can be summed into at once, with registers to spare for the operands.
        _, processor, features = context.codegen().magic_tuple()
        self.accumulators = 8 if "+avx512f" in features or processor == "x86-64-v4" else 4

    def address(self, kind: Any, array: Any, at: Any) -> Any:
        return self._builder.gep(
            self._context.make_array(kind)(self._context, self._builder, array).data, [at]
        )

    def moved(self, address: Any, by: Any) -> Any:
        return self._builder.gep(address, [ir.IntType(64)(by) if isinstance(by, int) else by])

    def load(self, address: Any, by: Any = 0) -> Any:
        return self._builder.load(
            self._builder.bitcast(self.moved(address, by), VECTOR.as_pointer()), align=8
        )

    def store(self, lanes: Any, address: Any, by: Any = 0) -> None:
        self._builder.store(
            lanes, self._builder.bitcast(self.moved(address, by), VECTOR.as_pointer()), align=8
        )

    def spread(self, value: Any) -> Any:
        if isinstance(value.type, ir.VectorType):
            return value
        lane = ir.IntType(32)
        first = self._builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, lane(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(lane, LANES)(None))

    def add_product(self, total: Any, a: Any, b: Any, subtract: bool = False) -> Any:
        product = self._builder.fmul(self.spread(a), self.spread(b), flags=("contract",))
        add = self._builder.fsub if subtract else self._builder.fadd
        return add(self.spread(total), product, flags=("contract",))

    def between(self, first: Any, end: Any, inside: Any, outside: Any) -> Any:
        builder = self._builder
        shifted = builder.sub(_NUMBERS, self.spread(first))
        chosen = builder.icmp_unsigned("<", shifted, self.spread(builder.sub(end, first)))
        return builder.select(chosen, self.spread(inside), self.spread(outside))


@intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    """From float64 or float32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = Emitter(context, builder)
        address = emit.address(array, *arguments)
        if array.dtype == types.float64:
            return emit.load(address)
        singles = builder.bitcast(address, ir.VectorType(ir.FloatType(), LANES).as_pointer())
        return builder.fpext(builder.load(singles, align=4), VECTOR)

    return _LANES(array, types.int64), generate


@intrinsic
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = Emitter(context, builder)
        emit.store(emit.spread(arguments[2]), emit.address(array, *arguments[:2]))
        return context.get_dummy_value()

    return types.void(array, types.int64, lanes), generate


@intrinsic
def add_product(_: Any, total: Any, a: Any, b: Any) -> Any:
    """total + a · b"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return Emitter(context, builder).add_product(*arguments)

    return _LANES(total, a, b), generate


@intrinsic
def times(_: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fmul(*map(Emitter(context, builder).spread, arguments))

    return _LANES(a, b), generate


@intrinsic
def least(_: Any, a: Any, b: Any) -> Any:
    """The smaller in each lane; NaN where `a` is."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, second = map(Emitter(context, builder).spread, arguments)
        return builder.select(builder.fcmp_ordered("<", second, first), second, first)

    return _LANES(a, b), generate


@intrinsic
def between(_: Any, first: Any, end: Any, inside: Any, outside: Any) -> Any:
    """The lanes from `first` up to `end` of `inside`, and the others of `outside`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return Emitter(context, builder).between(*arguments)

    return _LANES(types.int64, types.int64, inside, outside), generate


@intrinsic
def lane(_: Any, lanes: Any, number: Any) -> Any:
    return types.float64(lanes, types.int64), lambda _, builder, __, values: builder.extract_element(*values)


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        double = ir.DoubleType()
        kind, name = ir.FunctionType(double, [double, VECTOR]), f"llvm.vector.reduce.fadd.v{LANES}f64"
        add_up = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(add_up, [double(-0.0), arguments[0]], fastmath=FAST)

    return types.float64(lanes), generate


@intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to load an entry into the processor's cache. A place outside the array is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = Emitter(context, builder).address(array, *arguments)
        address, flag = builder.bitcast(address, ir.IntType(8).as_pointer()), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, flag(0), flag(3), flag(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return types.void(array, types.int64), generate
