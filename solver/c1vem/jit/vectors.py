"""Short vectors of any number type as values in a kernel, with Python's operators lane by lane.

LLVM maps them to the processor's vector instructions, whichever those are. A number to the right of a vector
takes the vector's type, and stands in every lane; `>>` shifts zeros in. Nothing checks bounds, and `at`
counts the entries of a contiguous array. The solver's own eight doubles are in `lanes`.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from c1vem.jit import intrinsic

# The instructions for whole numbers and for floats.
_ARITHMETIC = {
    "add": ("add", "fadd"),
    "sub": ("sub", "fsub"),
    "mul": ("mul", "fmul"),
    "and": ("and_", None),
    "or": ("or_", None),
    "xor": ("xor", None),
    "lshift": ("shl", None),
    "rshift": ("lshr", None),
}
_COMPARISONS = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">="}
_I32 = ir.IntType(32)


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        super().__init__(f"vector({dtype}, {count})")
        self.dtype, self.count = dtype, count

    @property
    def in_llvm(self) -> Any:
        if self.dtype in types.real_domain:
            return ir.VectorType(
                ir.FloatType() if self.dtype == types.float32 else ir.DoubleType(), self.count
            )
        return ir.VectorType(
            ir.IntType(1 if self.dtype == types.boolean else self.dtype.bitwidth), self.count
        )

    @staticmethod
    def define_operator(name: str, function: Any) -> None:
        """A method, so that it is part of the fingerprint of each kernel that uses vectors."""

        def result(left: Any, right: Any) -> Any:
            if isinstance(left, Vector) and (right == left or isinstance(right, types.Number)):
                return Vector(types.boolean, left.count) if name in _COMPARISONS else left
            return None

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            kind = signature.args[0]
            values = arguments[0], _spread(context, builder, arguments[1], signature.args[1], kind)
            if kind.dtype in types.real_domain:
                if name in _COMPARISONS:
                    return builder.fcmp_ordered(_COMPARISONS[name], *values)
                return getattr(builder, str(_ARITHMETIC[name][1]))(*values, flags=("contract",))
            if name in _COMPARISONS:
                compare = builder.icmp_signed if kind.dtype in types.signed_domain else builder.icmp_unsigned
                return compare(_COMPARISONS[name], *values)
            return getattr(builder, _ARITHMETIC[name][0])(*values)

        type_callable(function)(lambda _: result)
        lower_builtin(function, Vector, types.Any)(generate)


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        super().__init__(manager, kind, kind.in_llvm)


def _pick(builder: Any, value: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(value, value, ir.VectorType(_I32, len(lanes))(list(lanes)))


def _spread(context: Any, builder: Any, value: Any, given: Any, kind: Vector) -> Any:
    if given == kind:
        return value
    number = context.cast(builder, value, given, kind.dtype)
    return _pick(
        builder, builder.insert_element(kind.in_llvm(ir.Undefined), number, _I32(0)), [0] * kind.count
    )


def _pointer(context: Any, builder: Any, array: Any, arguments: Any, kind: Vector) -> Any:
    data = context.make_array(array)(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), kind.in_llvm.as_pointer())


def _call(builder: Any, name: str, result: Any, *arguments: Any, **options: Any) -> Any:
    vector, kind = arguments[-1].type, ir.FunctionType(result, [argument.type for argument in arguments])
    function = f"llvm.{name}.v{vector.count}{vector.element.intrinsic_name}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, function), arguments, **options)


for _name in (*_ARITHMETIC, *_COMPARISONS):
    Vector.define_operator(_name, getattr(operator, f"__{_name}__"))
for _name in _ARITHMETIC:
    Vector.define_operator(_name, getattr(operator, f"__i{_name}__"))


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, at: Any, count: Any, step: Any = None) -> Any:
    """`count` is a constant. A `step` is 1, 2 or 4; then count · step entries are read."""
    if not isinstance(count, types.IntegerLiteral) or array.layout != "C":
        return None
    kind = Vector(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def every(apart: int) -> Any:
            wide = Vector(kind.dtype, kind.count * apart)
            whole = builder.load(_pointer(context, builder, array, arguments, wide), align=1)
            return _pick(builder, whole, range(0, wide.count, apart))

        if step is None:
            return every(1)
        loaded = cgutils.alloca_once(builder, kind.in_llvm)
        for apart in (1, 2, 4):
            with builder.if_then(builder.icmp_signed("==", arguments[3], arguments[3].type(apart))):
                builder.store(every(apart), loaded)
        return builder.load(loaded)

    return kind(array, types.int64, count, types.none if step is None else types.int64), generate


@intrinsic
def store(_: Any, array: Any, at: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, array, arguments, vector), align=1)
        return context.get_dummy_value()

    fits = array.dtype == vector.dtype and array.layout == "C"
    return (types.void(array, types.int64, vector), generate) if fits else None


@intrinsic(prefer_literal=True)
def filled(_: Any, number: Any, count: Any) -> Any:
    if not isinstance(count, types.IntegerLiteral):
        return None
    kind = Vector(types.unliteral(number), count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _spread(context, builder, arguments[0], kind.dtype, kind)

    return kind(kind.dtype, count), generate


@intrinsic
def convert(_: Any, vector: Any, dtype: Any) -> Any:
    """As NumPy's `astype`, for numbers within the range of int32. Floats keep their width."""
    kind = Vector(dtype.instance_type, vector.count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        value, signed = arguments[0], vector.dtype not in (*types.unsigned_domain, types.boolean)
        if vector.dtype in types.real_domain:
            value = builder.fptosi(value, ir.VectorType(_I32, kind.count))
        if kind.dtype in types.real_domain:
            return (builder.sitofp if signed else builder.uitofp)(value, kind.in_llvm)
        if value.type.element.width > kind.dtype.bitwidth:
            return builder.trunc(value, kind.in_llvm)
        return (builder.sext if signed else builder.zext)(value, kind.in_llvm)

    return kind(vector, dtype), generate


@intrinsic
def where(_: Any, chosen: Any, vector: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(*arguments[:2], _spread(context, builder, arguments[2], other, vector))

    return vector(chosen, vector, other), generate


@intrinsic
def as_bits(_: Any, truths: Any) -> Any:
    """A uint64 with a bit for each lane."""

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
    return vector(vector), lambda _, builder, __, given: _call(builder, "ctpop", vector.in_llvm, *given)


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum, in any order. A whole one must not be negative, and must fit in a lane unless of bytes."""
    is_float = vector.dtype in types.real_domain

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        number, lanes = vector.in_llvm.element, arguments[0]
        if is_float:
            return _call(builder, "vector.reduce.fadd", number, number(-0.0), lanes, fastmath=("reassoc",))
        if number.width == 8:
            lanes = builder.zext(lanes, ir.VectorType(_I32, vector.count))
        return builder.zext(_call(builder, "vector.reduce.add", lanes.type.element, lanes), ir.IntType(64))

    return (vector.dtype if is_float else types.int64)(vector), generate
