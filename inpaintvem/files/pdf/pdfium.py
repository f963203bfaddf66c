"""PDFium's decoding and rendering.

It is handed a file of one page with just what is asked for, so it keeps nothing from page to page and cannot
count the pages of a damaged file differently from qpdf.
"""

import ctypes
import io
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pypdfium2
from pikepdf import Array, Dictionary, Matrix, Name, Pdf, Rectangle
from pypdfium2 import raw

from c1vem.arrays import Bools
from inpaintvem.files.page import Bytes
from inpaintvem.files.pdf.content import Mark, part_of
from inpaintvem.files.pdf.objects import LOCK, ObjectFile, ObjectWriter

_SQUARE = Rectangle(0, 0, 100, 100)
_FILL_SQUARE = b"100 0 0 100 0 0 cm /Image Do"


def render(pdf: Pdf, page: Any, marks: Collection[Mark], area: Rectangle, shape: tuple[int, int]) -> Bytes:
    """These marks in this area of a page, on white, in RGB or, if they have no colour, in grey."""
    writer = _writer(pdf)
    return _on_white(writer, *part_of(writer, page, marks), area, shape)


def render_image(pdf: Pdf, image: Any, shape: tuple[int, int]) -> Bytes:
    return _on_white(_writer(pdf), _FILL_SQUARE, Dictionary(XObject=Dictionary(Image=image)), _SQUARE, shape)


def render_cover(
    pdf: Pdf,
    page: Any,
    marks: Collection[Mark],
    area: Rectangle,
    shape: tuple[int, int],
    to_pixels: Matrix | None = None,
    annotations: Sequence[Dictionary] = (),
) -> Bytes:
    """How opaque these marks and annotations make each pixel. `to_pixels` is from the page's coordinates."""
    writer, pixels = _writer(pdf), np.zeros((*shape, 4), np.uint8)
    matrix = Matrix(shape[1] / area.width, 0, 0, shape[0] / area.height, 0, 0)
    if to_pixels is not None:
        matrix = Matrix(1, 0, 0, -1, area.llx, area.ury) @ to_pixels
    with _opened(writer, *part_of(writer, page, marks), area, annotations) as opened:
        draw(opened, pixels, matrix, raw.FPDF_ANNOT)
    return pixels[..., 3].copy()


def draw(page: pypdfium2.PdfPage, pixels: Bytes, matrix: Matrix | None = None, flags: int = 0) -> None:
    """Onto RGB or RGBA pixels. `matrix` is from the page's top left, downward; by default it fills them."""
    rows, columns, channels = pixels.shape
    kind = raw.FPDFBitmap_BGR if channels == 3 else raw.FPDFBitmap_BGRA
    handle = raw.FPDFBitmap_CreateEx(columns, rows, kind, pixels.ctypes.data, channels * columns)
    if not handle:
        raise MemoryError
    flags |= raw.FPDF_REVERSE_BYTE_ORDER
    if matrix is None:
        raw.FPDF_RenderPageBitmap(handle, page, 0, 0, columns, rows, 0, flags)
    else:
        whole = raw.FS_RECTF(0, 0, columns, rows)
        raw.FPDF_RenderPageBitmapWithMatrix(handle, page, raw.FS_MATRIX(*matrix.shorthand), whole, flags)
    raw.FPDFBitmap_Destroy(handle)


def decode_bits(pdf: Pdf, image: Any) -> Bools:
    """The samples of a fax or JBIG2 image, before its Decode array or colour space gives them a meaning."""
    plain = Dictionary(Type=Name.XObject, Subtype=Name.Image, ColorSpace=Name.DeviceGray, BitsPerComponent=1)
    for key in ("/Width", "/Height", "/Filter", "/DecodeParms"):
        if key in image:
            plain[key] = image[key]
    writer = _writer(pdf)
    resources = Dictionary(XObject=Dictionary(Image=writer.add(plain, image.read_raw_bytes())))
    with _opened(writer, _FILL_SQUARE, resources, _SQUARE) as page:
        handle = raw.FPDFImageObj_GetBitmap(raw.FPDFPage_GetObject(page, 0))
        if not handle:
            raise OSError("the compressed data of an image is corrupt")
        try:
            rows, columns = raw.FPDFBitmap_GetHeight(handle), raw.FPDFBitmap_GetWidth(handle)
            buffer = ctypes.cast(raw.FPDFBitmap_GetBuffer(handle), ctypes.POINTER(ctypes.c_uint8))
            grey = np.ctypeslib.as_array(buffer, (rows, raw.FPDFBitmap_GetStride(handle)))
            assert raw.FPDFBitmap_GetFormat(handle) == raw.FPDFBitmap_Gray
            return grey[:, :columns] > 127
        finally:
            raw.FPDFBitmap_Destroy(handle)  # here, under the lock, and not when the garbage is collected


def _on_white(
    writer: ObjectWriter, content: bytes, resources: Dictionary, area: Rectangle, shape: tuple[int, int]
) -> Bytes:
    with _opened(writer, content, resources, area) as page:
        draw(page, pixels := np.full((*shape, 3), 255, np.uint8))
    is_grey = all(np.array_equal(pixels[..., 0], pixels[..., channel]) for channel in (1, 2))
    return pixels[..., 0].copy() if is_grey else pixels


def _writer(pdf: Pdf) -> ObjectWriter:
    return ObjectWriter(ObjectFile(io.BytesIO(), pdf.pdf_version), pdf)


@contextmanager
def _opened(
    writer: ObjectWriter,
    content: bytes,
    resources: Dictionary,
    area: Rectangle,
    annotations: Sequence[Dictionary] = (),
) -> Iterator[pypdfium2.PdfPage]:
    page = Dictionary(Type=Name.Page, MediaBox=area.as_array(), Resources=resources, Annots=annotations)
    page.Contents = writer.add(Dictionary(), content)
    tree = writer.add(Dictionary(Type=Name.Pages, Count=1, Kids=Array([writer.add(page)])))
    catalogue = Dictionary(Type=Name.Catalog, Pages=tree)
    if "/OCProperties" in writer.pdf.Root:  # which says what layers are hidden
        catalogue.OCProperties = writer.pdf.Root.OCProperties
    writer.finish(Dictionary(Root=writer.add(catalogue)))
    data = writer.target.file.read()
    with LOCK, closing(pypdfium2.PdfDocument(data)) as document, closing(document[0]) as opened:
        yield opened
