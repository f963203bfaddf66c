"""numba's dispatcher, with the kernel store in the place of numba's own cache.

That cache is keyed by a kernel's own file, so it misses a change to a kernel that is called from another, and
it fails every run once one of its files is damaged.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import CPUDispatcher

from c1vem.jit import store
from c1vem.jit.fingerprint import fingerprint
from c1vem.jit.signatures import describe


class Kernel(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, {}, options | {"nopython": True, "no_cfunc_wrapper": True})
        self._cache = _Cache(self)

    @cached_property
    def _source(self) -> str:
        """Not before the first call, when all that the kernel refers to has been defined."""
        return fingerprint(self)

    def entry(self, signature: Any) -> str:
        """The name in the store of the machine code for these argument types."""
        types = [describe(argument) for argument in sigutils.normalize_signature(signature)[0]]
        digest = fingerprint((self._source, types, self.targetctx.codegen().magic_tuple()))
        return f"{self.py_func.__name__}-{digest[:32]}"


class _Cache(NullCache):
    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (content := store.read(self._kernel.entry(signature))) is None:
            return None
        context.refresh()
        with suppress(Exception):  # whatever is wrong with it, compiling is the remedy
            return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process alone
            store.write(self._kernel.entry(signature), serialize.dumps(result._reduce()))
