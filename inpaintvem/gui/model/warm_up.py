"""Gets the solver's kernels ready behind the window."""

import gc
import multiprocessing
import signal
import time
from collections.abc import Generator
from contextlib import suppress


def warm_up() -> Generator[float, None, None]:
    """Yields the seconds spent so far.

    A child process fills numba's disk cache first. A compiling thread would make the window stutter, and
    could not be stopped when the window closes.
    """
    started = time.monotonic()
    child = multiprocessing.get_context("spawn").Process(target=_fill_cache, daemon=True)
    child.start()
    try:
        while child.is_alive():
            yield time.monotonic() - started
            child.join(0.1)
    finally:
        child.kill()
        child.join()
    # One full collection over all that numba loads would stall every thread for a tenth of a second.
    gc.disable()
    try:
        from inpaintvem.restore import run

        yield time.monotonic() - started
        run.warm_up()
    finally:
        gc.freeze()
        gc.enable()


def _fill_cache() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(Exception):  # the parent will meet the same failure, and can show it
        from inpaintvem.restore import run

        run.warm_up()
