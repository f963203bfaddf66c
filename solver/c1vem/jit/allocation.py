"""NumPy's array constructors as instructions in the kernel that calls them.

numba compiles its own as functions, anew for each shape and type, and that takes longer than most kernels.
"""

from functools import partial
from types import FunctionType, ModuleType
from typing import Any

import numba.extending
import numpy as np
from numba import types
from numba.core import cgutils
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


CONSTRUCTORS = {"empty": empty, "zeros": zeros, "full": full}
_NUMPY = ModuleType(np.__name__)
vars(_NUMPY).update(CONSTRUCTORS, __getattr__=partial(getattr, np))


def with_inline_constructors(function: Any) -> FunctionType:
    """A copy that finds these in the place of NumPy's."""
    names = {name: _NUMPY if value is np else value for name, value in function.__globals__.items()}
    return FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
