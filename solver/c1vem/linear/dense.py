"""The elimination of one front's pivots, by SciPy's BLAS and LAPACK called from numba.

A front is [[F11, F12], [F21, F22]] in row-major pieces, which the column-major routines see transposed.
Pieces are passed by address; `sizes` and `numbers` are the caller's scratch for arguments by reference, and
`numbers` has the front's precision.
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


_sgemm, _dgemm = (_routine("blas", f"{precision}gemm", 13) for precision in "sd")
_sgetrf, _dgetrf = (_routine("lapack", f"{precision}getrf", 6) for precision in "sd")
_sgetri, _dgetri = (_routine("lapack", f"{precision}getri", 7) for precision in "sd")


def scratch(most_pivots: int, dtype: Any) -> tuple[Ints, Floats]:
    """`sizes` and `numbers` for fronts with at most this many pivots."""
    sizes = np.zeros(7 + most_pivots, np.int32)
    sizes[5:7].view(np.uint8)[::4] = ord("N"), ord("T")
    return sizes, np.concatenate([[1.0, -1.0, 0.0], np.zeros(64 * most_pivots)]).astype(dtype)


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
    """Invert F11 at `top`, put (F21 F11⁻¹)ᵀ at `side` from F21 at `spare`, and take F21 F11⁻¹ F12 from F22.

    Rows are exchanged inside F11 alone.
    """
    sizes[0], sizes[1], sizes[2], sizes[3] = pivots, border, pivots + border, len(numbers) - 3
    p, one, step = np.intp(sizes.ctypes.data), np.intp(numbers.ctypes.data), numbers.itemsize
    b, width, room, info, plain, turned, exchanges = p + 4, p + 8, p + 12, p + 16, p + 20, p + 24, p + 28
    minus_one, zero, work, right = one + step, one + 2 * step, one + 3 * step, top + step * pivots
    single = step == 4
    factorising = p, p, top, width, exchanges, info
    _sgetrf(*factorising) if single else _dgetrf(*factorising)
    if sizes[4]:
        return False
    inverting = p, top, width, exchanges, work, room, info
    _sgetri(*inverting) if single else _dgetri(*inverting)
    if border:
        for product in (
            (turned, turned, b, p, p, one, spare, p, top, width, zero, side, b),
            (plain, turned, b, b, p, minus_one, right, width, side, b, one, update, b),
        ):
            _sgemm(*product) if single else _dgemm(*product)
    return True
