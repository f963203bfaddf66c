"""Between a scan's pixels and a picture of its whole PDF page, as a viewer shows it."""

import numpy as np
from PIL import Image

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import Bytes, Page

_SLACK = 1.5  # pixels, by which renderers round a page's size differently


def covers_pdf_page(shape: tuple[int, int], page: Page) -> bool:
    """Whether a picture of this shape shows the whole PDF page, as opposed to the scan pixel for pixel."""
    if page.placement is None:
        return False
    width, height = page.placement.page_size
    if shape != page.shape:
        return abs(shape[1] * height - shape[0] * width) <= _SLACK * (width + height)
    # It has the scan's size. If the page has that size too, they can still differ by a skew or a shift.
    to_picture = _to_picture(page, shape)
    stretch = (np.hypot(*to_picture[:2, :2]) - 1) * shape[::-1]
    corners = np.array([[0, shape[1], 0, shape[1]], [0, 0, shape[0], shape[0]], [1, 1, 1, 1]])
    return bool(abs(stretch).max() <= 2 * _SLACK and abs(to_picture @ corners - corners).max() > _SLACK)


def on_scan(mask: Bools, page: Page) -> Bools:
    """A mask of the whole PDF page, on the scan's pixels."""
    levels = mask.astype(np.uint8) * np.uint8(255)
    return _resampled(levels, _to_picture(page, mask.shape), page.shape, "black") > 127


def on_pdf_page(page: Page, shape: tuple[int, int]) -> Bytes:
    return _resampled(page.pixels, np.linalg.inv(_to_picture(page, shape)), shape, "white")


def _to_picture(page: Page, shape: tuple[int, ...]) -> Floats:
    assert page.placement is not None
    scale = np.divide(shape[::-1], page.placement.page_size)
    return np.vstack([scale[:, None] * page.placement.to_points, (0, 0, 1)])


def _resampled(pixels: Bytes, to_source: Floats, shape: tuple[int, int], ground: str) -> Bytes:
    affine, bilinear = Image.Transform.AFFINE, Image.Resampling.BILINEAR
    image = Image.fromarray(pixels)
    return np.asarray(
        image.transform(shape[::-1], affine, to_source[:2].ravel().tolist(), bilinear, fillcolor=ground)
    )
