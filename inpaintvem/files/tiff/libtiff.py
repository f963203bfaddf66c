"""Hears libtiff's complaints.

On corrupt data libtiff complains and carries on, and Pillow returns a garbled page as if it were sound.
Most faults in fax data are mere warnings, which Pillow turns off whenever it decodes.
"""

import ctypes
import io
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import CFUNCTYPE, c_char_p, c_int, c_int64, c_ssize_t, c_uint32, c_void_p
from functools import cache

from PIL import Image

_COMPLAINT = CFUNCTYPE(c_int, c_void_p, c_void_p, c_char_p, c_char_p, c_void_p)
_READ = CFUNCTYPE(c_ssize_t, c_void_p, c_void_p, c_ssize_t)
_SEEK = CFUNCTYPE(c_int64, c_void_p, c_int64, c_int)
_CLOSE = CFUNCTYPE(c_int, c_void_p)
_SIZE = CFUNCTYPE(c_int64, c_void_p)

_listening = threading.local()


@CFUNCTYPE(None, c_char_p, c_char_p, c_void_p)
def _on_error(routine: bytes | None, _template: bytes | None, _arguments: int | None) -> None:
    if _is_about_pixels(routine):
        _listening.failed = True


def _is_about_pixels(routine: bytes | None) -> bool:
    return b"Decode" in (routine or b"")  # the others are about fields, which do the picture no harm


@cache
def _library() -> ctypes.CDLL | None:
    try:
        library = ctypes.CDLL(Image.core.__file__)
        library.TIFFSetErrorHandler(_on_error)
    except (OSError, AttributeError):  # Pillow for Windows does not export libtiff's functions
        return None
    return library


@contextmanager
def strict_decoding() -> Iterator[None]:
    """Raise OSError if libtiff reports an error in the pixels during this block."""
    _library()
    _listening.failed = False
    try:
        yield
    except OSError:
        if not _listening.failed:
            raise
    if _listening.failed:
        raise OSError("its compressed data is corrupt")


def count_faults(file: io.BytesIO) -> int:
    """How often libtiff complains of the pixels of this one-page TIFF; 0 where it cannot be asked."""
    library = _library()
    if library is None or not hasattr(library, "TIFFClientOpenExt"):  # which came with libtiff 4.5
        return 0
    faults = 0

    def complain(_tiff: int, _data: int, routine: bytes | None, _template: bytes, _arguments: int) -> int:
        nonlocal faults
        faults += _is_about_pixels(routine)
        return 1  # handled

    def read(_handle: int, buffer: int, size: int) -> int:
        data = file.read(size)
        ctypes.memmove(buffer, data, len(data))
        return len(data)

    length = file.seek(0, io.SEEK_END)
    file.seek(0)
    listener, reader = _COMPLAINT(complain), _READ(read)
    seeker = _SEEK(lambda _handle, offset, whence: file.seek(max(offset, 0), whence))
    closer, sizer = _CLOSE(lambda _handle: 0), _SIZE(lambda _handle: length)
    library.TIFFOpenOptionsAlloc.restype = library.TIFFClientOpenExt.restype = c_void_p
    options = c_void_p(library.TIFFOpenOptionsAlloc())
    library.TIFFOpenOptionsSetErrorHandlerExtR(options, listener, None)
    library.TIFFOpenOptionsSetWarningHandlerExtR(options, listener, None)
    procedures = (reader, reader, seeker, closer, sizer, None, None)
    tiff = c_void_p(library.TIFFClientOpenExt(b"page", b"rm", None, *procedures, options))
    library.TIFFOpenOptionsFree(options)
    if tiff:
        try:
            _decode_all(library, tiff)
        finally:
            library.TIFFClose(tiff)
    file.seek(0)
    return faults


def _decode_all(library: ctypes.CDLL, tiff: c_void_p) -> None:
    part = "Tile" if library.TIFFIsTiled(tiff) else "Strip"
    size, decode = library[f"TIFF{part}Size"], library[f"TIFFReadEncoded{part}"]
    size.restype = decode.restype = c_ssize_t
    buffer = ctypes.create_string_buffer(size(tiff))
    for index in range(library[f"TIFFNumberOf{part}s"](tiff)):
        decode(tiff, c_uint32(index), buffer, c_ssize_t(len(buffer)))
