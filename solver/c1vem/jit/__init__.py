"""How every numba kernel is compiled: on first use, without the GIL, and once for all processes."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from c1vem.jit.dispatcher import Kernel
from c1vem.jit.stand_ins import intrinsic
from c1vem.jit.store import cache_folder

__all__ = ["cache_folder", "exact_kernel", "in_place_kernel", "inline_kernel", "intrinsic", "kernel"]

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and run without the GIL."""
    return _compiled(function, fastmath=_FAST_MATH)


def exact_kernel(function: Function) -> Function:
    """A `kernel` that rounds as written, for geometric predicates that must agree with each other."""
    return _compiled(function)


def in_place_kernel(function: Function) -> Function:
    """A `kernel` that makes and returns no array. It counts no references, so it compiles sooner."""
    return _compiled(function, fastmath=_FAST_MATH, _nrt=False)


def inline_kernel(function: Function) -> Function:
    """An `in_place_kernel` for another's inner loop."""
    return _compiled(function, fastmath=_FAST_MATH, forceinline=True, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    return cast(Function, Kernel(function, {"nogil": True, "error_model": "numpy", **options}))
