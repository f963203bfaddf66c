"""Pages into a PDF file: in place of the scans of the source, or as a new document."""

import copy
import shutil
import zlib
from dataclasses import replace
from typing import IO, Any

import numpy as np
import pikepdf
from pikepdf import Array, Dictionary, Name, ObjectStreamMode, Pdf, Stream

from inpaintvem.files.metadata import xmp_packet
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel, Metadata, Page, describe_size
from inpaintvem.files.pdf import images
from inpaintvem.files.pdf.content import Mark, part_of, with_image
from inpaintvem.files.pdf.layout import Layout
from inpaintvem.files.pdf.objects import ObjectWriter, inherited
from inpaintvem.files.pdf.read import PdfReader, explaining
from inpaintvem.files.pixels import scan_from_bilevel
from inpaintvem.files.png import deflated_rows
from inpaintvem.files.reader import Reader
from inpaintvem.files.scan import COLOUR_CHANNELS, Scan
from inpaintvem.files.tiff.write import group_4

_DEVICE_SPACES = {"grey": Name.DeviceGray, "RGB": Name.DeviceRGB, "CMYK": Name.DeviceCMYK}
_KEPT_ENTRIES = ("/Interpolate", "/Intent", "/OC", "/Metadata", "/StructParent", "/Name", "/ID", "/Measure")
_INFO_KEYS = {"Title": "/Title", "Author": "/Author", "Description": "/Subject", "Software": "/Creator"}
_ASSUMED_DPI = 300
_LONGEST_SIDE = 14400  # units, the most that viewers must show
_NO_DPI = f"The image states no resolution, so its PDF page was sized for {_ASSUMED_DPI} dpi."
_GROWN = (
    "Repaired pages are stored without loss, since lossy compression would change every pixel. "
    "The PDF is larger for it."
)


def open_target(spool: IO[bytes], source: Reader | None) -> "RestoredPdf | NewPdf":
    with explaining():
        return RestoredPdf(spool, source) if isinstance(source, PdfReader) else NewPdf(spool)


class RestoredPdf:
    """The source with other images. The open source itself stays as it was read."""

    def __init__(self, spool: IO[bytes], source: PdfReader) -> None:
        self._spool, self._source, self._pdf = spool, source, source.pdf
        self._writer = ObjectWriter(spool, source.pdf)
        self._encoder = _ImageEncoder(self._writer)
        self._is_changed = False

    def copy(self, index: int) -> bool:
        return True

    def put(self, index: int, page: Bilevel | Page) -> tuple[str, ...]:
        with explaining():
            layout = self._source.layout(index)
            if not layout.images:
                raise OSError(f"page {index + 1} has no scan to replace")
            old = None if layout.is_layered else layout.images[0].image
            scan = page.scan if isinstance(page, Page) else _bilevel_scan(page, old)
            if scan.shape != layout.shape:
                raise OSError(f"page {index + 1} has {describe_size(layout.shape)} pixels, unlike its repair")
            entries, data = self._encoder.encode(replace(scan, samples=layout.turn.undo(scan.samples)), old)
            if old is None:
                self._flatten(self._source.pages[index], layout, self._writer.add(entries, data))
            elif self._source.image_uses[old.objgen] == 1:
                self._writer.put(old.objgen, entries, data)
            else:
                self._unshare(self._source.pages[index], layout.images[0], self._writer.add(entries, data))
            self._is_changed = True
            return (_GROWN,) * (scan.bits > 1 and any(images.is_lossy(mark.image) for mark in layout.images))

    def save(self, file: IO[bytes]) -> None:
        with explaining():
            if self._is_changed:
                _save(self._pdf, self._writer, self._spool, file)
            else:
                self._source.file.seek(0)
                shutil.copyfileobj(self._source.file, file)

    def _unshare(self, page: Dictionary, mark: Mark, image: Any) -> None:
        """Gives this page the image, and leaves the old one to the other pages that draw it."""
        changed = copy.copy(page)
        changed.Resources = with_image(self._pdf, page, inherited(page, "/Resources"), mark.names, image)
        self._writer.put(page.objgen, changed)

    def _flatten(self, page: Dictionary, layout: Layout, image: Any) -> None:
        """Puts the image in place of the layers. What they hid stays under it, and other text above it."""
        first, last = layout.images[0], layout.images[-1]
        is_opaque = not images.is_stencil(first.image) and not {"/Mask", "/SMask"} & set(first.image.keys())
        under, above = list[Mark](), list[Mark]()
        for mark in layout.marks:
            if mark.kind == "drawing":
                (under if mark.route < last.route else above).append(mark)
            elif mark.kind in ("text", "hidden text"):
                (under if is_opaque and mark.route < first.route else above).append(mark)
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

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool, self._pdf = spool, Pdf.new()
        self._writer = ObjectWriter(spool, self._pdf, "1.6")
        self._encoder = _ImageEncoder(self._writer)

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

    def save(self, file: IO[bytes]) -> None:
        with explaining():
            _save(self._pdf, self._writer, self._spool, file)

    def _describe(self, metadata: Metadata) -> None:
        for word, key in _INFO_KEYS.items():
            if word in metadata.text:
                self._pdf.docinfo[key] = metadata.text[word]
        if xmp := xmp_packet(metadata):
            self._pdf.Root.Metadata = self._writer.add(Dictionary(Type=Name.Metadata, Subtype=Name.XML), xmp)


class _ImageEncoder:
    def __init__(self, writer: ObjectWriter) -> None:
        self._writer = writer
        self._profiles: dict[bytes, Any] = {}

    def encode(self, scan: Scan, old: Stream | None = None) -> tuple[Dictionary, bytes]:
        """The entries and data of an image. It keeps the colour space of `old` if the samples suit that."""
        rows, columns = scan.shape
        entries = Dictionary(Type=Name.XObject, Subtype=Name.Image, Width=columns, Height=rows)
        entries.BitsPerComponent = scan.bits
        if scan.has_alpha:
            alpha = Scan(scan.samples[..., -1], bits=scan.bits)
            entries.SMask = self._writer.add(*self.encode(alpha))
            colour = scan.samples[..., 0] if scan.model == "grey" else scan.samples[..., :-1]
            scan = replace(scan, samples=colour, has_alpha=False)
        kept = _KEPT_ENTRIES
        if old is not None and _suits(scan, old):
            kept += ("/ColorSpace", "/ImageMask")
        else:
            entries.ColorSpace = self._space(scan)
        for key in kept:
            if old is not None and key in old:
                entries[key] = old[key]
        if scan.black > scan.white:
            entries.Decode = [1, 0] * scan.channels
        if scan.bits == 1:
            # Group 4 is shorter when what it calls white is the paper.
            ones = scan.samples > 0
            is_ink_1 = bool(2 * np.count_nonzero(ones) < ones.size)
            entries.Filter = Name.CCITTFaxDecode
            entries.DecodeParms = Dictionary(K=-1, Columns=columns, Rows=rows, BlackIs1=is_ink_1)
            return entries, group_4(ones if is_ink_1 else ~ones)
        channels = np.atleast_3d(scan.samples).shape[2]
        entries.Filter = Name.FlateDecode
        entries.DecodeParms = Dictionary(
            Predictor=15, Colors=channels, BitsPerComponent=scan.bits, Columns=columns
        )
        return entries, deflated_rows(scan)

    def _space(self, scan: Scan) -> Any:
        space: Any = _DEVICE_SPACES[scan.model]
        if scan.profile:
            if scan.profile not in self._profiles:
                entries = Dictionary(N=COLOUR_CHANNELS[scan.model], Filter=Name.FlateDecode)
                self._profiles[scan.profile] = self._writer.add(entries, zlib.compress(scan.profile))
            space = Array([Name.ICCBased, self._profiles[scan.profile]])
        if scan.palette is None:
            return space
        return Array([Name.Indexed, space, len(scan.palette) - 1, pikepdf.String(scan.palette.tobytes())])


def _suits(scan: Scan, old: Stream) -> bool:
    space = images.space_of(old)
    if space is None or (space.model, space.profile) != (scan.model, scan.profile):
        return False
    if space.palette is None or scan.palette is None:
        return space.palette is scan.palette and (scan.bits == 1 or not images.is_stencil(old))
    return scan.bits == images.depth_of(old) and np.array_equal(space.palette, scan.palette)


def _bilevel_scan(page: Bilevel, old: Stream | None) -> Scan:
    """In the colour space of the old image, if that had two colours too."""
    space = images.space_of(old) if old is not None and images.depth_of(old) == 1 else None
    if space is None or space.channels != 1:
        return scan_from_bilevel(page)
    if space.palette is None:
        return (
            replace(scan_from_bilevel(page), profile=space.profile)
            if page.colours == BLACK_AND_WHITE
            else scan_from_bilevel(page)
        )
    if sorted(map(tuple, space.palette.tolist())) != sorted(page.colours):
        return scan_from_bilevel(page)
    ones = page.white if tuple(space.palette[1]) == page.colours.light else ~page.white
    return Scan(ones.astype(np.uint8), "RGB", bits=1, palette=space.palette, profile=space.profile)


def _drawing(matrix: tuple[float, ...]) -> bytes:
    return b"%.6f %.6f %.6f %.6f %.6f %.6f cm /Scan Do" % matrix


def _save(pdf: Pdf, writer: ObjectWriter, spool: IO[bytes], file: IO[bytes]) -> None:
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
