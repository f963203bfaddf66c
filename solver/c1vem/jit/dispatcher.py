"""numba's dispatcher, with the kernel store in the place of numba's own cache.

That cache is keyed by a kernel's own file, so it misses a change to a kernel that is called from another, and
it fails every run once one of its files is damaged.
"""

import gc
import pickle
import platform
import sys
import time
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core import caching, compiler, config, serialize, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from numba.extending import typeof_impl

from c1vem.jit import ahead, store
from c1vem.jit.fingerprint import fingerprint
from c1vem.jit.signatures import Signature, describe

_PATIENCE, _NAP = 20.0, 0.02  # seconds; the process that is waited for may have been suspended


def compiled(function: Any, pipeline: Any = compiler.Compiler, **options: Any) -> Any:
    options |= {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return function if getattr(config, "DISABLE_JIT", False) else Kernel(function, options, pipeline)


class Uncounted(compiler.Compiler):
    """A pipeline whose code counts no references to arrays."""

    def __init__(self, *arguments: Any) -> None:
        flags: Any = next(given for given in arguments if isinstance(given, compiler.Flags))
        flags.nrt = False
        super().__init__(*arguments)


class Kernel(CPUDispatcher):
    overloads: Any

    def __init__(self, function: Any, options: dict[str, Any], pipeline: Any) -> None:
        super().__init__(function, {}, options, pipeline)
        self.inner = _Inner(function, {}, options | {"no_cpython_wrapper": True}, pipeline)
        self.pipeline, self.entry = pipeline.__name__, cache(self._entry)

    def compile(self, signature: Any) -> Any:
        """While another process compiles this kernel, compile the next."""
        with global_compiler_lock:
            deadline = time.monotonic() + _PATIENCE
            while not self._load(signature):
                ahead.report_missing((self, signature))
                if time.monotonic() > deadline:
                    self._compile_and_store(signature)
                elif not self.compile_unless_claimed(signature) and not ahead.compile_another():
                    time.sleep(_NAP)
            ahead.used[self, signature] = None
            return self.overloads[signature].entry_point

    def compile_unless_claimed(self, signature: Signature) -> bool:
        with store.claim(self.entry(signature)) as ours:
            if ours and not self._load(signature):
                self._compile_and_store(signature)
            return ours

    def stored(self, signature: Signature) -> bytes | None:
        """The machine code for this processor, or else what was shipped for the best baseline under it."""
        content = store.read(self.entry(signature))
        for baseline in store.baselines() if store.SHIPPED.is_dir() else ():
            content = content or store.read(self.entry(signature, (baseline, "")), shipped=True)
        return content

    def _entry(self, signature: Signature, processor: tuple[str, str] | None = None) -> str:
        """The name in the store for these argument types, and for a processor's name and features."""
        context: Any = self.targetctx
        machine = sys.platform, platform.machine(), processor or context.codegen().magic_tuple()[1:]
        digest = fingerprint((self, [describe(argument) for argument in signature], machine))
        return f"{self.py_func.__name__}-{digest[:32]}"

    def _load(self, signature: Signature) -> bool:
        if signature not in self.overloads and (content := self.stored(signature)):
            rtsys.initialize(self.targetctx)  # not the whole context, which only the compiler needs
            with suppress(Exception):  # whatever is wrong with it, compiling is the remedy
                self.add_overload(_Format().rebuild(self.targetctx, pickle.loads(content)))
        return signature in self.overloads

    def _compile_and_store(self, signature: Signature) -> None:
        collecting = gc.isenabled()
        gc.disable()  # the cycle collector would take a sixth of the time
        try:
            super().compile(signature)
        finally:
            if not gc.get_freeze_count():  # files the new objects as old, so that no collection is due
                gc.freeze()
                gc.unfreeze()
            if collecting:
                gc.enable()
        result = self.overloads[signature]
        if not result.library.has_dynamic_globals:  # addresses, which hold in this process alone
            store.write(self.entry(signature), serialize.dumps(_Format().reduce(result)))


class _Inner(CPUDispatcher):
    """A kernel as part of another: without an entry from Python, and not compiled anew for each constant."""

    def get_call_template(self, arguments: Any, keywords: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, arguments)), keywords)


typeof_impl.register(Kernel, lambda kernel, _: types.Dispatcher(kernel.inner))


class _Format(caching.CompileResultCacheImpl):
    def __init__(self) -> None:
        """numba's way to save machine code, without its search for a folder."""
