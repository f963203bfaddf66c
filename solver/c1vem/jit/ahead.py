"""Compiles kernels before their first call, so that several cores can share the work.

numba learns a kernel's argument types from its first call, and compiles one kernel at a time. A list of the
kernels and their types lets helper processes compile the later ones meanwhile. The list is only a hint: a
kernel that it lacks is compiled when it is called, and an entry that no longer fits is passed over.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from c1vem.jit.signatures import describe, rebuild
from c1vem.jit.store import cache_folder

_MOST_HELPERS = 5  # each takes 200 MB, and the longest kernel a sixth of the whole time

Listed = tuple[Any, tuple[Any, ...]]  # a kernel, and the types of its arguments

used: list[Listed] = []  # by this process, in the order of first use
_plans: list["Plan"] = []


def write_list(path: Path, kernels: Sequence[Listed]) -> None:
    lines = (
        json.dumps([f"{kernel.__module__}:{kernel.__qualname__}", *map(describe, signature)])
        for kernel, signature in kernels
    )
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")


def read_list(path: Path) -> list[Listed]:
    kernels = []
    with suppress(OSError):
        for line in path.read_bytes().splitlines():
            with suppress(ValueError, TypeError, ImportError, AttributeError):
                name, *kinds = json.loads(line)
                kernel = resolve_name(name)
                if hasattr(kernel, "is_stored"):  # not under NUMBA_DISABLE_JIT, or if it is a kernel no more
                    kernels.append((kernel, tuple(map(rebuild, kinds))))
    return kernels


class Plan:
    """The lists of the kernels that are about to be needed. They are not read unless one is missing."""

    def __init__(self, lists: Sequence[Path], cores: int) -> None:
        self._lists, self._cores = lists, cores
        self._waiting: list[Listed] | None = None
        self._helpers: list[subprocess.Popen[bytes]] = []

    def begin(self, missing: Listed) -> None:
        if self._waiting is not None:
            return
        listed = [kernel for path in self._lists for kernel in read_list(path)]
        if missing not in listed or cache_folder() is None:
            return
        self._waiting = _longest_first([kernel for kernel in listed if not kernel[0].is_stored(kernel[1])])
        # A program that embeds Python, or is frozen, has no interpreter to start.
        if Path(sys.executable or "").name.lower().startswith("python"):
            with suppress(OSError):
                for _ in range(min(self._cores - 1, len(self._waiting) - 1, _MOST_HELPERS)):
                    self._helpers.append(_start_helper(self._lists))

    def compile_one(self) -> bool:
        while self._waiting:
            if _compile_if_free(*self._waiting.pop(0)):
                return True
        return False

    def end(self) -> None:
        for helper in self._helpers:
            with helper:
                helper.kill()  # safe at any moment, since an entry is written whole or not at all


@contextmanager
def expecting(lists: Sequence[Path], cores: int) -> Iterator[None]:
    """Within this, one missing kernel of the lists sets so many cores to compile the others."""
    _plans.append(plan := Plan(lists, cores))
    try:
        yield
    finally:
        _plans.remove(plan)
        plan.end()


def report_missing(kernel: Listed) -> None:
    for plan in _plans[:1]:
        plan.begin(kernel)


def compile_another() -> bool:
    """Whether there was an expected kernel that no process had taken."""
    return any(plan.compile_one() for plan in _plans[:1])


def compile_listed(kernel: Listed) -> None:
    with suppress(Exception):  # if it is ever called so, that call reports the fault
        kernel[0].compile(kernel[1])


def _longest_first(kernels: list[Listed]) -> list[Listed]:
    """So that the processes finish together."""
    return sorted(kernels, key=lambda kernel: -len(kernel[0].py_func.__code__.co_code))


def _compile_if_free(kernel: Any, signature: tuple[Any, ...]) -> bool:
    with suppress(Exception):
        return not kernel.is_stored(signature) and kernel.compile_unless_claimed(signature)
    return False


def _start_helper(lists: Sequence[Path]) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import _help; _help()", *lists],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path)), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )


def _help() -> None:
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    for kernel in _longest_first([kernel for path in sys.argv[1:] for kernel in read_list(Path(path))]):
        _compile_if_free(*kernel)


def _exit_with_parent() -> None:
    os.read(0, 1)
    os._exit(1)
