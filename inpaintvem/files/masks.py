"""Masks in: true is damaged."""

import math
import re
from pathlib import Path

import numpy as np
from PIL import ImageColor

from c1vem.arrays import Bools
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.page import Bytes, Page, Rgb, bands, describe_size
from inpaintvem.files.read import ImageFile

_HIGHEST_LABEL = 15  # a mask that stays this dark holds labels such as 0 and 1, not shades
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


def mask_of_page(file: ImageFile, shape: tuple[int, ...] | None, index: int) -> Bools:
    colour, alpha, _ = file.layers(index if file.page_count > 1 else 0)
    if shape is not None and colour.shape[:2] != tuple(shape):
        raise InpaintError(
            f"The mask {file.path} has {describe_size(colour.shape)} pixels, "
            f"but the image has {describe_size(shape)}."
        )
    return damage_from_layers(colour, alpha)


def damage_from_layers(colour: Bytes, alpha: Bytes | None) -> Bools:
    """What is white, or on a transparent layer what is painted."""
    grey = Page(colour).grey
    if alpha is None:
        return _marked(grey)
    painted = _marked(alpha)
    if painted.all():
        return _marked(grey)
    if np.count_nonzero(painted) > painted.size / 2:
        # White on a black ground that stops short of the edges, as opposed to strokes of any colour.
        white = painted & (grey > 127)
        if white.any() and (painted & ~white).any():
            return white
    return painted


def _marked(levels: Bytes) -> Bools:
    """A soft edge is cut at half its height, which is where the hard edge was."""
    peak = int(levels.max())
    return levels > (0 if peak <= _HIGHEST_LABEL else peak // 2)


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
