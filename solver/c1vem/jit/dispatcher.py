"""numba's dispatcher, with the kernel store in the place of numba's own cache.

That cache is keyed by a kernel's own file, so it misses a change to a kernel that is called from another, and
it fails every run once one of its files is damaged.
"""

import pickle
import platform
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from numba.core import serialize, sigutils, types
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys

from c1vem.jit import ahead, store
from c1vem.jit.claims import claim
from c1vem.jit.compiler import Compiler
from c1vem.jit.fingerprint import fingerprint
from c1vem.jit.processors import baselines
from c1vem.jit.signatures import describe
from c1vem.jit.stand_ins import FOR_BUILTINS, FOR_NUMPY

_PATIENCE, _NAP = 20.0, 0.02  # seconds; the process that is waited for may have been suspended


class Kernel(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        options = options | {"nopython": True, "no_cfunc_wrapper": True}
        super().__init__(function, {}, options, pipeline_class=Compiler)
        self._cache = _Cache(self)

    def compile(self, signature: Any) -> Any:
        """While another process compiles this kernel, compile the next."""
        signature = tuple(sigutils.normalize_signature(signature)[0])
        with global_compiler_lock:
            if signature not in self.overloads and not self.is_stored(signature):
                ahead.report_missing((self, signature))
                deadline = time.monotonic() + _PATIENCE
                while not self.compile_unless_claimed(signature) and time.monotonic() < deadline:
                    if not ahead.compile_another():
                        time.sleep(_NAP)
            if (self, signature) not in ahead.used:
                ahead.used.append((self, signature))
            return super().compile(signature)

    def compile_unless_claimed(self, signature: tuple[Any, ...]) -> bool:
        with claim(self.entry(signature)) as ours:
            if ours:
                super().compile(signature)
            return ours

    def is_stored(self, signature: tuple[Any, ...]) -> bool:
        return self.stored(signature) is not None

    def stored(self, signature: tuple[Any, ...]) -> bytes | None:
        """The machine code for this processor, or else what was shipped for the best baseline under it."""
        content = store.read(self.entry(signature))
        if store.SHIPPED.is_dir():
            for baseline in baselines():
                content = content or store.read_shipped(self.entry(signature, (baseline, "")))
        return content

    def entry(self, signature: tuple[Any, ...], processor: tuple[str, str] | None = None) -> str:
        """The name in the store for these argument types, and for a processor's name and features."""
        context: Any = self.targetctx
        machine = sys.platform, platform.machine(), processor or context.codegen().magic_tuple()[1:]
        digest = fingerprint((self._source, [describe(argument) for argument in signature], machine))
        return f"{self.py_func.__name__}-{digest[:32]}"

    @cached_property
    def _source(self) -> str:
        """Not before the first call, when all that the kernel refers to has been defined."""
        return fingerprint((self, FOR_BUILTINS, FOR_NUMPY))

    @cached_property
    def _inner(self) -> "_Inner":
        options = self.targetoptions | {"no_cpython_wrapper": True}
        return _Inner(self.py_func, {}, options, pipeline_class=Compiler)

    @property
    def _numba_type_(self) -> Any:
        """What another kernel calls."""
        return types.Dispatcher(self._inner)


class _Inner(CPUDispatcher):
    """A kernel as part of another: without an entry from Python, and not compiled anew for each constant."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


class _Cache(NullCache):
    def __init__(self, kernel: Kernel) -> None:
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        if (content := self._kernel.stored(signature)) is None:
            return None
        rtsys.initialize(context)  # not the whole context, which only the compiler needs
        with suppress(Exception):  # whatever is wrong with it, compiling is the remedy
            return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process alone
            store.write(self._kernel.entry(signature), serialize.dumps(result._reduce()))
