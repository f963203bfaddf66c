"""The check of a PDF before it takes its name: PDFium reads it beside its source, with no help from qpdf."""

import hashlib
import math
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Any, BinaryIO, NamedTuple, TypeVar

import numpy as np
import pypdfium2
from pikepdf import Matrix
from PIL import Image
from pypdfium2 import raw

from c1vem.arrays import Bools
from inpaintvem.files.page import Bytes
from inpaintvem.files.pdf.objects import inverse
from inpaintvem.files.pdf.pdfium import draw

Found = TypeVar("Found")

STALE_TEXT = "A repair lies under hidden text, which may now be out of date. OCRmyPDF can renew that text."

# Pictures are compared in cells, so that it matters little how a renderer rounds an image's place.
_CELL = 4  # rendered pixels
_MOST_CELLS = 250  # along a page
_BEYOND = 0.25  # pixels that a page reaches past its rendering, so that no edge lies where rounding tips
# The levels by which a cell may differ: anywhere; at a repair, and for each level that this changed it; and
# where the picture was coded anew, and there for each level of the contrast around it.
_NOISE, _AT_REPAIR, _PER_CHANGE, _RECODED, _PER_CONTRAST = 6, 32, 1.25, 20, 0.35
_LEAST_CORRELATION = 0.5  # of a picture whose colours PDFium converts with the one that was given
_SIZE_SLACK = 0.05  # units of a page
_PAGES_AT_ONCE = 16  # PDFium keeps all that it has read until the file is closed


class Fault(OSError):
    """What the check found."""

    def __init__(self, finding: str) -> None:
        super().__init__(f"a second reading with PDFium shows that {finding}. Nothing was written")


class Repair(NamedTuple):
    """What was done to a page's scan."""

    before: Bytes
    after: Bytes
    changed: Bools
    to_page: Matrix  # from its pixels to the unit square of the page as it is seen, downward
    is_recoded: bool  # in a way that a renderer may reduce differently
    under_text: Bools | None  # the changes that could outdate hidden text, if the page has any


class _Expected(NamedTuple):
    cells: tuple[int, int]  # rows and columns
    place: slice  # of its planes in the spool
    is_recoded: bool
    size: tuple[float, float] | None = None  # of a new page
    is_converted: bool = False


class Check:
    """What is expected of each page waits on disk."""

    def __init__(self, spool: BinaryIO) -> None:
        self._spool = spool
        self._expected: dict[int, _Expected] = {}
        self.turns: dict[int, float] = {}  # degrees anticlockwise

    def expect_repair(self, index: int, repair: Repair) -> None:
        to_pixels = inverse(repair.to_page)
        cells = _cells_for(math.hypot(to_pixels.c, to_pixels.d), math.hypot(to_pixels.a, to_pixels.b))
        to_pixels = Matrix().scaled(1 / cells[1], 1 / cells[0]) @ to_pixels
        step = int(np.clip(min(math.hypot(*to_pixels.shorthand[n : n + 2]) for n in (0, 2)), 1, 15))
        before, after = (_reduced(pixels, step).astype(np.int16) for pixels in (repair.before, repair.after))
        touched = _reduced(repair.changed, step)[..., 0] > 0
        allowed = touched * (_AT_REPAIR + _PER_CHANGE * np.abs(after - before).max(axis=2))
        under_text = 0 * touched if repair.under_text is None else _reduced(repair.under_text, step)[..., 0]
        a, b, c, d, e, f = (to_pixels @ Matrix().scaled(1 / step, 1 / step)).shorthand
        planes = [
            Image.fromarray(_highest(plane.clip(0, 255).astype(np.uint8))).transform(
                cells[::-1], Image.Transform.AFFINE, (a, c, e, b, d, f)
            )
            for plane in (allowed, under_text)
        ]
        place = self._kept(np.dstack([_highest(np.asarray(planes[0])), np.asarray(planes[1])]))
        self._expected[index] = _Expected(cells, place, repair.is_recoded)

    def expect_picture(
        self, index: int, pixels: Bytes, size: tuple[float, float], is_converted: bool
    ) -> None:
        """Of a new page, which this picture fills. `is_converted` if a profile or inks give its colours."""
        rows, columns = cells = _cells_for(*pixels.shape[:2])
        drawn = Image.fromarray(pixels).resize((_CELL * columns + 2, _CELL * rows + 2), Image.Resampling.BOX)
        place = self._kept(_in_cells(np.asarray(drawn.convert("RGB"))[1:-1, 1:-1]).astype(np.uint8))
        self._expected[index] = _Expected(cells, place, True, size, is_converted)

    def verify_restored(self, source: BinaryIO, result: BinaryIO, count: int, *, thorough: bool) -> list[str]:
        """Returns notes. If `thorough`, even the pages that were left alone are rendered."""

        def verify(index: int, old: pypdfium2.PdfPage, new: pypdfium2.PdfPage) -> bool:
            is_changed = index in self._expected or index in self.turns
            # Where only the fingerprint differs, an image may be the same and compressed otherwise.
            is_same = not is_changed and _fingerprint(old, thorough) == _fingerprint(new, thorough)
            return not is_same and self._verify_changed(index, old, new)

        return [STALE_TEXT] * any(_each_page([source, result], count, verify))

    def verify_new(self, result: BinaryIO) -> None:
        _each_page([result], len(self._expected), self._verify_picture)

    def _verify_picture(self, index: int, page: pypdfium2.PdfPage) -> None:
        expected = self._expected[index]
        assert expected.size is not None
        wanted = self._planes(expected).astype(np.int16)
        shown = self._turned_back(index, page, expected.size, expected.cells)
        if not (_correlates(wanted, shown) if expected.is_converted else _is_near(wanted, shown, None)):
            raise Fault(f"page {index + 1} does not show its picture")

    def _verify_changed(self, index: int, old: pypdfium2.PdfPage, new: pypdfium2.PdfPage) -> bool:
        """Returns whether a repair lies under hidden text."""
        size, is_turned, expected = old.get_size(), index in self.turns, self._expected.get(index)
        if raw.FPDFPage_GetAnnotCount(old) != raw.FPDFPage_GetAnnotCount(new):
            raise Fault(f"page {index + 1} would not keep its annotations")
        cells = expected.cells if expected else _cells_for(2 * size[1], 2 * size[0])
        planes = self._planes(expected) if expected else np.zeros((*cells, 2), np.uint8)
        before = _rendered(old, size, cells, Matrix(), annotations=not is_turned)
        after = self._turned_back(index, new, size, cells)
        is_exact = not (is_turned or (expected and expected.is_recoded))
        if not _is_near(before, after, planes[..., :1], is_exact=is_exact):
            raise Fault(f"page {index + 1} would change away from its repairs")
        texts = [_text(page) for page in (old, new)]
        # PDFium breaks the lines of a turned page elsewhere.
        if len({"".join(sorted(filter(str.isalnum, text))) if is_turned else text for text in texts}) > 1:
            raise Fault(f"page {index + 1} would not keep its text")
        return _lies_under_text(old, planes[..., 1] > 0)

    def _turned_back(self, index: int, page: Any, size: tuple[float, float], cells: tuple[int, int]) -> Any:
        """The cells of a page that should hold all of one of this size, turned about its middle."""
        degrees, (width, height) = self.turns.get(index, 0), page.get_size()
        rotation = Matrix().rotated(degrees)
        whole = np.abs(np.reshape(rotation.shorthand[:4], (2, 2))) @ size
        if not np.allclose((width, height), whole, rtol=1e-5, atol=_SIZE_SLACK):
            raise Fault(f"page {index + 1} would not keep its size")
        back = (
            Matrix(1, 0, 0, 1, -width / 2, -height / 2) @ rotation @ Matrix(1, 0, 0, 1, *np.divide(size, 2))
        )
        return _rendered(page, size, cells, back if degrees else Matrix(), annotations=not degrees)

    def _kept(self, planes: Bytes) -> slice:
        start = self._spool.seek(0, 2)
        return slice(start, start + self._spool.write(zlib.compress(planes.tobytes(), 1)))

    def _planes(self, expected: _Expected) -> Bytes:
        self._spool.seek(expected.place.start)
        data = zlib.decompress(self._spool.read(expected.place.stop - expected.place.start))
        return np.frombuffer(data, np.uint8).reshape(*expected.cells, -1)


def fingerprints(file: BinaryIO, count: int, *, thorough: bool) -> list[tuple[bytes, bool]]:
    """By which `verify_joined` knows the pages of a part again."""
    return _each_page([file], count, lambda _, page: (_fingerprint(page, thorough), thorough))


def verify_joined(result: BinaryIO, expected: list[tuple[bytes, bool]]) -> None:
    def verify(index: int, page: pypdfium2.PdfPage) -> None:
        digest, thorough = expected[index]
        if _fingerprint(page, thorough) != digest:
            raise Fault(f"page {index + 1} is not as it was before it was joined")

    _each_page([result], len(expected), verify)


def _fingerprint(page: pypdfium2.PdfPage, thorough: bool) -> bytes:
    """Of its size, its text and what it draws, with the images' bytes. If `thorough`, of its look too."""
    size = page.get_size()
    digest = hashlib.sha256(ascii((size, raw.FPDFPage_GetAnnotCount(page), _text(page))).encode())
    for thing in page.get_objects():
        digest.update(bytes([thing.type]))
        if isinstance(thing, pypdfium2.PdfImage):
            digest.update(ascii(_described(thing)).encode())
    if thorough:
        digest.update(
            _rendered(page, size, _cells_for(size[1], size[0]), Matrix(), annotations=True).tobytes()
        )
    return digest.digest()


def _described(image: pypdfium2.PdfImage) -> tuple[Any, ...]:
    """All that PDFium tells without decoding it, which it would do to tell a JPEG 2000's colours."""
    filters = image.get_filters()
    facts = None if "JPXDecode" in filters else image.get_metadata()
    colours = facts and (facts.width, facts.height, facts.bits_per_pixel, facts.colorspace)
    return image.get_matrix().get(), filters, colours, zlib.crc32(image.get_data())


def _each_page(files: list[BinaryIO], count: int, look: Callable[..., Found]) -> list[Found]:
    """What `look` makes of each number and the page of that number in each file."""
    found: list[Found] = []
    at_once = max(_PAGES_AT_ONCE, count // 100)  # opening takes the longer the more pages there are
    while len(found) < count:
        with _documents(files, count) as documents:
            for index in range(len(found), min(len(found) + at_once, count)):
                try:
                    with ExitStack() as stack:
                        found.append(
                            look(index, *(stack.enter_context(closing(d[index])) for d in documents))
                        )
                except pypdfium2.PdfiumError as error:
                    raise Fault(f"page {index + 1} cannot be read") from error
    return found


@contextmanager
def _documents(files: list[BinaryIO], count: int) -> Iterator[list[pypdfium2.PdfDocument]]:
    documents = []
    try:
        for file in files:
            try:
                documents.append(pypdfium2.PdfDocument(file))
            except pypdfium2.PdfiumError as error:
                raise Fault("the PDF is damaged") from error
            if len(documents[-1]) != count:
                raise Fault(f"there are {len(documents[-1])} pages, and not {count}")
        yield documents
    finally:
        for document in documents:
            document.close()


def _text(page: pypdfium2.PdfPage) -> str:
    with closing(page.get_textpage()) as text:
        return text.get_text_range()


def _lies_under_text(page: pypdfium2.PdfPage, repairs: Bools) -> bool:
    if not repairs.any():
        return False
    rows, columns = repairs.shape
    to_cells = pypdfium2.PdfPosConv(page, (0, 0, columns, rows, 0)).to_bitmap
    with closing(page.get_textpage()) as text:
        for number in range(text.count_rects()):
            left, bottom, right, top = text.get_rect(number)
            xs, ys = np.sort([to_cells(left, bottom), to_cells(right, top)], axis=0).clip(0).T
            if repairs[ys[0] : ys[1] + 1, xs[0] : xs[1] + 1].any():
                return True
    return False


def _cells_for(rows: float, columns: float) -> tuple[int, int]:
    """For a page of this many pixels."""
    scale = min(1 / _CELL, _MOST_CELLS / max(rows, columns))
    return max(1, round(rows * scale)), max(1, round(columns * scale))


def _rendered(
    page: Any, size: tuple[float, float], cells: tuple[int, int], matrix: Matrix, *, annotations: bool
) -> Any:
    pixels = np.full((_CELL * cells[0], _CELL * cells[1], 3), 255, np.uint8)
    x, y = np.add(pixels.shape[1::-1], 2 * _BEYOND) / size
    draw(page, pixels, matrix @ Matrix(x, 0, 0, y, -_BEYOND, -_BEYOND), raw.FPDF_ANNOT * annotations)
    return _in_cells(pixels)


def _in_cells(pixels: Bytes) -> Any:
    size = pixels.shape[1] // _CELL, pixels.shape[0] // _CELL
    return np.asarray(Image.fromarray(pixels).resize(size, Image.Resampling.BILINEAR), np.int16)


def _reduced(pixels: Any, step: int) -> Bytes:
    levels = pixels * np.uint8(255) if pixels.dtype == np.bool_ else pixels
    return np.atleast_3d(np.asarray(Image.fromarray(levels).reduce(step)))


def _highest(levels: Any) -> Any:
    """Of each cell and its eight neighbours."""
    padded = np.pad(levels, [(1, 1), (1, 1), (0, 0)][: levels.ndim], "edge")
    rows = np.maximum(np.maximum(padded[:-2], padded[2:]), padded[1:-1])
    return np.maximum(np.maximum(rows[:, :-2], rows[:, 2:]), rows[:, 1:-1])


def _is_near(wanted: Any, shown: Any, allowed: Bytes | None, *, is_exact: bool = False) -> bool:
    slack = _NOISE if is_exact else _RECODED + _PER_CONTRAST * (_highest(wanted) + _highest(-wanted))
    return bool((np.abs(shown - wanted) - (0 if allowed is None else allowed) <= slack).all())


def _correlates(wanted: Any, shown: Any) -> bool:
    one, other = (cells.mean(axis=2).ravel() for cells in (wanted, shown))
    return bool(
        one.std() < _NOISE or (other.std() > 0 and np.corrcoef(one, other)[0, 1] > _LEAST_CORRELATION)
    )
