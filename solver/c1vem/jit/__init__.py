"""How every numba kernel is compiled: on first use, without the GIL, and once for all processes."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba.extending

from c1vem.jit.dispatcher import Uncounted, compiled
from c1vem.jit.store import cache_folder

__all__ = ["cache_folder", "exact_kernel", "in_place_kernel", "inline_kernel", "intrinsic", "kernel"]
Function = TypeVar("Function", bound=Callable[..., Any])

intrinsic: Any = numba.extending.intrinsic  # a type checker cannot know that no first argument is passed
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}  # loops vectorise, and NaN keeps its meaning


def kernel(function: Function) -> Function:
    return compiled(function, fastmath=_FAST_MATH)


def exact_kernel(function: Function) -> Function:
    """A `kernel` that rounds as written, for geometric predicates that must agree with each other."""
    return compiled(function)


def in_place_kernel(function: Function) -> Function:
    """A `kernel` that makes and returns no array. It counts no references, so it compiles sooner."""
    return compiled(function, Uncounted, fastmath=_FAST_MATH)


def inline_kernel(function: Function) -> Function:
    """An `in_place_kernel` for another's inner loop, where counting references can double the time."""
    return compiled(function, Uncounted, fastmath=_FAST_MATH, forceinline=True)
