"""A digest of all that a kernel's machine code depends on, and of nothing else.

It follows the names that the code uses: constants, other kernels and intrinsics, in whichever file. Paths,
times, line numbers and comments play no part.
"""

import hashlib
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba.extending
import numpy as np

# Their versions stand for their code.
_LIBRARIES = {"llvmlite", "numba", "numpy", *sys.stdlib_module_names}
_VERSIONS = sys.implementation.cache_tag, llvmlite.__version__, numba.__version__, np.__version__
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")


def fingerprint(value: Any) -> str:
    settings = [repr(getattr(numba.config, name, None)) for name in _SETTINGS]
    return hashlib.sha256(repr([*_facts((_VERSIONS, settings, value), set())]).encode()).hexdigest()


def _facts(value: Any, seen: set[FunctionType]) -> Iterator[object]:
    if numba.extending.is_jitted(value):
        yield from _facts((value.targetoptions, getattr(value, "pipeline", None), value.py_func), seen)
    elif isinstance(value, numba.types.ExternalFunction):
        yield value.symbol, str(value.sig)
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen and not _in_library(value.__module__):
            seen.add(value)
            yield from _facts(_parts(value), seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames, value.co_argcount
        yield from _facts(value.co_consts, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.strides, value.tobytes()
    elif isinstance(value, dict):
        yield from _facts(list(value.items()), seen)
    elif isinstance(value, set | frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", None)
        for member in value:
            yield from _facts(member, seen)
    elif isinstance(value, type):
        yield value.__module__, value.__qualname__
        yield from _facts([getattr(value, name, None) for name in ("_fields", "_field_defaults")], seen)
        yield list(getattr(value, "__members__", {}).values())
        if not _in_library(value.__module__) and not issubclass(value, tuple):
            # An intrinsic may call its methods.
            members = (getattr(member, "fget", member) for member in vars(value).values())
            yield from _facts([member for member in members if callable(member)], seen)
    elif hasattr(value, "__wrapped__"):  # an intrinsic
        yield from _facts(value.__wrapped__, seen)
    else:
        yield repr(value)


def _parts(function: FunctionType) -> list[Any]:
    """Its code, and every value that the code may refer to."""
    names = sorted(_names(function.__code__))
    parts = [function.__code__, function.__defaults__, function.__kwdefaults__]
    parts += [cell.cell_contents for cell in function.__closure__ or ()]
    scopes = [function.__globals__]
    for scope in scopes:
        used = {name: scope[name] for name in names if name in scope}
        parts.append(used)
        for module in used.values():
            ours = isinstance(module, ModuleType) and not _in_library(module.__name__)
            if ours and not any(vars(module) is other for other in scopes):
                scopes.append(vars(module))
    return parts


def _names(code: CodeType) -> set[str]:
    inner = (_names(constant) for constant in code.co_consts if isinstance(constant, CodeType))
    return set(code.co_names).union(*inner)


def _in_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
