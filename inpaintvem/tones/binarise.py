"""From a page to two colours. Damaged pixels have no say in it."""

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel, Bytes, Colours, Page, Rgb, bands, luminance
from inpaintvem.settings import require_choice
from inpaintvem.tones import METHODS


def binarise(page: Page, damaged: Bools | None = None, method: str = "auto", shift: int = 0) -> Bilevel:
    """The page in its own two colours if it has no more, else in black and white with a note.

    `shift` raises the thresholds by so many grey levels, which gives more ink.
    """
    require_choice("binarise", method, METHODS)
    colours = two_colours(page, damaged)
    if colours is None:
        white = apply_thresholds(page.grey, find_thresholds(page, damaged, method), shift)
        note = f"The image has more than two colours, so it was binarised (method: {method})."
        return Bilevel(white, BLACK_AND_WHITE, page.metadata, note, binarised=True)
    dark, light = map(int, luminance(np.array(colours)))
    white = page.grey > (dark + light) // 2 if dark < light else (page.pixels == colours.light).all(axis=2)
    return Bilevel(white, colours, page.metadata)


def two_colours(page: Page, damaged: Bools | None = None) -> Colours | None:
    """The colours of the undamaged pixels, or None if there are more than two.

    A lone colour is paired with black or white, whichever is further from it.
    """
    found: set[int] = set()
    for band in bands(page.shape):
        codes: Ints = page.pixels[band]
        if codes.ndim == 3:
            codes = (codes[..., 0].astype(np.uint32) << 8 | codes[..., 1]) << 8 | codes[..., 2]
        if damaged is not None:
            codes = codes[~damaged[band]]
        if codes.size:
            low, high = codes.min(), codes.max()
            found |= {int(low), int(high)}
            if len(found) > 2 or ((codes != low) & (codes != high)).any():
                return None
    colours: list[Rgb] = [
        (code >> 16, code >> 8 & 255, code & 255) if page.pixels.ndim == 3 else (code, code, code)
        for code in found
    ]
    if not colours:
        return BLACK_AND_WHITE
    if len(colours) == 1:
        colours.append(BLACK_AND_WHITE.dark if _brightness(colours[0]) > 127 else BLACK_AND_WHITE.light)
    return Colours(*sorted(colours, key=lambda colour: (_brightness(colour), colour)))


def _brightness(colour: Rgb) -> int:
    return int(luminance(np.array(colour)))


def find_thresholds(page: Page | Bytes, damaged: Bools | None = None, method: str = "auto") -> Bytes:
    """For each pixel, the lightest grey that is still ink. A page's colours tell highlighter from print."""
    from inpaintvem.tones.thresholds import THRESHOLDS  # loads SciPy, which a bilevel page does not need

    require_choice("binarise", method, METHODS)
    page = page if isinstance(page, Page) else Page(page)
    known = np.ones(page.shape, bool) if damaged is None or damaged.all() else ~damaged
    return THRESHOLDS[method](page, known)


def apply_thresholds(grey: Bytes, thresholds: Bytes, shift: int = 0) -> Bools:
    """True on paper."""
    white = np.empty(grey.shape, bool)
    for band in bands(grey.shape):
        white[band] = grey[band] > thresholds[band].astype(np.int16) + shift
    return white
