"""The elimination of one front's pivots, by SciPy's BLAS and LAPACK called from numba.

A front is [[F11, F12], [F21, F22]] in row-major pieces, which the column-major routines see transposed.
Pieces are passed by address; `sizes` and `numbers` are the caller's scratch for arguments by reference.
"""

from typing import Any

import numpy as np
from llvmlite import binding
from numba import types
from numba.extending import get_cython_function_address

from c1vem.arrays import Floats, Ints
from c1vem.jit import kernel

Address = np.intp


def _routine(library: str, name: str, arguments: int) -> Any:
    """Bind by symbol name, which unlike an address can stand in numba's disk cache."""
    binding.add_symbol(f"c1vem_{name}", get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(f"c1vem_{name}", types.void(*[types.intp] * arguments))


_dgemm = _routine("blas", "dgemm", 13)
_dgetrf = _routine("lapack", "dgetrf", 6)
_dgetri = _routine("lapack", "dgetri", 7)


def scratch(most_pivots: int) -> tuple[Ints, Floats]:
    """`sizes` and `numbers` for fronts with at most this many pivots."""
    sizes = np.zeros(6 + most_pivots, np.int32)
    sizes[5:6].view(np.uint8)[0] = ord("N")
    return sizes, np.concatenate([[1.0, -1.0, 0.0], np.empty(64 * most_pivots)])


@kernel
def eliminate(
    top: Address,
    side: Address,
    update: Address,
    spare: Address,
    pivots: int,
    border: int,
    sizes: Ints,
    numbers: Floats,
) -> bool:
    """Invert F11 at `top`, put F21 F11⁻¹ at `side` from F21 at `spare`, and take that times F12 from F22.

    Rows are exchanged inside F11 alone.
    """
    sizes[0], sizes[1], sizes[2], sizes[3] = pivots, border, pivots + border, len(numbers) - 3
    p, one = np.intp(sizes.ctypes.data), np.intp(numbers.ctypes.data)
    b, width, room, info, plain, exchanges = p + 4, p + 8, p + 12, p + 16, p + 20, p + 24
    _dgetrf(p, p, top, width, exchanges, info)
    if sizes[4]:
        return False
    _dgetri(p, top, width, exchanges, one + 24, room, info)
    if border:
        _dgemm(plain, plain, p, b, p, one, top, width, spare, p, one + 16, side, p)
        _dgemm(plain, plain, b, b, p, one + 8, top + 8 * pivots, width, side, p, one, update, b)
    return True
