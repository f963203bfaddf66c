"""Selections made from one click."""

import numpy as np

from inpaintvem import pipeline
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.shapes import Stencil
from inpaintvem.pipeline import MaskColour
from inpaintvem.pipeline.loading import IMPORTING
from inpaintvem.project.box import Box

Pixel = tuple[int, int]  # row, column


def colour_at(page: OpenPage, pixel: Pixel) -> MaskColour | None:
    return pipeline.colour_at(page.in_tones(page.whole), *pixel)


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
