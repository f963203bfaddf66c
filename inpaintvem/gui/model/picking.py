"""Selections made from one click."""

import numpy as np

from inpaintvem.detect.colours import MaskColour, name_of_colour
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.shapes import Stencil
from inpaintvem.gui.model.warm_up import IMPORTING, load
from inpaintvem.project.box import Box

Pixel = tuple[int, int]  # row, column
_PAPER_SPREAD = 20  # levels


def colour_at(page: OpenPage, pixel: Pixel) -> MaskColour | None:
    """By its name if it has one, which also takes the mark's lighter and darker parts. Paper has none."""
    load("inpaintvem.detect.colours.selection")
    scan = page.in_tones(page.whole)
    red, green, blue = np.broadcast_to(scan.pixels[pixel], 3).tolist()
    paper = np.median(scan.pixels[::8, ::8], axis=(0, 1))
    is_paper = np.abs(scan.pixels[pixel] - paper).max() < _PAPER_SPREAD
    return name_of_colour(scan, *pixel) or (None if is_paper else (red, green, blue))


def blot_at(page: OpenPage, pixel: Pixel, of_marks: bool) -> Stencil:
    """What is joined to this pixel, at a side or a corner, and has its colour, or like it is marked."""
    with IMPORTING:
        from skimage.segmentation import flood

    if of_marks:
        among = page.mask()
    else:
        white = page.binarised().white(page.whole)
        among = white if white[pixel] else ~white
    blot = flood(among.view("u1"), pixel) & among
    rows, columns = (np.flatnonzero(blot.any(axis=axis)) for axis in (1, 0))
    box = Box.around([(columns[0], rows[0]), (columns[-1], rows[-1])]) if len(rows) else Box(0, 0, 0, 0)
    return Stencil(box, blot[box.slices])
