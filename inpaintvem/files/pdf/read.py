"""The pages of a PDF file."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pikepdf
from pikepdf import Dictionary, Stream

from c1vem.arrays import Bools
from inpaintvem.files.metadata import upright_metadata
from inpaintvem.files.page import Bytes, Page
from inpaintvem.files.pdf import images, pdfium, pen
from inpaintvem.files.pdf.content import Mark, marks_of, streams_of
from inpaintvem.files.pdf.document import explaining, open_document, tell_of_damage
from inpaintvem.files.pdf.layout import Layout, layout_of
from inpaintvem.files.pdf.objects import LOCK, Number, as_dictionary, as_list, inherited
from inpaintvem.files.pdf.optional import OptionalContent
from inpaintvem.files.pdf.streams import fails_checksum
from inpaintvem.files.pdf.tiles import read_tiles
from inpaintvem.files.pixels import page_from_scan, require_within_limit, scan_from_array
from inpaintvem.files.reader import NO_SCAN, Reader
from inpaintvem.files.scan import Scan

REBUILT = "The PDF is damaged, and its structure was rebuilt. Check that nothing is missing."

_LAYERED = (
    "The page has several layers, which were rendered as one picture to restore. "
    "If they are kept, what is removed stays stored under the repairs."
)
_RENDERED = "The page's image is stored in an unusual way, so it was rendered in grey or RGB."
_CORRUPT_FAX = "Its fax data is corrupt, so part of the page is wrong or missing."
_WRONG_CHECKSUM = "Its compressed data is corrupt, by its checksum, so part of the page may be wrong."
_LACKING = "It draws an image that is missing from the file."
_MALFORMED = "The description of its image is damaged, so viewers may show it wrongly or not at all."
_UNSEEN = "Its scan is drawn so small that the page looks empty."
_SIGNED = "The PDF is digitally signed. The signature does not hold for a restored copy."
_TEXT_KEYS = {"/Title": "Title", "/Author": "Author", "/Subject": "Description"}
_MAX_FIELDS = 100_000  # of a form, that are searched for a signature
_PAGES_IN_HAND = 3  # one being read, one solved and one written


class PdfReader(Reader):
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self.file, self.path = file, path
        self.layout = lru_cache(_PAGES_IN_HAND)(self._layout)
        with explaining():
            self.pdf, self.pages, self.is_rebuilt = open_document(file, path)
            self._is_flawed = self.is_rebuilt
            self.page_count = len(self.pages)
            self.optional = OptionalContent(self.pdf)
            self.warnings = (REBUILT,) * self.is_rebuilt + (_SIGNED,) * self._is_signed()

    def close(self) -> None:
        with LOCK:
            self.layout.cache_clear()
            self.pdf.close()

    def _layout(self, index: int) -> Layout:
        with explaining():
            layout = layout_of(self.pages[index], marks_of(self.pages[index], self.optional))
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
                pixels = layout.turn.apply(self._render(index, layout, layout.marks, layout.stored_shape))
                return Page(np.ascontiguousarray(pixels), metadata, notes=(NO_SCAN,), is_scan=False)
            streams = [mark.image for mark in layout.images if isinstance(mark.image, Stream)]
            for image in streams:
                images.require_small(image, self.path)
            for image in streams if layout.is_layered else ():
                images.read_scan(self.pdf, image, self.path)  # PDFium leaves a corrupt one out without a word
            scan, is_rendered = self.stored_scan(index)
            notes = (_LAYERED,) if layout.is_layered else (_RENDERED,) * is_rendered
            warnings = self._flaws(index, [part for image in streams for part in images.with_masks(image)])
            placement = layout.placement._replace(overlay=tuple(pen.overlay(self.pages[index], layout)))
        page = page_from_scan(replace(scan, samples=layout.turn.apply(scan.samples)), metadata)
        return replace(page, notes=notes + page.notes, warnings=warnings, placement=placement)

    def stored_scan(self, index: int) -> tuple[Scan, bool]:
        """A page's scan as it lies in the file, and whether its colours are a renderer's."""
        layout = self.layout(index)
        if layout.is_layered:
            return scan_from_array(self._render(index, layout, layout.flattened, layout.stored_shape)), True
        for mark in layout.images:
            images.require_small(mark.image, self.path)
        return read_tiles(self.pdf, layout.tiles, layout.stored_shape, self.path)

    def thumbnail(self, index: int, longest: int) -> Bytes:
        with explaining():
            layout = self.layout(index)
            area = layout.area
            scale = min(longest, max(layout.shape)) / max(area.width, area.height)
            shape = max(1, int(area.height * scale)), max(1, int(area.width * scale))
            shown = [mark for mark in layout.marks if mark.kind not in ("hidden text", "switched off")]
            pixels = self._render(index, layout, shown, shape)
        return np.ascontiguousarray(np.rot90(pixels, -layout.frame.rotation // 90))

    def pen_marks(self, index: int, page: Page) -> Bools | None:
        with explaining():
            return pen.marks_on_copy(self.pdf, self.pages[index], self.layout(index), self.page(index), page)

    def is_flawed(self) -> bool:
        """Whether qpdf has met a fault of the file, which it may have mended otherwise than a viewer."""
        has_old_objects = any(getattr(thing, "objgen", (0, 0))[1] for thing in self.pdf.objects)
        warnings = self.pdf.get_warnings()
        self.is_rebuilt |= tell_of_damage(warnings)
        self._is_flawed |= bool(warnings) or has_old_objects
        return self._is_flawed

    @cached_property
    def uses(self) -> Counter[Number]:
        """How often each image and form is drawn in the whole file."""
        uses: Counter[Number] = Counter()
        for page in self.pages:
            try:
                with explaining():
                    marks = marks_of(page, self.optional)
            except (
                OSError,
                ValueError,
                TypeError,
                IndexError,
            ):  # it passes through, and may draw any of them
                named = as_dictionary(as_dictionary(inherited(page, "/Resources")).get("/XObject"))
                uses.update(thing.objgen for _, thing in named.items() if isinstance(thing, Stream))
                continue
            forms = {m.route[: depth + 1]: form for m in marks for depth, form in enumerate(m.forms)}
            uses.update(form.stream.objgen for form in forms.values())
            uses.update(mark.image.objgen for mark in marks if isinstance(mark.image, Stream))
        return uses

    def _render(self, index: int, layout: Layout, marks: list[Mark], shape: tuple[int, int]) -> Bytes:
        for mark in marks:
            if mark.kind == "image":
                images.require_small(mark.image, self.path)
        return pdfium.render(self.pdf, self.pages[index], marks, layout.area, shape)

    def _flaws(self, index: int, streams: list[Stream]) -> tuple[str, ...]:
        layout = self.layout(index)
        return (
            (_MALFORMED,) * any(map(images.is_malformed, streams))
            + (_UNSEEN,) * layout.looks_empty
            + (_CORRUPT_FAX,) * any(map(images.has_corrupt_fax, streams))
            + (_WRONG_CHECKSUM,) * any(map(fails_checksum, streams + streams_of(self.pages[index])))
            + (_LACKING,) * any(mark.kind == "missing" for mark in layout.marks)
        )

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
