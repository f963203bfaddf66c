"""Between a page's pixels and square cells of them, in which smooth things such as its paper are kept."""

import numpy as np
from PIL import Image

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import Bytes, bands
from inpaintvem.tones.levels import relative


def reduced(pixels: Bytes | Bools, cell: int) -> Bytes:
    """The means of cells, as (channels, rows, columns). True counts as 255."""
    return np.moveaxis(np.atleast_3d(np.asarray(_image(pixels).reduce(cell))), 2, 0)


def enlarged(cells: Bytes | Bools, cell: int, shape: tuple[int, ...], band: slice = slice(None)) -> Bytes:
    """A band of rows of a page of this shape, interpolated from one channel's cells."""
    top, bottom, _ = band.indices(shape[0])
    first = max(top // cell - 1, 0)
    box = (0, top / cell - first, shape[1] / cell, bottom / cell - first)
    image = _image(cells[first : bottom // cell + 2])
    return np.asarray(image.resize((shape[1], bottom - top), Image.Resampling.BILINEAR, box))


def divided(pixels: Bytes, paper: Bytes, cell: int) -> Bytes:
    """On a scale where the paper, given by channel and cell, is 255."""
    flat = np.empty(pixels.shape, np.uint8)
    for band in bands(pixels.shape):
        for channel, plane in enumerate(paper):
            under = enlarged(plane, cell, pixels.shape, band)
            np.atleast_3d(flat)[band, :, channel] = relative(np.atleast_3d(pixels)[band, :, channel], under)
    return flat


def density(levels: Bytes | Floats) -> Floats:
    """How much light is taken away. The offset keeps the noise of black from counting as detail."""
    return -np.log((levels.astype(np.float32) + 16) / 271)


def level(densities: Floats) -> Bytes:
    return np.rint(271 * np.exp(-densities) - 16).clip(0, 255).astype(np.uint8)


def _image(pixels: Bytes | Bools) -> Image.Image:
    return Image.fromarray(pixels.astype(np.uint8) * np.uint8(255) if pixels.dtype == bool else pixels)
