"""Some functions of NumPy and Python as instructions in the kernel that calls them.

numba compiles its own as functions, anew for each shape and type, and that takes longer than most kernels.
Here `min` and `max` take numbers and no sequence, and `np.ravel` a contiguous array.
"""

import operator
from functools import partial
from types import FunctionType, ModuleType
from typing import Any

import numba.extending
import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.npydecl import parse_dtype, parse_shape
from numba.np import arrayobj

# A caller does not pass an intrinsic's first parameter, which a type checker cannot know.
intrinsic: Any = numba.extending.intrinsic


def _constructor(given: tuple[Any, ...], zeroed: bool = False) -> Any:
    """The intrinsic for the types of a shape, perhaps a value to fill it with, and a dtype or None."""
    shape, *filling, dtype = given
    value = types.unliteral(filling[0]) if filling else types.float64
    element = value if dtype is None else parse_dtype(dtype)
    if element is None or parse_shape(shape) is None:
        return None
    kind = types.Array(element, parse_shape(shape), "C")

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, sides = arrayobj._parse_empty_args(context, builder, signature, arguments)
        array = arrayobj._empty_nd_impl(context, builder, kind, sides)
        if zeroed:
            cgutils.memset(builder, array.data, builder.mul(array.nitems, array.itemsize), 0)
        if filling:
            entry = context.cast(builder, arguments[1], value, element)
            with cgutils.for_range(builder, array.nitems) as loop:
                arrayobj.store_item(context, builder, kind, entry, builder.gep(array.data, [loop.index]))
        return array._getvalue()

    return kind(*given[:-1], dtype or types.none), generate


@intrinsic
def empty(_: Any, shape: Any, dtype: Any = None) -> Any:
    return _constructor((shape, dtype))


@intrinsic
def zeros(_: Any, shape: Any, dtype: Any = None) -> Any:
    return _constructor((shape, dtype), zeroed=True)


@intrinsic
def full(_: Any, shape: Any, fill_value: Any, dtype: Any = None) -> Any:
    return _constructor((shape, fill_value, dtype))


@intrinsic
def ravel(_: Any, array: Any) -> Any:
    kind = array.copy(ndim=1)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole = context.make_array(array)(context, builder, arguments[0])
        flat = context.make_array(kind)(context, builder)
        step = whole.itemsize
        arrayobj.populate_array(flat, whole.data, [whole.nitems], [step], step, whole.meminfo, whole.parent)
        return impl_ret_borrowed(context, builder, kind, flat._getvalue())

    return (kind(array), generate) if array.layout == "C" else None


def _extreme(typing: Any, given: tuple[Any, ...], beats: Any) -> Any:
    """Of two numbers or more. As in Python, a later one wins only if it compares so."""
    given = tuple(map(types.unliteral, given))
    kind = typing.unify_types(*given)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        numbers = zip(cgutils.unpack_tuple(builder, arguments[0]), given, strict=True)
        best, *others = (context.cast(builder, number, own, kind) for number, own in numbers)
        compare = context.get_function(beats, types.boolean(kind, kind))
        for other in others:
            best = builder.select(compare(builder, (other, best)), other, best)
        return best

    if len(given) > 1 and isinstance(kind, types.Number):
        return kind(types.StarArgTuple.from_types(given)), generate
    return None


@intrinsic
def least(typing: Any, *numbers: Any) -> Any:
    return _extreme(typing, numbers, operator.lt)


@intrinsic
def greatest(typing: Any, *numbers: Any) -> Any:
    return _extreme(typing, numbers, operator.gt)


@intrinsic
def truncated(_: Any, number: Any) -> Any:
    given = types.unliteral(number)
    kind = given if isinstance(given, types.Integer) else types.intp
    return kind(given), lambda context, builder, _, values: context.cast(builder, values[0], given, kind)


FOR_NUMPY = {"empty": empty, "zeros": zeros, "full": full, "ravel": ravel}
FOR_BUILTINS = {"min": least, "max": greatest, "int": truncated}
_NUMPY = ModuleType(np.__name__)
vars(_NUMPY).update(FOR_NUMPY, __getattr__=partial(getattr, np))


def with_stand_ins(function: Any) -> FunctionType:
    """A copy that finds these under the usual names."""
    names = FOR_BUILTINS | {
        name: _NUMPY if value is np else value for name, value in function.__globals__.items()
    }
    return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
