"""Keeps two processes from compiling the same kernel. The system drops a claim when its process dies."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

from c1vem.jit.store import cache_folder


@contextmanager
def claim(entry: str) -> Iterator[bool]:
    """False if another process holds the claim. Where files cannot be locked, every claim succeeds."""
    ours = True
    with ExitStack() as held:
        if folder := cache_folder():
            path = folder / f"{entry}.kernel-claim"
            with suppress(OSError):
                ours = _lock(held.enter_context(path.open("ab")))
        try:
            yield ours
        finally:
            held.close()
            if folder and ours:
                with suppress(OSError):
                    path.unlink()


def _lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True
