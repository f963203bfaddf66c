"""New arrays in a kernel. NumPy's functions work there too, but compile slowly, for each shape and type."""

from functools import reduce
from itertools import accumulate
from typing import Any

from numba import types
from numba.core import cgutils

from c1vem.jit import intrinsic


def _allocator(shape: Any, dtype: Any, zeroed: bool) -> Any:
    kind = types.Array(dtype.dtype if dtype else types.float64, getattr(shape, "count", 1), "C")
    whole = types.UniTuple(types.intp, kind.ndim) if isinstance(shape, types.BaseTuple) else types.intp

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sides = arguments[:1] if whole == types.intp else cgutils.unpack_tuple(builder, arguments[0])
        item = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
        *strides, size = accumulate(reversed(sides), builder.mul, initial=item)
        with builder.if_then(cgutils.is_neg_int(builder, reduce(builder.or_, sides, size)), likely=False):
            context.call_conv.return_user_exc(builder, ValueError, ("An array's size is negative.",))
        memory = context.nrt.meminfo_alloc_aligned(builder, size, 32)
        data, model = context.nrt.meminfo_data(builder, memory), context.data_model_manager[kind]
        if zeroed:
            cgutils.memset(builder, data, size, 0)
        array = context.get_constant_null(kind)
        fields = {"meminfo": memory, "itemsize": item, "nitems": builder.udiv(size, item)}
        fields["data"] = builder.bitcast(data, context.get_data_type(kind.dtype).as_pointer())
        fields["shape"] = cgutils.pack_array(builder, sides)
        fields["strides"] = cgutils.pack_array(builder, strides[::-1])
        for name, value in fields.items():
            array = model.set(builder, array, value, name)
        return array

    return kind(whole, dtype or types.none), generate


@intrinsic
def empty(_: Any, shape: Any, dtype: Any = None) -> Any:
    return _allocator(shape, dtype, zeroed=False)


@intrinsic
def zeros(_: Any, shape: Any, dtype: Any = None) -> Any:
    return _allocator(shape, dtype, zeroed=True)
