"""Selections made from one click."""

from c1vem.arrays import Bools
from inpaintvem.files.masks import mask_from_colour
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.warm_up import IMPORTING

Pixel = tuple[int, int]  # row, column


def same_colour(document: OpenPage, pixel: Pixel, tolerance: int) -> Bools:
    """Every pixel like this one: in the scan if there is one, since a stain may be neither ink nor paper."""
    if document.scan is None:
        return document.image if document.image[pixel] else ~document.image
    page = document.scan.page
    red, green, blue = page.pixels[pixel].tolist() if page.pixels.ndim == 3 else [int(page.pixels[pixel])] * 3
    return mask_from_colour(page, (red, green, blue), tolerance)


def connected(among: Bools, pixel: Pixel) -> Bools:
    """The blot of true pixels that holds this one; pixels that meet at a corner are joined."""
    with IMPORTING:
        from skimage.segmentation import flood

    return flood(among.view("u1"), pixel) & among
