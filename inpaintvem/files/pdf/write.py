"""Pages into a PDF file: in place of the scans of the source, or as a new document. Each is checked."""

import io
import shutil
from collections.abc import Callable
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
import pikepdf
from pikepdf import Dictionary, Matrix, Name, ObjectStreamMode, Pdf, StreamDecodeLevel

from inpaintvem.files.metadata import xmp_packet
from inpaintvem.files.page import Bilevel, Metadata, Page, Placement
from inpaintvem.files.pdf.check import Check
from inpaintvem.files.pdf.content import placing
from inpaintvem.files.pdf.document import explaining
from inpaintvem.files.pdf.encode import Coded, ImageEncoder
from inpaintvem.files.pdf.objects import ObjectFile, ObjectWriter
from inpaintvem.files.pdf.read import REBUILT, PdfReader
from inpaintvem.files.pdf.replace import GROWN, ScanReplacer
from inpaintvem.files.pdf.turn import angle_on_page, turn_page
from inpaintvem.files.pictures import turn_of
from inpaintvem.files.pillow import open_image
from inpaintvem.files.pixels import layers_of, on_white, scan_from_bilevel
from inpaintvem.files.read import ImageFile
from inpaintvem.files.scan import Scan
from inpaintvem.files.turns import Turn

Spools = Callable[[], BinaryIO]  # gives scratch files, which its owner closes

_INFO_KEYS = {"Title": "/Title", "Author": "/Author", "Description": "/Subject", "Software": "/Creator"}
_ASSUMED_DPI = 300
_LONGEST_SIDE = 14400  # units, the most that viewers must show
_LEAST_TURN = 0.01  # degrees
_NO_DPI = f"The image states no resolution, so its PDF page was sized for {_ASSUMED_DPI} dpi."


class PdfTarget:
    """What a restored PDF and a new one share."""

    def __init__(self, spools: Spools, pdf: Pdf, version: str) -> None:
        self._pdf, self.result = pdf, spools()
        self._writer = ObjectWriter(ObjectFile(self.result, version), pdf)
        self._check = Check(spools())
        self.turns: dict[int, float] = {}  # degrees anticlockwise, in the pixels of each page's scan

    def save(self, file: BinaryIO) -> None:
        self.result.seek(0)
        shutil.copyfileobj(self.result, file)

    def _angles(self, placement_of: Callable[[int], Placement]) -> dict[int, float]:
        angles = {index: angle_on_page(degrees, placement_of(index)) for index, degrees in self.turns.items()}
        self._check.turns = {index: angle for index, angle in angles.items() if abs(angle) >= _LEAST_TURN}
        return self._check.turns


def open_target(spools: Spools, source: ImageFile | None) -> "RestoredPdf | NewPdf":
    with explaining():
        reader = source.reader if source else None
        return RestoredPdf(spools, reader) if isinstance(reader, PdfReader) else NewPdf(spools, source)


class RestoredPdf(PdfTarget):
    """The source with other images. The open source itself stays as it was read."""

    def __init__(self, spools: Spools, source: PdfReader) -> None:
        super().__init__(spools, source.pdf, source.pdf.pdf_version)
        self._spools, self._source = spools, source
        self._replacer = ScanReplacer(source, self._writer, self._check)

    def copy(self, index: int) -> bool:
        return True

    def put(self, index: int, page: Bilevel | Page, whitened: bool = False) -> tuple[str, ...]:
        with explaining():
            return self._replacer.put(index, page, whitened)

    def finish(self) -> list[str]:
        """Puts the file together and checks it. Returns notes for the user."""
        source = self._source
        with explaining():
            for index, angle in self._angles(lambda index: source.layout(index).placement).items():
                turn_page(self._writer, self._replacer.own_page(index), angle)
            if not self._replacer.pages:
                self.result = source.file
                return []
            for index, page in self._replacer.pages.items():
                self._writer.put(source.pages[index], page)
            self._writer.finish(self._pdf.trailer)
            if self._pdf.trailer.get("/Type") == Name.XRef:  # not for all, since PDF/A-1 forbids it
                self._pack()
            thorough = source.is_flawed()
            notes = self._check.verify_restored(
                source.file, self.result, source.page_count, thorough=thorough
            )
            return notes + [REBUILT] * (source.is_rebuilt and REBUILT not in source.warnings)

    def _pack(self) -> None:
        """Has qpdf compress the small objects together, as they were."""
        loose, self.result = self.result, self._spools()
        with pikepdf.open(loose, inherit_page_attributes=False) as pdf:
            pdf.save(
                self.result,
                object_stream_mode=ObjectStreamMode.generate,
                stream_decode_level=StreamDecodeLevel.none,
                fix_metadata_version=False,
                deterministic_id=True,
            )


class NewPdf(PdfTarget):
    """A page for each image, of the size that its resolution gives."""

    def __init__(self, spools: Spools, source: ImageFile | None) -> None:
        super().__init__(spools, Pdf.new(), "1.6")
        self._encoder = ImageEncoder(self._writer)
        self._jpeg = _jpeg_of(source) if source else None
        self._pages: list[tuple[Dictionary, Placement]] = []

    def copy(self, index: int) -> bool:
        return False

    def put(self, index: int, page: Bilevel | Page, whitened: bool = False) -> tuple[str, ...]:
        scan = page.scan if isinstance(page, Page) else scan_from_bilevel(page)
        size = 72 * np.divide(scan.shape[::-1], page.metadata.dpi or _ASSUMED_DPI)
        unit = int(np.ceil(size.max() / _LONGEST_SIDE))
        width, height = (size / unit).tolist()
        with explaining():
            coded, turn = self._coded(scan, whitened)
            drawn = Dictionary(Scan=self._writer.add(coded.entries, coded.data))
            content = b"q %s /Scan Do" % placing(_upright(turn) @ Matrix().scaled(width, height))
            if coded.patch is not None:
                drawn.Patch, content = coded.patch, content + b" /Patch Do"
            sheet = Dictionary(Type=Name.Page, Parent=self._pdf.Root.Pages, MediaBox=[0, 0, width, height])
            sheet.Resources = Dictionary(XObject=drawn)
            sheet.Contents = self._writer.add(Dictionary(), content + b" Q")
            if unit > 1:
                sheet.UserUnit = unit
            self._pages.append(
                (sheet, Placement(np.eye(2, 3) * (size / scan.shape[::-1])[:, None], tuple(size)))
            )
            if not index:
                self._describe(page.metadata)
        is_converted = bool(scan.profile) or scan.model == "CMYK"
        self._check.expect_picture(index, on_white(*layers_of(scan)), (width, height), is_converted)
        has_grown = bool(self._jpeg) and coded.entries.Filter == Name.FlateDecode
        return (_NO_DPI,) * (not page.metadata.dpi) + (GROWN,) * has_grown

    def finish(self) -> list[str]:
        """Puts the file together and checks it."""
        with explaining():
            for index, angle in self._angles(lambda index: self._pages[index][1]).items():
                turn_page(self._writer, self._pages[index][0], angle)
            self._pdf.Root.Pages.Kids = [self._writer.add(sheet) for sheet, _ in self._pages]
            self._pdf.Root.Pages.Count = len(self._pages)
            self._writer.finish(self._pdf.trailer)
            self._check.verify_new(self.result)
        return []

    def _coded(self, scan: Scan, whitened: bool) -> tuple[Coded, Turn]:
        """And what makes that image upright: a JPEG stays as its camera stored it."""
        if self._jpeg and whitened and (coded := self._encoder.lossy(scan, len(self._jpeg))):
            return coded, Turn()
        if self._jpeg:
            turn = turn_of(open_image(io.BytesIO(self._jpeg), ["JPEG"]))
            if coded := self._encoder.from_jpeg(replace(scan, samples=turn.undo(scan.samples)), self._jpeg):
                return coded, turn
        return self._encoder.lossless(scan), Turn()

    def _describe(self, metadata: Metadata) -> None:
        for word, key in _INFO_KEYS.items():
            if word in metadata.text:
                self._pdf.docinfo[key] = metadata.text[word]
        if xmp := xmp_packet(metadata):
            self._pdf.Root.Metadata = self._writer.add(Dictionary(Type=Name.Metadata, Subtype=Name.XML), xmp)


def _jpeg_of(source: ImageFile) -> bytes | None:
    with source.path.open("rb") as file:
        return start + file.read() if (start := file.read(2)) == b"\xff\xd8" else None


def _upright(turn: Turn) -> Any:
    """From an image's unit square to that of the upright picture."""
    matrix = Matrix(0, -1, -1, 0, 1, 1) if turn.transpose else Matrix()
    matrix = matrix @ Matrix(1, 0, 0, -1, 0, 1) if turn.flip_rows else matrix
    return matrix @ Matrix(-1, 0, 0, 1, 1, 0) if turn.flip_columns else matrix
