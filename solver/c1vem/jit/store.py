"""The folders of compiled kernels. An entry that is missing, damaged or cannot be written is absent."""

import hashlib
import os
import tempfile
import time
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

_PACKAGE = Path(__file__).parent.parent
SHIPPED = _PACKAGE / "kernels"  # in a bundle: compiled by its builder, and never written or pruned
_UNUSED_SECONDS = 30 * 24 * 3600
_DIGEST_BYTES = 32


def cache_folder() -> Path | None:
    """The folder that new kernels go to, if any can be written."""
    return next(filter(_is_writable, _folders()), None)


def read(name: str) -> bytes | None:
    return next(filter(None, (_read(folder, name) for folder in _folders())), None)


def read_shipped(name: str) -> bytes | None:
    return _read(SHIPPED, name)


def write(name: str, content: bytes) -> None:
    for folder in filter(_is_writable, _folders()):
        _remove_unused(folder)
        partial = folder / f"{uuid.uuid4().hex}.kernel-partial"
        try:
            partial.write_bytes(_digest(name, content) + content)
            partial.replace(folder / f"{name}.kernel")
            return
        except OSError:
            with suppress(OSError):
                partial.unlink()


def _read(folder: Path, name: str) -> bytes | None:
    path = folder / f"{name}.kernel"
    with suppress(OSError):
        stored = path.read_bytes()
        content = stored[_DIGEST_BYTES:]
        # Damaged machine code would crash the process, or worse, run.
        if stored[:_DIGEST_BYTES] == _digest(name, content):
            with suppress(OSError):
                os.utime(path)
            return content
    return None


@cache
def _folders() -> list[Path]:
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    if chosen and _is_writable(folder := Path(chosen).absolute() / "c1vem"):
        return [folder]
    return [_PACKAGE / "__pycache__" / "kernels", user_cache_path("c1vem", appauthor=False)]


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _digest(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


@cache
def _remove_unused(folder: Path) -> None:
    """An outdated entry is never asked for again, so it would stay for ever."""
    with suppress(OSError):
        for path in folder.glob("*.kernel*"):
            with suppress(OSError):
                if path.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                    path.unlink()
