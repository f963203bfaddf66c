"""Short vectors of any number type as values in a kernel, with Python's operators lane by lane.

numba leaves a short loop scalar, or wraps it in tests that cost more than its arithmetic; LLVM maps these to
the processor's vector instructions. A number beside a vector takes the vector's type, and stands in every
lane; `>>` shifts zeros in. Nothing checks bounds, and `at` counts the entries of a contiguous array.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from c1vem.jit import intrinsic

LANES = 8  # unless a count is given
# Python's names and LLVM's, which puts an f before those for floats.
_ARITHMETIC = {"add": "add", "sub": "sub", "mul": "mul", "and": "and_", "or": "or_", "xor": "xor"}
_ARITHMETIC |= {"lshift": "shl", "rshift": "lshr"}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_I32, _I64 = ir.IntType(32), ir.IntType(64)


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        super().__init__(f"vector({dtype}, {count})")
        self.dtype, self.count, self.is_float = dtype, count, dtype in types.real_domain
        floats = {types.float32: ir.FloatType(), types.float64: ir.DoubleType()}
        self.in_llvm = ir.VectorType(floats.get(dtype) or ir.IntType(getattr(dtype, "bitwidth", 1)), count)

    @staticmethod
    def define_operator(name: str, function: Any) -> None:
        """A method, so that it is part of the fingerprint of each kernel that uses vectors."""

        def result(left: Any, right: Any) -> Any:
            kind, other = (left, right) if isinstance(left, Vector) else (right, left)
            if isinstance(kind, Vector) and (other == kind or isinstance(other, types.Number)):
                return Vector(types.boolean, kind.count) if name in _COMPARISONS else kind
            return None

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = next(given for given in signature.args if isinstance(given, Vector))
            values = map(Emitter(context, builder).cast, arguments, signature.args, (kind, kind))
            if name in _COMPARISONS:
                whole = builder.icmp_signed if kind.dtype in types.signed_domain else builder.icmp_unsigned
                return (builder.fcmp_ordered if kind.is_float else whole)(_COMPARISONS[name], *values)
            if kind.is_float:
                return getattr(builder, f"f{_ARITHMETIC[name]}")(*values, flags=("contract",))
            return getattr(builder, _ARITHMETIC[name])(*values)

        type_callable(function)(lambda _: result)
        lower_builtin(function, types.Number, Vector)(lower_builtin(function, Vector, types.Any)(generate))


register_model(Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.in_llvm))
for _name in (*_ARITHMETIC, *_COMPARISONS):
    Vector.define_operator(_name, getattr(operator, f"__{_name}__"))
for _name in _ARITHMETIC:
    Vector.define_operator(_name, getattr(operator, f"__i{_name}__"))


class Emitter:
    """Writes the instructions of an intrinsic."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self._builder = context, builder

    def address(self, kind: Any, array: Any, at: Any) -> Any:
        return self.moved(self._context.make_array(kind)(self._context, self._builder, array).data, at)

    def moved(self, address: Any, by: Any) -> Any:
        return self._builder.gep(address, [_I64(by) if isinstance(by, int) else by])

    def load(self, kind: Any, address: Any, by: Any = 0) -> Any:
        return self._builder.load(self._builder.bitcast(self.moved(address, by), kind.as_pointer()), align=1)

    def store(self, lanes: Any, address: Any, by: Any = 0) -> None:
        self._builder.store(lanes, self._builder.bitcast(self.moved(address, by), lanes.type.as_pointer()), 1)

    def pick(self, vector: Any, lanes: Any) -> Any:
        return self._builder.shuffle_vector(vector, vector, ir.VectorType(_I32, len(lanes))(list(lanes)))

    def spread(self, value: Any, count: int = LANES) -> Any:
        if isinstance(value.type, ir.VectorType):
            return value
        empty = ir.VectorType(value.type, count)(ir.Undefined)
        return self.pick(self._builder.insert_element(empty, value, _I32(0)), [0] * count)

    def cast(self, value: Any, given: Any, kind: Vector) -> Any:
        number = value if given == kind else self._context.cast(self._builder, value, given, kind.dtype)
        return self.spread(number, kind.count)

    def call(self, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
        vector, kind = arguments[-1].type, ir.FunctionType(result, [argument.type for argument in arguments])
        name = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(self._builder.module, kind, name)
        return self._builder.call(function, arguments, **options)

    def total(self, lanes: Any) -> Any:
        number = lanes.type.element
        if not isinstance(number, ir.IntType):
            return self.call("vector.reduce.fadd", number, number(-0.0), lanes, fastmath=("reassoc",))
        if number.width == 8:
            lanes = self._builder.zext(lanes, ir.VectorType(_I32, lanes.type.count))
        return self._builder.zext(self.call("vector.reduce.add", lanes.type.element, lanes), _I64)


def _emitting(emit: Any) -> Any:
    """An intrinsic's generator, from a function of an `Emitter` and the arguments."""
    return lambda context, builder, _, arguments: emit(Emitter(context, builder), *arguments)


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, at: Any, count: Any = None, step: Any = None) -> Any:
    """`count` is a constant. A `step` is 1, 2 or 4; then count · step entries are read."""
    if not isinstance(count, types.IntegerLiteral | None) or array.layout != "C":
        return None
    kind = Vector(array.dtype, count.literal_value if count else LANES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        emit = Emitter(context, builder)
        address = emit.address(array, *arguments[:2])
        if step is None:
            return emit.load(kind.in_llvm, address)
        loaded = cgutils.alloca_once(builder, kind.in_llvm)
        for apart in (1, 2, 4):
            with builder.if_then(builder.icmp_signed("==", arguments[3], _I64(apart))):
                whole = emit.load(Vector(kind.dtype, kind.count * apart).in_llvm, address)
                builder.store(emit.pick(whole, range(0, kind.count * apart, apart)), loaded)
        return builder.load(loaded)

    return kind(array, types.int64, count or types.none, types.int64 if step else types.none), generate


@intrinsic
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    generate = _emitting(lambda emit, data, at, lanes: emit.store(lanes, emit.address(array, data, at)))
    fits = array.dtype == vector.dtype and array.layout == "C"
    return (types.void(array, types.int64, vector), generate) if fits else None


@intrinsic(prefer_literal=True)
def filled(_: Any, number: Any, count: Any) -> Any:
    if not isinstance(count, types.IntegerLiteral):
        return None
    kind = Vector(types.unliteral(number), count.literal_value)
    return kind(kind.dtype, count), _emitting(lambda emit, value, _: emit.spread(value, kind.count))


@intrinsic
def convert(_: Any, vector: Any, dtype: Any) -> Any:
    """As NumPy's `astype`, for numbers within the range of int32. Floats do not narrow."""
    kind = Vector(dtype.instance_type, vector.count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, signed = arguments[0], vector.dtype not in (*types.unsigned_domain, types.boolean)
        if kind.is_float:
            widen = builder.fpext if vector.is_float else builder.sitofp if signed else builder.uitofp
            return widen(value, kind.in_llvm)
        if vector.is_float:
            value = builder.fptosi(value, ir.VectorType(_I32, kind.count))
        if value.type.element.width > kind.dtype.bitwidth:
            return builder.trunc(value, kind.in_llvm)
        return (builder.sext if signed else builder.zext)(value, kind.in_llvm)

    return kind(vector, dtype), generate


@intrinsic
def where(_: Any, chosen: Any, vector: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments[:2], Emitter(context, builder).cast(arguments[2], other, vector))

    return vector(chosen, vector, other), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum, in any order. A whole one must not be negative, and must fit in a lane unless of bytes."""
    return (vector.dtype if vector.is_float else types.int64)(vector), _emitting(Emitter.total)


@intrinsic
def prefetch(_: Any, array: Any, at: Any) -> Any:
    """Start to load an entry into the processor's cache. A place outside the array is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = builder.bitcast(Emitter(context, builder).address(array, *arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _I32, _I32, _I32])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # to read, to keep, as data

    return types.void(array, types.int64), generate
