"""The pages of a PDF file."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pikepdf
from pikepdf import Dictionary, Stream

from inpaintvem.files.metadata import upright_metadata
from inpaintvem.files.page import Bytes, Page
from inpaintvem.files.pdf import images, pdfium
from inpaintvem.files.pdf.content import Mark, marks_of, part_of
from inpaintvem.files.pdf.layout import Layout, layout_of
from inpaintvem.files.pdf.objects import LOCK, Number, as_list
from inpaintvem.files.pixels import page_from_scan, require_within_limit, scan_from_array
from inpaintvem.files.reader import NO_SCAN, Reader, require_page_count

_LAYERED = "The page has several layers, which were rendered as one picture to restore. Its text is kept."
_RENDERED = "The page's image is stored in an unusual way, so it was rendered in grey or RGB."
_CORRUPT_FAX = "Its fax data is corrupt, so part of the page is wrong or missing."
_SIGNED = "The PDF is digitally signed. The signature does not hold for a restored copy."
_REBUILT = "The PDF is damaged, and its structure was rebuilt. Check that nothing is missing."
_ENCRYPTED = "it is encrypted. Save a copy without a password or restrictions, and open that"
_TEXT_KEYS = {"/Title": "Title", "/Author": "Author", "/Subject": "Description"}
_MAX_FIELDS = 100_000  # of a form, that are searched for a signature
_PAGES_IN_HAND = 3  # one being read, one solved and one written
_END_BYTES = 1024  # within which a PDF's end marker lies


class PdfReader(Reader):
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.file, self.path = file, path
        self.layout = lru_cache(_PAGES_IN_HAND)(self._layout)
        with explaining():
            self.pdf = _opened(file)
            if self.pdf.is_encrypted:
                raise OSError(_ENCRYPTED)
            count: Any = self.pdf.Root.Pages.get("/Count")
            stated = count if isinstance(count, int) else 0
            require_page_count(stated, path)
            self.pages = [page.obj for page in self.pdf.pages]
            self.page_count = len(self.pages)
            require_page_count(self.page_count, path)
            is_rebuilt = any("reconstruct" in warning for warning in self.pdf.get_warnings())
            if not self.pages:
                raise OSError("it is a PDF with no pages")
            if is_rebuilt and self.page_count < stated:
                raise OSError(f"the PDF is damaged: only {self.page_count} of its {stated} pages are left")
            self.warnings = (_REBUILT,) * is_rebuilt + (_SIGNED,) * self._is_signed()

    def close(self) -> None:
        with LOCK:
            self.layout.cache_clear()
            self.pdf.close()

    def _layout(self, index: int) -> Layout:
        with explaining():
            layout = layout_of(self.pages[index])
        require_within_limit(layout.shape, self.path)
        return layout

    def shape(self, index: int) -> tuple[int, int]:
        return self.layout(index).shape

    def is_scan(self, index: int) -> bool:
        return bool(self.layout(index).images)

    def page(self, index: int) -> Page:
        with explaining():
            layout = self.layout(index)
            metadata = upright_metadata(layout.dpi, self._text())
            if not layout.images:
                pixels = self._render(index, layout, layout.marks, layout.stored_shape)
                return Page(
                    np.ascontiguousarray(layout.turn.apply(pixels)),
                    metadata,
                    notes=(NO_SCAN,),
                    is_scan=False,
                )
            streams = [mark.image for mark in layout.images if isinstance(mark.image, Stream)]
            scan, notes = None, tuple[str, ...]()
            for image in streams:
                images.require_small(self.pdf, image, self.path)
            for image in streams:  # layers too, since PDFium would leave a corrupt one out without a word
                scan = images.read_scan(self.pdf, image, self.path)
            if layout.is_layered:
                scan = scan_from_array(self._render(index, layout, layout.flattened, layout.stored_shape))
                notes = (_LAYERED,)
            elif scan is None:
                scan = scan_from_array(pdfium.render_image(self.pdf, streams[0], layout.stored_shape))
                notes = (_RENDERED,)
            warnings = (_CORRUPT_FAX,) * any(images.has_corrupt_fax(self.pdf, image) for image in streams)
        page = page_from_scan(replace(scan, samples=layout.turn.apply(scan.samples)), metadata)
        return replace(page, notes=notes + page.notes, warnings=warnings, placement=layout.placement)

    def thumbnail(self, index: int, longest: int) -> Bytes:
        with explaining():
            layout = self.layout(index)
            area = layout.area
            scale = min(longest, max(layout.shape)) / max(area.width, area.height)
            shape = max(1, int(area.height * scale)), max(1, int(area.width * scale))
            pixels = self._render(
                index, layout, [mark for mark in layout.marks if mark.kind != "hidden text"], shape
            )
        return np.ascontiguousarray(np.rot90(pixels, -layout.sheet.rotation // 90))

    @cached_property
    def image_uses(self) -> Counter[Number]:
        """How often each image is drawn in the whole file."""
        uses: Counter[Number] = Counter()
        for page in self.pages:
            with (
                suppress(OSError, ValueError, TypeError),
                explaining(),
            ):  # such a page passes through as it is
                uses.update(mark.image.objgen for mark in marks_of(page) if mark.names)
        return uses

    def _render(self, index: int, layout: Layout, marks: list[Mark], shape: tuple[int, int]) -> Bytes:
        for mark in marks:
            if mark.kind == "image":
                images.require_small(self.pdf, mark.image, self.path)
        return pdfium.render(self.pdf, *part_of(self.pdf, self.pages[index], marks), layout.area, shape)

    def _text(self) -> dict[str, str]:
        info = self.pdf.trailer.get("/Info")
        entries = (
            {word: info.get(key) for key, word in _TEXT_KEYS.items()} if isinstance(info, Dictionary) else {}
        )
        text = {}
        for word, entry in entries.items():
            with suppress(UnicodeError):
                text[word] = str(entry) if isinstance(entry, pikepdf.String) else ""
        return text

    def _is_signed(self) -> bool:
        form = self.pdf.Root.get("/AcroForm")
        fields: list[Any] = as_list(form.get("/Fields")) if isinstance(form, Dictionary) else []
        for field in fields:
            if isinstance(field, Dictionary):
                if isinstance(value := field.get("/V"), Dictionary) and "/ByteRange" in value:
                    return True
                fields += as_list(field.get("/Kids")) if len(fields) < _MAX_FIELDS else []
        return "/Perms" in self.pdf.Root


def _opened(file: BinaryIO) -> pikepdf.Pdf:
    try:
        return pikepdf.open(file, inherit_page_attributes=False)
    except pikepdf.PdfError as error:
        file.seek(max(file.seek(0, io.SEEK_END) - _END_BYTES, 0))
        if b"%%EOF" in file.read():
            raise
        raise OSError("the PDF is cut off, as by a copy or download that did not finish") from error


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
