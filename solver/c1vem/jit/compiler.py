"""numba's compiler, spared the work that makes a kernel no faster."""

import gc
from functools import cache
from typing import Any

from numba.core import compiler
from numba.core.codegen import JITCodeLibrary

from c1vem.jit.stand_ins import with_stand_ins

_NEEDLESS = {"inline_closure_likes", "nopython_rewrites"}


class Compiler(compiler.Compiler):
    def compile_extra(self, function: Any) -> Any:
        state = self.state
        state.typingctx = _RememberedTypes(state.typingctx)
        state.library = _Library(state.targetctx.codegen(), function.__qualname__)
        state.library.enable_object_caching()
        collecting = gc.isenabled()
        gc.disable()  # the cycle collector would take a sixth of the time
        try:
            return super().compile_extra(with_stand_ins(function))
        finally:
            if not gc.get_freeze_count():  # files the new objects as old, so that no collection is due
                gc.freeze()
                gc.unfreeze()
            if collecting:
                gc.enable()

    def define_pipelines(self) -> Any:
        """Kernels are plain loops, with no array expressions to fuse and no closures to inline."""
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [step for step in pipeline.passes if step[0].name() not in _NEEDLESS]
        pipeline.finalize()
        return [pipeline]


class _RememberedTypes:
    """Type inference passes over a function many times, and asks the same questions each time."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._resolve = cache(lambda called, given: context.resolve_function_type(called, given, {}))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        if keywords:
            return self._context.resolve_function_type(function, arguments, keywords)
        return self._resolve(function, tuple(arguments))


class _Library(JITCodeLibrary):
    def add_ir_module(self, module: Any) -> None:
        """The entry from Python only unpacks the arguments. Optimised, it would hold a copy of the kernel."""
        for function in module.functions:
            if function.name.startswith("_ZN7cpython") and not function.is_declaration:
                function.attributes.add("noinline")
                function.attributes.add("optnone")
            elif function.name.startswith("_ZN") and module.name == "wrapper":
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """Left to the passes over the whole module, which do it all again."""
        module.data_layout = self._codegen._data_layout
