"""Hears libtiff's complaints.

On corrupt Group 4 data libtiff prints a line to standard error and carries on, and Pillow returns a
garbled page as if it were sound.
"""

import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache

from PIL import Image

_listening = threading.local()


@ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_void_p)
def _on_error(routine: bytes | None, _template: bytes | None, _arguments: int | None) -> None:
    if b"Decode" in (routine or b""):  # the others are about tags, which do the picture no harm
        _listening.failed = True


@cache
def _install() -> None:
    with suppress(OSError, AttributeError):  # Pillow for Windows does not export libtiff's functions
        ctypes.CDLL(Image.core.__file__).TIFFSetErrorHandler(_on_error)


@contextmanager
def strict_decoding() -> Iterator[None]:
    """Raise OSError if libtiff meets corrupt data in this block."""
    _install()
    _listening.failed = False
    try:
        yield
    except OSError:
        if not _listening.failed:
            raise
    if _listening.failed:
        raise OSError("its compressed data is corrupt")
