"""PDFium's decoding and rendering.

It is handed a file of one page with just what is asked for, so it keeps nothing from page to page and cannot
count the pages of a damaged file differently from qpdf.
"""

import ctypes
import io
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

import numpy as np
import pypdfium2
from pikepdf import Array, Dictionary, Name, Pdf, Rectangle
from pypdfium2 import raw

from c1vem.arrays import Bools
from inpaintvem.files.page import Bytes
from inpaintvem.files.pdf.objects import LOCK, ObjectWriter

_SQUARE = Rectangle(0, 0, 100, 100)
_FILL_SQUARE = b"100 0 0 100 0 0 cm /Image Do"


def render(pdf: Pdf, content: bytes, resources: Dictionary, area: Rectangle, shape: tuple[int, int]) -> Bytes:
    """This area of a page with this content, on white, in RGB or, if it has no colour, in grey."""
    with _opened(pdf, ObjectWriter(file := io.BytesIO(), pdf), file, content, resources, area) as page:
        pixels = np.full((*shape, 3), 255, np.uint8)
        handle = raw.FPDFBitmap_CreateEx(*shape[::-1], raw.FPDFBitmap_BGR, pixels.ctypes.data, 3 * shape[1])
        if not handle:
            raise MemoryError
        raw.FPDF_RenderPageBitmap(handle, page, 0, 0, *shape[::-1], 0, raw.FPDF_REVERSE_BYTE_ORDER)
        raw.FPDFBitmap_Destroy(handle)
    is_grey = all(np.array_equal(pixels[..., 0], pixels[..., channel]) for channel in (1, 2))
    return pixels[..., 0].copy() if is_grey else pixels


def render_image(pdf: Pdf, image: Any, shape: tuple[int, int]) -> Bytes:
    return render(pdf, _FILL_SQUARE, Dictionary(XObject=Dictionary(Image=image)), _SQUARE, shape)


def decode_bits(pdf: Pdf, image: Any) -> Bools:
    """The samples of a fax or JBIG2 image, before its Decode array or colour space gives them a meaning."""
    plain = Dictionary(Type=Name.XObject, Subtype=Name.Image, ColorSpace=Name.DeviceGray, BitsPerComponent=1)
    for key in ("/Width", "/Height", "/Filter", "/DecodeParms"):
        if key in image:
            plain[key] = image[key]
    writer = ObjectWriter(file := io.BytesIO(), pdf)
    resources = Dictionary(XObject=Dictionary(Image=writer.add(plain, image.read_raw_bytes())))
    with _opened(pdf, writer, file, _FILL_SQUARE, resources, _SQUARE) as page:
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


@contextmanager
def _opened(
    pdf: Pdf, writer: ObjectWriter, file: io.BytesIO, content: bytes, resources: Dictionary, area: Rectangle
) -> Iterator[pypdfium2.PdfPage]:
    page = Dictionary(Type=Name.Page, MediaBox=area.as_array(), Resources=resources)
    page.Contents = writer.add(Dictionary(), content)
    tree = writer.add(Dictionary(Type=Name.Pages, Count=1, Kids=Array([writer.add(page)])))
    catalogue = Dictionary(Type=Name.Catalog, Pages=tree)
    if "/OCProperties" in pdf.Root:  # which says what layers are hidden
        catalogue.OCProperties = pdf.Root.OCProperties
    writer.finish(Dictionary(Root=writer.add(catalogue)))
    with LOCK, closing(pypdfium2.PdfDocument(file.getvalue())) as document, closing(document[0]) as opened:
        yield opened
