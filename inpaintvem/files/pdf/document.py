"""Opening a PDF file with all its pages, or saying why not."""

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import pikepdf
from pikepdf import Dictionary, Pdf

from inpaintvem.files.pdf.objects import LOCK
from inpaintvem.files.reader import require_page_count

_ENCRYPTED = "it is encrypted. Save a copy without a password or restrictions, and open that"
_END_BYTES = 1024  # within which a PDF's end marker lies
_TABLE_BYTES = 1 << 20  # at a file's end, that are searched for entries of its table
_LATER_GENERATION = re.compile(rb" (?!00000)\d{5} n\s")
_GUESS = re.compile("reconstruct|recover|token|expected|treating|MediaBox")
_BYTES_PER_NUMBER = 3  # qpdf ignores an object whose number is over the file's size divided by this
_MOST_OBJECTS = 2**23  # that the format allows


class Document(NamedTuple):
    pdf: Pdf
    pages: list[Dictionary]
    is_rebuilt: bool


def open_document(file: BinaryIO, path: Path) -> Document:
    size = file.seek(0, io.SEEK_END)
    file.seek(max(size - _TABLE_BYTES, 0))
    last = file.read()
    end = last[-_END_BYTES:]
    whole = _with_room_for_numbers(file, size, end)
    try:
        document, stated = _opened(whole, path)
    except pikepdf.PdfError as error:
        if b"%%EOF" in end:
            raise
        raise OSError("the PDF is cut off, as by a copy or download that did not finish") from error
    found = len(document.pages)
    if found < stated or (_LATER_GENERATION.search(last) and _has_misplaced_objects(document.pdf)):
        # The table may be wrong about an object that is there. Without a table, qpdf searches the file.
        document.pdf.close()
        with suppress(pikepdf.PdfError):
            document, _ = _opened(_Extended(whole, b"\nstartxref\n0\n%%EOF\n"), path)
            if len(document.pages) >= max(stated, 1):
                return document._replace(is_rebuilt=True)
        loss = f": only {found} of its {stated} pages are left" * (found < stated)
        raise OSError(f"the PDF is damaged{loss}")
    if not found:
        raise OSError("it is a PDF with no pages")
    return document


def tell_of_damage(warnings: list[str]) -> bool:
    """Whether qpdf had to guess at something. Its other warnings are of mere untidiness."""
    return any(map(_GUESS.search, warnings))


@contextmanager
def explaining() -> Iterator[None]:
    """Gives this thread the PDF libraries, and turns qpdf's errors into causes."""
    try:
        with LOCK:
            yield
    except pikepdf.PasswordError as error:
        raise OSError(_ENCRYPTED) from error
    except pikepdf.PdfError as error:
        cause = re.sub(r"^stream <.*?>( \(.*?\))?: ", "", str(error))
        raise OSError(_ENCRYPTED if "encryption" in cause else f"the PDF is damaged ({cause})") from error


def _opened(file: Any, path: Path) -> tuple[Document, int]:
    """And the number of pages that it states."""
    pdf = pikepdf.open(file, inherit_page_attributes=False)
    if pdf.is_encrypted:
        raise OSError(_ENCRYPTED)
    count: Any = pdf.Root.Pages.get("/Count")
    stated = count if isinstance(count, int) else 0
    require_page_count(stated, path)
    pages = [page.obj for page in pdf.pages]
    require_page_count(len(pages), path)
    if is_miscounted := stated < len(pages):  # other readers would show no more pages than it states
        pdf.Root.Pages.Count = len(pages)
    return Document(pdf, pages, is_miscounted or tell_of_damage(pdf.get_warnings())), stated


def _has_misplaced_objects(pdf: Pdf) -> bool:
    """To qpdf, a reference to another generation than the table's is null. Only the object warns."""
    return bool(len(pdf.objects) and pdf.get_warnings())


def _with_room_for_numbers(file: BinaryIO, size: int, end: bytes) -> Any:
    """Pages cut from a book may keep its object numbers. qpdf is shown a file long enough for them."""
    starts = re.findall(rb"startxref\s+(\d+)", end)
    if not starts or size > _BYTES_PER_NUMBER * _MOST_OBJECTS:
        return file
    file.seek(min(int(starts[-1]), size))
    stated = re.findall(rb"/Size\s+(\d{1,9})", file.read(_END_BYTES) + end)
    lacking = _BYTES_PER_NUMBER * (min(max(map(int, stated), default=0), _MOST_OBJECTS) + 2) - size
    return (
        _Extended(file, b"\n" * lacking + b"startxref\n%s\n%%%%EOF\n" % starts[-1]) if lacking > 0 else file
    )


class _Extended(io.RawIOBase):
    """A file with more bytes after its end."""

    def __init__(self, file: Any, more: bytes) -> None:
        self._file, self._more, self._size, self._place = file, more, file.seek(0, io.SEEK_END), 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self._size + len(self._more))[whence]
        return self._place

    def readinto(self, buffer: Any) -> int:
        self._file.seek(self._place)
        data = self._file.read(len(buffer))
        start = max(self._place - self._size, 0)
        data += self._more[start : start + len(buffer) - len(data)]
        memoryview(buffer).cast("B")[: len(data)] = data
        self._place += len(data)
        return len(data)
