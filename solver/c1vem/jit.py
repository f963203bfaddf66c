"""How every numba kernel is compiled.

numba caches in NUMBA_CACHE_DIR, else beside the source, else (a read-only install) in the user's cache
folder. Where none of them can be written, kernels are compiled in each process.
"""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending

Function = TypeVar("Function", bound=Callable[..., Any])

# A caller does not pass an intrinsic's first parameter, which a type checker cannot know.
intrinsic: Any = numba.extending.intrinsic

# Sums may be reordered so that loops vectorise, but NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: Function) -> Function:
    """Compile on first use, cache on disk, and run without the GIL."""
    return _compiled(function, fastmath=_FAST_MATH)


def exact_kernel(function: Function) -> Function:
    """A `kernel` that rounds as written, for geometric predicates that must agree with each other."""
    return _compiled(function)


def cache_folder() -> Path | None:
    """The folder under which the kernels are cached, if there is one."""
    statistics = getattr(exact_kernel(cache_folder), "stats", None)
    return Path(statistics.cache_path).parent if statistics and statistics.cache_path else None


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
        with suppress(RuntimeError, OSError):  # there is nowhere to write
            dispatcher.enable_caching()
    return cast(Function, dispatcher)
