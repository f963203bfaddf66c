"""Gets the solver's kernels ready behind the window.

A child process fills numba's disk cache. A compiling thread would make the window stutter, and could not be
stopped when the window closes.
"""

import gc
import multiprocessing
import os
import signal
import time
from collections.abc import Callable, Generator
from contextlib import suppress

from inpaintvem.pipeline import loading


def warm_up() -> Generator[float, None, None]:
    """Readies the default settings. Yields the seconds spent so far."""
    yield from _in_child(loading.compile_solver)
    # One full collection over all that numba loads would stall every thread for a tenth of a second.
    gc.disable()
    try:
        for _ in loading.warm_up():
            yield 0.0
    finally:
        gc.freeze()
        gc.enable()


def compile_the_rest() -> Generator[float, None, None]:
    """Caches the kernels of the other meshes and presets, when the processor has nothing better to do."""
    return _in_child(_compile_others)


def _in_child(compile_kernels: Callable[[], None]) -> Generator[float, None, None]:
    started = time.monotonic()
    child = multiprocessing.get_context("spawn").Process(
        target=_quietly, args=(compile_kernels,), daemon=True
    )
    child.start()
    try:
        while child.is_alive():
            yield time.monotonic() - started
            child.join(0.1)
    finally:
        child.kill()
        child.join()


def _quietly(compile_kernels: Callable[[], None]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(Exception):  # the window will meet the same failure, and can show it
        compile_kernels()


def _compile_others() -> None:
    if hasattr(os, "nice"):
        os.nice(19)
    from inpaintvem.kernels import run_others

    run_others()
