"""Compiles kernels before their first call, so that several cores can share the work.

numba learns a kernel's argument types from its first call, and compiles one kernel at a time. A list of the
kernels and their types lets helper processes compile the later ones meanwhile. The list is only a hint: a
kernel that it lacks is compiled when it is called, and an entry that no longer fits is passed over.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from c1vem.jit.signatures import Signature, describe, rebuild
from c1vem.jit.store import cache_folder

_MOST_HELPERS = 5  # each takes 200 MB, and more would wait for the longest kernel

Listed = tuple[Any, Signature]  # a kernel, and the types of its arguments
used: dict[Listed, None] = {}  # by this process, in the order of first use


@dataclass(eq=False)
class _Plan:
    lists: Sequence[Path]
    cores: int
    helpers: ExitStack
    waiting: list[Listed] | None = None  # the lists are not read until a kernel is missing


_plans: list[_Plan] = []


def write_list(path: Path, kernels: Iterable[Listed]) -> None:
    lines = ([f"{kernel.__module__}:{kernel.__name__}", *map(describe, kinds)] for kernel, kinds in kernels)
    path.write_text("".join(f"{json.dumps(line)}\n" for line in lines), encoding="utf-8", newline="\n")


def read_lists(*paths: Path) -> list[Listed]:
    kernels = []
    for line in (line for path in paths if path.is_file() for line in path.read_bytes().splitlines()):
        with suppress(ValueError, TypeError, ImportError, AttributeError):
            name, *kinds = json.loads(line)
            if hasattr(kernel := resolve_name(name), "stored"):  # not under NUMBA_DISABLE_JIT
                kernels.append((kernel, tuple(map(rebuild, kinds))))
    return kernels


@contextmanager
def expecting(lists: Sequence[Path], cores: int) -> Iterator[None]:
    """Within this, one missing kernel of the lists sets so many cores to compile the others."""
    with ExitStack() as helpers:
        _plans.append(plan := _Plan(lists, cores, helpers))
        helpers.callback(_plans.remove, plan)
        yield


def report_missing(kernel: Listed) -> None:
    for plan in _plans[:1]:
        if plan.waiting is None and kernel in (listed := read_lists(*plan.lists)) and cache_folder():
            plan.waiting = _missing(listed)
            # A program that embeds Python, or is frozen, has no interpreter to start.
            if Path(sys.executable or "").name.lower().startswith("python"):
                with suppress(OSError):
                    for _ in range(min(plan.cores - 1, len(plan.waiting) - 1, _MOST_HELPERS)):
                        # It may be killed at any moment, since an entry is written whole or not at all.
                        plan.helpers.callback(plan.helpers.enter_context(_start_helper(plan.lists)).kill)


def compile_another() -> bool:
    """Whether there was an expected kernel that no process had taken."""
    return any(_compile_first_free(plan.waiting or []) for plan in _plans[:1])


def _missing(kernels: list[Listed]) -> list[Listed]:
    """The longest first, so that the processes finish together."""
    missing = [(kernel, signature) for kernel, signature in kernels if not kernel.stored(signature)]
    return sorted(missing, key=lambda listed: -len(listed[0].py_func.__code__.co_code))


def _compile_first_free(waiting: list[Listed]) -> bool:
    while waiting:
        kernel, signature = waiting.pop(0)
        with suppress(Exception):  # if it is ever called so, that call reports the fault
            if not kernel.stored(signature) and kernel.compile_unless_claimed(signature):
                return True
    return False


def _start_helper(lists: Sequence[Path]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import _help; _help()", *lists],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _help() -> None:
    waiting = _missing(read_lists(*map(Path, sys.argv[1:])))
    while _compile_first_free(waiting):
        # This fails once the parent has gone. On Windows, waiting on stdin for that would stall the imports.
        print(flush=True)
