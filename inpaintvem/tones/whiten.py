"""Makes the paper an even white, and keeps what is on it."""

from dataclasses import replace
from typing import overload

import numpy as np

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel, Bytes, Colours, Page
from inpaintvem.files.pixels import page_from_scan, scan_from_bilevel, to_bytes
from inpaintvem.tones.binarise import binarise, two_colours
from inpaintvem.tones.cells import density, divided, enlarged, level, reduced
from inpaintvem.tones.ground import find_ground
from inpaintvem.tones.levels import widened
from inpaintvem.tones.samples import continuous, is_plain, retoned
from inpaintvem.tones.spread import spread
from inpaintvem.tones.strokes import measure_strokes, stroke_thresholds
from inpaintvem.tones.thresholds import is_negative
from inpaintvem.tones.writing import find_writing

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
    pictures = enlarged(widened(ground.pictures), ground.cell, page.shape) > 127
    ink = positive.grey <= stroke_thresholds(positive.grey, everywhere, stroke)
    blank = ~(find_writing(positive.pixels, ink, stroke, pictures) | pictures)
    bare = reduced(widened(~blank), ground.cell)[0] == 0
    if not bare.any():
        return page

    scan = continuous(page)
    if is_plain(scan):
        flat = divided(positive.pixels, _paper(positive.pixels, bare, ground.cell), ground.cell)
        flat |= (blank.view(np.uint8) * np.uint8(255)).reshape(*page.shape, *[1] * (flat.ndim - 2))
        return _like(page, page_from_scan(replace(scan, samples=255 - flat if negative else flat)))
    inks = scan.model == "CMYK"
    if scan.model == "Lab" or (inks and negative):
        return whiten(replace(page, stored=None))
    source = 255 - to_bytes(scan.samples[..., :4], scan.black, scan.white) if inks else positive.pixels
    paper = _paper(source, bare, ground.cell)

    def whitened(tones: Floats, band: slice) -> Floats:
        alpha = tones[..., -1:] if scan.has_alpha else np.float32(1)
        colours = tones[..., : len(paper)]
        light = 1 - colours if negative or inks else colours + (1 - alpha)
        under = np.dstack([enlarged(plane, ground.cell, page.shape, band) for plane in paper])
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


def _paper(pixels: Bytes, bare: Bools, cell: int) -> Bytes:
    """By channel and cell, also under the marks.

    Shadows mostly run along the page's sides, so a profile across and one down carry them under a picture.
    """
    dense, weights = density(reduced(pixels, cell)), bare.astype(np.float32)
    shadows = np.zeros_like(dense)
    for axis in (1, 2, 1):
        sums = ((dense - shadows) * weights).sum(axis=axis, keepdims=True)
        shadows += spread(sums, weights.sum(axis=axis - 1, keepdims=True), len(weights) / 2)
    return level(shadows + spread((dense - shadows) * weights, weights, _ENOUGH_PAPER))
