"""Masks in: true is damaged."""

import math
import re
from pathlib import Path

import numpy as np
from PIL import ImageColor

from c1vem.arrays import Bools
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.mask_colours import labelled, scribbles
from inpaintvem.files.page import Bytes, Page, Rgb, bands, describe_size
from inpaintvem.files.pixels import layers_of
from inpaintvem.files.placement import covers_pdf_page, on_pdf_page, on_scan
from inpaintvem.files.read import ImageFile

# In the masks that we save, whose pixels are the scan's own, however that lies on a PDF page.
OWN_MASK_TEXT = {"Software": "InpaintVEM"}

_FRINGE_PIXELS = 2
_LEAST_CHROMA = 32
_LEAST_TINT = 0.15  # the share of paint in a pixel of the fringe


def read_mask(path: Path, shape: tuple[int, ...] | None = None, index: int = 0) -> Bools:
    """The mask for page `index` of an image of this shape. A mask of one page serves every page."""
    with ImageFile(path) as file:
        return mask_of_page(file, shape, index)


def require_pages(masks: ImageFile, image: ImageFile) -> None:
    if masks.page_count not in (1, image.page_count):
        raise InpaintError(
            f"The mask {masks.path} has {masks.page_count} pages, but the image has {image.page_count}."
        )


def mask_of_page(
    file: ImageFile,
    shape: tuple[int, ...] | None,
    index: int,
    *,
    page: Page | None = None,
    invert: bool = False,
) -> Bools:
    """`page` lets the mask be a copy of it with scribbles, or be drawn on a PDF page as a viewer shows it."""
    index = index if file.page_count > 1 else 0
    if page is not None:
        with file.reading():
            strokes = file.reader.pen_marks(index, page)
        if strokes is not None:
            return strokes
    drawn = file.page(index)
    colour, alpha = layers_of(drawn.scan)
    is_own = OWN_MASK_TEXT.items() <= drawn.metadata.text.items()
    if page is not None and not is_own and covers_pdf_page(drawn.shape, page):
        shown = Page(on_pdf_page(page, drawn.shape))
        return on_scan(damage_from_layers(colour, alpha, shown, invert=invert), page)
    if shape is not None and drawn.shape != tuple(shape):
        raise InpaintError(
            f"The mask {file.path} has {describe_size(drawn.shape)} pixels, "
            f"but the image has {describe_size(shape)}."
        )
    return damage_from_layers(colour, alpha, page, invert=invert)


def damage_from_layers(
    colour: Bytes, alpha: Bytes | None, page: Page | None = None, *, invert: bool = False
) -> Bools:
    """What is not black; on a transparent layer, what is painted; on a copy of the page, the scribbles."""
    painted = None if alpha is None else labelled(alpha)
    if painted is None or painted.all():
        strokes = scribbles(colour, page)
        if strokes is not None:
            return strokes  # which cannot be the wrong way round
        painted = labelled(colour)
    elif np.count_nonzero(painted) > painted.size / 2:
        # White on a black ground that stops short of the edges, as opposed to strokes of any colour.
        white = painted & (Page(colour).grey > 127)
        if white.any() and (painted & ~white).any():
            painted = white
    return ~painted if invert else painted


def mask_from_transparency(page: Page) -> Bools:
    """What was erased in the image itself, with the eraser's soft edge: a pixel there has lost its colour."""
    if page.alpha is None:
        return np.zeros(page.shape, bool)
    opaque = int(page.alpha.max())
    return grow(page.alpha <= opaque // 2, _FRINGE_PIXELS) & (page.alpha < max(opaque, 1))


def parse_colour(text: str) -> Rgb:
    """A CSS colour (red, #f00), or ff0000, or 255,0,0."""
    spelled = text.strip()
    if re.fullmatch(r"[0-9a-fA-F]{6}", spelled):
        spelled = f"#{spelled}"
    elif re.fullmatch(r"\d+\s*,\s*\d+\s*,\s*\d+", spelled):
        spelled = f"rgb({spelled})"
    try:
        red, green, blue = ImageColor.getrgb(spelled)[:3]
        if max(red, green, blue) <= 255:
            return red, green, blue
    except ValueError:
        pass
    raise SettingsError(f"mask-color must be a colour such as red, #ff0000 or 255,0,0, not {text!r}.")


def mask_from_colour(page: Page, colour: Rgb, tolerance: int = 48) -> Bools:
    """The pixels within `tolerance` of the colour in each channel, and the fringe that a soft brush tints."""
    pixels = np.broadcast_to(np.atleast_3d(page.pixels), (*page.shape, 3))
    mask = np.empty(page.shape, bool)
    for band in bands(page.shape):
        mask[band] = (np.abs(pixels[band] - np.array(colour, np.int16)) <= tolerance).all(axis=2)
    hue = np.array(colour) - np.mean(colour)
    strength = np.linalg.norm(hue)
    if strength >= _LEAST_CHROMA:
        fringe = grow(mask, _FRINGE_PIXELS) & ~mask
        chroma = pixels[fringe] - pixels[fringe].mean(axis=1, keepdims=True)
        along = chroma @ hue / strength
        mask[fringe] = (along > _LEAST_TINT * strength) & (along > 0.9 * np.linalg.norm(chroma, axis=1))
    return mask


def grow(mask: Bools, pixels: int) -> Bools:
    """Dilate by a disc of this radius; a negative radius shrinks."""
    if pixels < 0:
        return ~grow(~mask, -pixels)
    height, width = mask.shape
    grown, widened, reach = mask.copy(), mask.copy(), 0
    for rise in range(min(pixels, height - 1), -1, -1):
        # The radius is half a pixel more, so that growing by one takes the diagonal neighbours too.
        while reach < min(math.isqrt(pixels * (pixels + 1) - rise * rise), width - 1):
            reach += 1
            widened[:, reach:] |= mask[:, :-reach]
            widened[:, :-reach] |= mask[:, reach:]
        grown[rise:] |= widened[: height - rise]
        grown[: height - rise] |= widened[rise:]
    return grown
