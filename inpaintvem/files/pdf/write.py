"""Pages into a PDF file: in place of the scans of the source, or as a new document."""

import copy
import shutil
import zlib
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import pikepdf
from pikepdf import Dictionary, Name, ObjectStreamMode, Pdf

from c1vem.arrays import Bools
from inpaintvem.files.metadata import xmp_packet
from inpaintvem.files.page import Bilevel, Metadata, Page, describe_size
from inpaintvem.files.pdf import images
from inpaintvem.files.pdf.content import Mark, part_of, with_image
from inpaintvem.files.pdf.encode import ImageEncoder, bilevel_scan
from inpaintvem.files.pdf.layout import Layout
from inpaintvem.files.pdf.objects import ObjectWriter, inherited
from inpaintvem.files.pdf.read import PdfReader, explaining
from inpaintvem.files.pixels import scan_from_bilevel
from inpaintvem.files.reader import Reader
from inpaintvem.files.scan import Scan

_INFO_KEYS = {"Title": "/Title", "Author": "/Author", "Description": "/Subject", "Software": "/Creator"}
_ASSUMED_DPI = 300
_LONGEST_SIDE = 14400  # units, the most that viewers must show
_NO_DPI = f"The image states no resolution, so its PDF page was sized for {_ASSUMED_DPI} dpi."
_PATCHED = "On pages of several layers the repairs lie on top, and the damage is still stored under them."
_GROWN = (
    "Repaired pages are stored without loss, since lossy compression would change every pixel. "
    "The PDF is larger for it."
)


def open_target(spool: BinaryIO, source: Reader | None) -> "RestoredPdf | NewPdf":
    with explaining():
        return RestoredPdf(spool, source) if isinstance(source, PdfReader) else NewPdf(spool)


class RestoredPdf:
    """The source with other images. The open source itself stays as it was read."""

    def __init__(self, spool: BinaryIO, source: PdfReader) -> None:
        self._spool, self._source, self._pdf = spool, source, source.pdf
        self._writer = ObjectWriter(spool, source.pdf)
        self._encoder = ImageEncoder(self._writer)
        self._is_changed = False

    def copy(self, index: int) -> bool:
        return True

    def put(self, index: int, page: Bilevel | Page) -> tuple[str, ...]:
        with explaining():
            layout = self._source.layout(index)
            if not layout.images:
                raise OSError(f"page {index + 1} has no scan to replace")
            old = None if layout.is_layered else layout.images[0].image
            scan = page.scan if isinstance(page, Page) else bilevel_scan(page, old)
            if scan.shape != layout.shape:
                raise OSError(f"page {index + 1} has {describe_size(layout.shape)} pixels, unlike its repair")
            self._is_changed = True
            scan = replace(scan, samples=layout.turn.undo(scan.samples))
            if old is not None:
                self._exchange(self._source.pages[index], layout.images[0], scan)
                return (_GROWN,) * (scan.bits > 1 and images.is_lossy(old))
            if isinstance(page, Bilevel) or scan.has_alpha:
                self._flatten(self._source.pages[index], layout, scan)
                return ()
            differs = np.atleast_3d(self._source.page(index).pixels) != np.atleast_3d(page.pixels)
            self._patch(self._source.pages[index], layout, scan, layout.turn.undo(differs.any(axis=2)))
            return (_PATCHED,)

    def save(self, file: BinaryIO) -> None:
        with explaining():
            if self._is_changed:
                _save(self._pdf, self._writer, self._spool, file)
            else:
                self._source.file.seek(0)
                shutil.copyfileobj(self._source.file, file)

    def _exchange(self, page: Any, mark: Mark, scan: Scan) -> None:
        entries, data = self._encoder.encode(scan, mark.image)
        if self._source.image_uses[mark.image.objgen] == 1:
            self._writer.put(mark.image.objgen, entries, data)
            return
        # Other pages draw the old image too, and keep it.
        changed, image = copy.copy(page), self._writer.add(entries, data)
        changed.Resources = with_image(self._pdf, page, inherited(page, "/Resources"), mark.names, image)
        self._writer.put(page.objgen, changed)

    def _flatten(self, page: Any, layout: Layout, scan: Scan) -> None:
        """Puts the scan in place of the layers. What they hid stays under it, and other text above it."""
        first, last = layout.images[0], layout.images[-1]
        is_opaque = not images.is_stencil(first.image) and not {"/Mask", "/SMask"} & set(first.image.keys())
        layers = {mark.route for mark in layout.images}
        under, above = list[Mark](), list[Mark]()
        for mark in layout.marks:
            if mark.kind in ("text", "hidden text"):
                (under if is_opaque and mark.route < first.route else above).append(mark)
            elif mark.route not in layers:
                (under if mark.route < last.route else above).append(mark)
        self._insert(page, layout, under, self._writer.add(*self._encoder.encode(scan)), above)

    def _patch(self, page: Any, layout: Layout, scan: Scan, changed: Bools) -> None:
        """Lays the repairs on the layers. As one picture they would look different, and be far larger."""
        under = [mark for mark in layout.marks if mark.route <= layout.images[-1].route]
        self._insert(page, layout, under, self._encoder.patches(scan, changed), layout.marks[len(under) :])

    def _insert(self, page: Any, layout: Layout, under: list[Mark], image: Any, above: list[Mark]) -> None:
        self._pdf.get_warnings()
        (below, resources), (over, over_resources) = (
            part_of(self._pdf, page, marks) for marks in (under, above)
        )
        if self._pdf.get_warnings():
            raise OSError("the text of a page is damaged, and would be lost")
        resources, objects = (resources if "/Font" in resources else over_resources), resources.XObject
        for name, form in over_resources.XObject.items():
            if name in objects:  # a form with marks on both sides
                over, name = over.replace(f"{name} Do".encode(), f"{name}a Do".encode()), f"{name}a"
            objects[name] = form
        objects.Scan, resources.XObject = image, objects
        parts = [below] * bool(under) + [_drawing(layout.matrix.shorthand)] + [over] * bool(above)
        content = b"".join(b"q\n%s\nQ\n" % part for part in parts)
        changed = copy.copy(page)
        changed.Resources = resources
        changed.Contents = self._writer.add(Dictionary(Filter=Name.FlateDecode), zlib.compress(content))
        self._writer.put(page.objgen, changed)


class NewPdf:
    """A page for each image, of the size that its resolution gives."""

    def __init__(self, spool: BinaryIO) -> None:
        self._spool, self._pdf = spool, Pdf.new()
        self._writer = ObjectWriter(spool, self._pdf, "1.6")
        self._encoder = ImageEncoder(self._writer)

    def copy(self, index: int) -> bool:
        return False

    def put(self, index: int, page: Bilevel | Page) -> tuple[str, ...]:
        scan = page.scan if isinstance(page, Page) else scan_from_bilevel(page)
        size = 72 * np.divide(scan.shape[::-1], page.metadata.dpi or _ASSUMED_DPI)
        unit = int(np.ceil(size.max() / _LONGEST_SIDE))
        width, height = (size / unit).tolist()
        with explaining():
            image = self._writer.add(*self._encoder.encode(scan))
            sheet = Dictionary(Type=Name.Page, Parent=self._pdf.Root.Pages, MediaBox=[0, 0, width, height])
            sheet.Resources = Dictionary(XObject=Dictionary(Scan=image))
            sheet.Contents = self._writer.add(Dictionary(), _drawing((width, 0, 0, height, 0, 0)))
            if unit > 1:
                sheet.UserUnit = unit
            self._pdf.Root.Pages.Kids.append(self._writer.add(sheet))
            self._pdf.Root.Pages.Count = index + 1
            if not index:
                self._describe(page.metadata)
        return () if page.metadata.dpi else (_NO_DPI,)

    def save(self, file: BinaryIO) -> None:
        with explaining():
            _save(self._pdf, self._writer, self._spool, file)

    def _describe(self, metadata: Metadata) -> None:
        for word, key in _INFO_KEYS.items():
            if word in metadata.text:
                self._pdf.docinfo[key] = metadata.text[word]
        if xmp := xmp_packet(metadata):
            self._pdf.Root.Metadata = self._writer.add(Dictionary(Type=Name.Metadata, Subtype=Name.XML), xmp)


def _drawing(matrix: tuple[float, ...]) -> bytes:
    return b"%.6f %.6f %.6f %.6f %.6f %.6f cm /Scan Do" % matrix


def _save(pdf: Pdf, writer: ObjectWriter, spool: BinaryIO, file: BinaryIO) -> None:
    """Ends the spool, and has qpdf copy it stream by stream, without the objects that nothing uses now."""
    writer.finish(
        Dictionary({key: pdf.trailer[key] for key in ("/Root", "/Info", "/ID") if key in pdf.trailer})
    )
    # PDF/A-1 forbids object streams, so only a file that had their kind of table gets them.
    is_packed = pdf.trailer.get("/Type") == Name.XRef
    with pikepdf.open(spool, inherit_page_attributes=False) as gathered:
        gathered.save(
            file,
            object_stream_mode=ObjectStreamMode.generate if is_packed else ObjectStreamMode.disable,
            fix_metadata_version=False,
            deterministic_id=True,
        )
