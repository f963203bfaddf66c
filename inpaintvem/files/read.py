"""Image and PDF files in: every page upright, on paper, with its metadata."""

import logging
import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO, Self

from PIL import Image, UnidentifiedImageError

from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files import jpeg2000
from inpaintvem.files.page import Bytes, Page
from inpaintvem.files.pictures import PictureReader
from inpaintvem.files.reader import Reader
from inpaintvem.files.signatures import unread_format
from inpaintvem.files.tiff import directory
from inpaintvem.files.tiff.read import TiffReader

_READ = "a PDF, PNG, TIFF, JPEG, JPEG 2000, BMP, PNM, GIF or WebP"
_START_BYTES = 1024  # within which a PDF's header lies
_DECODER_STATUS = re.compile(r"(decoder error )?-\d+")  # all that Pillow says when libtiff gives up

for _library in ("PIL", "imagecodecs", "pikepdf", "tifffile"):
    logging.getLogger(_library).addHandler(logging.NullHandler())  # or they print what we say in a sentence


class ImageFile:
    """An open image or PDF file, known by its content and not by its name.

    Pages are decoded one at a time, on demand. Any thread may call any method.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lock = threading.RLock()
        self.is_pdf = False
        with self.reading(), ExitStack() as stack:
            if path.exists() and not path.is_file():
                raise InpaintError(f"Cannot read {path}: it is a folder or a device, not an image file.")
            self.reader = self._reader_of(stack.enter_context(path.open("rb")))
            stack.callback(self.reader.close)
            self._resources = stack.pop_all()
        self.page_count = self.reader.page_count
        self.is_animation = self.reader.is_animation  # of which only the first frame is read
        self.warnings = self.reader.warnings  # for the user, about the file as a whole

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        with self.lock:
            self._resources.close()

    def page(self, index: int = 0) -> Page:
        with self._reading_page(index):
            return self.reader.page(index)

    def shape(self, index: int = 0) -> tuple[int, int]:
        """The rows and columns of a page, without decoding it."""
        with self._reading_page(index):
            return self.reader.shape(index)

    def is_scan(self, index: int = 0) -> bool:
        """False for a page of a PDF that has nothing to restore."""
        with self._reading_page(index):
            return self.reader.is_scan(index)

    def thumbnail(self, index: int = 0, longest: int = 160) -> Bytes:
        """The page in grey or RGB, with no side over `longest`."""
        with self._reading_page(index):
            return self.reader.thumbnail(index, longest)

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Gives this thread the reader, and makes a sentence of whatever it raises."""
        path = self.path
        try:
            with self.lock, warnings.catch_warnings():
                warnings.filterwarnings("ignore", module="PIL|pikepdf|tifffile")
                yield
        except InpaintError:
            raise
        except Image.DecompressionBombError as error:  # which a few of Pillow's decoders raise themselves
            raise InpaintError(
                f"{path} is over the limit of {limits.MAX_PIXELS / 1e6:g} megapixels, or its format's. "
                "Cut it into parts, or save it as PNG."
            ) from error
        except UnidentifiedImageError as error:
            raise InpaintError(f"Cannot read {path}: it is corrupt, or not {_READ} file.") from error
        except MemoryError as error:
            raise InpaintError(f"Cannot read {path}: there is not enough memory.") from error
        except Exception as error:  # decoders raise nearly every built-in error on a corrupt file
            raise InpaintError(f"Cannot read {path}: {_cause(error)}.") from error

    @contextmanager
    def _reading_page(self, index: int) -> Iterator[None]:
        if not 0 <= index < self.page_count:
            raise InpaintError(f"{self.path} has no page {index + 1}; its last is page {self.page_count}.")
        with self.reading():
            yield

    def _reader_of(self, file: BinaryIO) -> Reader:
        start = file.read(_START_BYTES)
        if not start:
            raise OSError("the file is empty")
        name = unread_format(start)
        if start.startswith(directory.SIGNATURES) and not name:
            return TiffReader(file, self.path)
        if start.startswith(jpeg2000.SIGNATURES):
            return jpeg2000.Jpeg2000Reader(file, self.path)
        if not start.startswith(b"%PDF-"):
            try:
                return PictureReader(file, self.path)
            except UnidentifiedImageError:
                if name:
                    raise OSError(
                        f"it is {name}, which is not supported. Save it as PNG, TIFF or PDF"
                    ) from None
                if b"%PDF-" not in start:
                    raise
        from inpaintvem.files.pdf.read import PdfReader  # loads two libraries that an image does not need

        self.is_pdf = True
        return PdfReader(file, self.path)


def _cause(error: Exception) -> str:
    if isinstance(error, ImportError):
        return f"a library for its format does not load ({error}). Install InpaintVEM again"
    if not isinstance(error, OSError):
        # Several lines are a library's account of its own arguments, and tell the user nothing.
        return "it is corrupt" if "\n" in str(error) else f"it is corrupt ({error})"
    cause = str(error.strerror or error)
    return "its compressed data is corrupt" if _DECODER_STATUS.fullmatch(cause) else cause


def read_page(path: Path, index: int = 0) -> Page:
    with ImageFile(path) as file:
        return file.page(index)
