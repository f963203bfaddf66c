"""The folders of compiled kernels. An entry that is missing, damaged or cannot be written is absent."""

import hashlib
import os
import platform
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path

from llvmlite.binding import get_host_cpu_features
from platformdirs import user_cache_path

if sys.platform == "win32":
    import msvcrt
else:
    import fcntl

_PACKAGE = Path(__file__).parent.parent
SHIPPED = _PACKAGE / "kernels"  # in a bundle: compiled by its builder, and never written or pruned
_UNUSED_SECONDS = 30 * 24 * 3600
# The levels of the x86-64 ABI, as LLVM names their features. NumPy itself needs the lower one.
_V2 = {"cx16", "popcnt", "sahf", "sse3", "sse4.1", "sse4.2", "ssse3"}
_V3 = _V2 | {"avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave"}


def cache_folder() -> Path | None:
    """The folder that new kernels go to, if any can be written."""
    return next(filter(_is_writable, _folders()), None)


@cache
def baselines() -> list[str]:
    """The processors that kernels are shipped for and this machine can stand in for, the fastest first."""
    if platform.machine().lower() not in ("x86_64", "amd64"):
        return ["generic"]
    with suppress(RuntimeError):
        present = {name for name, enabled in get_host_cpu_features().items() if enabled}
        return [level for level, needed in (("x86-64-v3", _V3), ("x86-64-v2", _V2)) if needed <= present]
    return []


def read(name: str, shipped: bool = False) -> bytes | None:
    for path in (folder / f"{name}.kernel" for folder in ([SHIPPED] if shipped else _folders())):
        with suppress(OSError):
            stored = path.read_bytes()
            if stored == _sealed(name, stored[32:]):  # damaged machine code would crash, or worse, run
                with suppress(OSError):
                    os.utime(path)
                return stored[32:]
    return None


def write(name: str, content: bytes) -> None:
    for folder in filter(_is_writable, _folders()):
        _remove_unused(folder)
        partial = folder / f"{uuid.uuid4().hex}.kernel-partial"
        with suppress(OSError):
            partial.write_bytes(_sealed(name, content))
            partial.replace(folder / f"{name}.kernel")
            return
        with suppress(OSError):
            partial.unlink()


@contextmanager
def claim(name: str) -> Iterator[bool]:
    """False while another living process compiles this entry. Where files cannot be locked, always true."""
    ours, folder = True, cache_folder()
    with ExitStack() as held:
        if folder:
            with suppress(OSError):
                ours = _lock(held.enter_context((folder / f"{name}.kernel-claim").open("ab")).fileno())
        yield ours
    if folder and ours:
        with suppress(OSError):
            (folder / f"{name}.kernel-claim").unlink()


def _lock(file: int) -> bool:
    with suppress(BlockingIOError, PermissionError):
        if sys.platform == "win32":
            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False


@cache
def _folders() -> list[Path]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen and _is_writable(folder := Path(chosen).absolute() / "c1vem"):
        return [folder]
    return [_PACKAGE / "__pycache__" / "kernels", user_cache_path("c1vem", appauthor=False)]


def _is_writable(folder: Path) -> bool:
    """Without `tempfile`, which on Windows tries other names for ever in a folder that it may not write."""
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        (probe := folder / f"{uuid.uuid4().hex}.kernel-partial").touch()
        probe.unlink()
        return True
    return False


def _sealed(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest() + content


@cache
def _remove_unused(folder: Path) -> None:
    """An outdated entry is never asked for again, so it would stay for ever."""
    for path in folder.glob("*.kernel*"):
        with suppress(OSError):
            if path.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                path.unlink()
