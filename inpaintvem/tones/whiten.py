"""Makes the paper an even white, and keeps what is on it."""

from dataclasses import replace
from typing import overload

import numpy as np
from PIL import Image

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel, Bytes, Colours, Page, bands
from inpaintvem.files.pixels import page_from_scan, scan_from_bilevel, to_bytes
from inpaintvem.tones.binarise import binarise, two_colours
from inpaintvem.tones.ground import Ground, find_ground, reduced
from inpaintvem.tones.levels import relative, widened
from inpaintvem.tones.pale import with_pale_marks
from inpaintvem.tones.samples import continuous, is_plain, retoned
from inpaintvem.tones.spread import spread
from inpaintvem.tones.strokes import measure_strokes, stroke_thresholds
from inpaintvem.tones.thresholds import is_negative

_ENOUGH_PAPER = 12  # cells that the paper's colour is the mean of


@overload
def whiten(page: Page) -> Page: ...
@overload
def whiten(page: Bilevel) -> Bilevel: ...
def whiten(page: Page | Bilevel) -> Page | Bilevel:
    """The page on white paper, in its own depth and colour model. A negative's ground becomes black.

    Ink filters the light that the paper sends back, so what stays is divided by the paper's colour under
    it. A picture that shows no paper comes back as it is.
    """
    if isinstance(page, Bilevel):
        return replace(page, colours=_on_plain_ground(page))
    if (page.alpha is None or page.alpha.min() == 255) and two_colours(page):
        bilevel = binarise(page)
        if (colours := _on_plain_ground(bilevel)) == bilevel.colours:
            return page
        return _like(page, page_from_scan(scan_from_bilevel(replace(bilevel, colours=colours))))
    negative = is_negative(page.grey)
    positive = Page(255 - page.pixels) if negative else page
    everywhere = np.ones(page.shape, bool)
    stroke = measure_strokes(positive.grey, everywhere)
    ground = find_ground(positive.pixels, stroke)
    if ground is None:
        return page
    darkest = np.minimum.reduce(list(np.moveaxis(np.atleast_3d(positive.pixels), 2, 0)))
    ink = darkest <= stroke_thresholds(darkest, everywhere, stroke)
    ink |= positive.grey <= stroke_thresholds(positive.grey, everywhere, stroke)
    bare = reduced(widened(ink, 2).view(np.uint8) * np.uint8(255), ground.cell)[0] == 0
    bare &= ~widened(ground.pictures)
    if not bare.any():
        return page
    flat = _divided(positive.pixels, _paper(positive.pixels, bare, ground), ground)
    pictures = _enlarged(widened(ground.pictures).view(np.uint8) * np.uint8(255), ground, page.shape) > 127
    blank = ~(with_pale_marks(flat, ink, pictures, stroke) | pictures)

    scan = continuous(page)
    if is_plain(scan):
        flat |= (blank.view(np.uint8) * np.uint8(255)).reshape(*page.shape, *[1] * (flat.ndim - 2))
        return _like(page, page_from_scan(replace(scan, samples=255 - flat if negative else flat)))
    inks = scan.model == "CMYK"
    if scan.model == "Lab" or (inks and negative):
        return whiten(replace(page, stored=None))
    source = 255 - to_bytes(scan.samples[..., :4], scan.black, scan.white) if inks else positive.pixels
    paper = _paper(source, bare, ground)

    def whitened(tones: Floats, band: slice) -> Floats:
        alpha = tones[..., -1:] if scan.has_alpha else np.float32(1)
        colours = tones[..., : len(paper)]
        light = 1 - colours if negative or inks else colours + (1 - alpha)
        under = np.dstack([_enlarged(plane, ground, page.shape, band) for plane in paper])
        light = np.minimum(light * 255 / np.maximum(under, 1), 1)
        light[blank[band]] = 1
        colours[:] = (1 - light if negative or inks else light - (1 - alpha)).clip(0, alpha)
        return tones

    return _like(page, page_from_scan(retoned(scan, whitened)))


def _on_plain_ground(image: Bilevel) -> Colours:
    if 3 * np.count_nonzero(image.white) > image.white.size:
        return Colours(image.colours.dark, BLACK_AND_WHITE.light)
    return Colours(BLACK_AND_WHITE.dark, image.colours.light)


def _like(page: Page, made: Page) -> Page:
    return replace(page, pixels=made.pixels, stored=made.stored)


def _paper(pixels: Bytes, bare: Bools, ground: Ground) -> Bytes:
    """By channel and cell, also under the marks."""
    colours = spread(
        reduced(pixels, ground.cell).astype(np.float32) * bare, bare.astype(np.float32), _ENOUGH_PAPER
    )
    return np.rint(colours).astype(np.uint8)


def _divided(pixels: Bytes, paper: Bytes, ground: Ground) -> Bytes:
    flat = np.empty_like(pixels)
    for band in bands(pixels.shape):
        for channel, plane in enumerate(paper):
            under = _enlarged(plane, ground, pixels.shape, band)
            np.atleast_3d(flat)[band, :, channel] = relative(np.atleast_3d(pixels)[band, :, channel], under)
    return flat


def _enlarged(cells: Bytes, ground: Ground, shape: tuple[int, ...], band: slice = slice(None)) -> Bytes:
    """A band of rows, from cells to pixels."""
    top, bottom, _ = band.indices(shape[0])
    box = (0, top / ground.cell, shape[1] / ground.cell, bottom / ground.cell)
    return np.asarray(Image.fromarray(cells).resize((shape[1], bottom - top), Image.Resampling.BILINEAR, box))
