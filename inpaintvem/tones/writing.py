"""Tells what was put on the front of a sheet, however pale, from stains, grain and show-through.

A small network decides. `training/writing` makes its weights.
"""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.assets import resource
from inpaintvem.files.page import Bytes, luminance
from inpaintvem.tones.cells import density, divided, enlarged, reduced
from inpaintvem.tones.ground import colourfulness
from inpaintvem.tones.levels import EIGHT_NEIGHBOURS, best_split, closing, histogram, quantile, widened
from inpaintvem.tones.small_network import Crop, run_in_tiles

WEIGHTS = resource("writing", "writing.onnx")

# A pixel's score is the network's logit, raised where the mark is deep or has a colour of its own.
_SUREST, _BY_CONTRAST, _BY_COLOUR, _AMONG_INK = 6, 3.0, 1.5, np.float32(1.2)
_INK_SCORE = 5.0  # somewhere in a mark of the binarisation
_PALE_SCORE, _LEAST_SCORE = 2.5, 1.6  # the mean round a paler mark, and round one beside such a mark
_FAINTEST, _COLOURED = 0.4, 0.08  # a contrast that takes 8 % of the light, and a colourfulness
_FLECK, _NEARBY = 10, 9  # pixels and cells
_STROKE = 4.8  # pixels; the page is reduced until its strokes, with their soft edges, are no wider
_FINEST_STROKE = 2.6  # pixels; finer print is as soft as show-through, so all of it stays
_CELL, _WINDOW = 4, 11  # of the closing that gives the paper's brightness, in pixels and in cells
_DENSITY = density(np.arange(256, dtype=np.uint8))
_CONTRAST = 3 * _DENSITY / (_DENSITY + 0.5)  # finest among pale marks, where the decision is hard


class View(NamedTuple):
    """What the network sees of a page."""

    flat: Bytes  # grey or RGB, over the brightest paper nearby
    ink: tuple[float, float]  # the contrast and sharpness of the page's usual ink

    @classmethod
    def of(cls, pixels: Bytes, ignored: Bools) -> "View":
        flat = divided(pixels, np.array([closing(plane, _WINDOW) for plane in reduced(pixels, _CELL)]), _CELL)
        grey, counted = flat[::2] if flat.ndim == 2 else luminance(flat[::2]), ~ignored[::2]
        counts = histogram(grey, counted)
        split = best_split(counts)
        core = quantile(counts[: split + 1], 0.25)
        outline = ((grey[:, 1:] > split) != (grey[:, :-1] > split)) & counted[:, 1:]
        steps = np.abs(grey[:, 1:][outline].astype(np.int16) - grey[:, :-1][outline])
        sharpness = quantile(np.bincount(steps, minlength=1), 0.75) / max(255 - core, 1)
        return cls(flat, (float(_CONTRAST[core]), 3 * min(sharpness, 1)))

    def planes(self, crop: Crop) -> Floats:
        """The three colours, and the two figures of the ink."""
        colours = np.moveaxis(np.atleast_3d(self.flat[crop]), 2, 0)
        planes = np.empty((5, *colours.shape[1:]), np.float32)
        planes[:3], planes[3], planes[4] = _CONTRAST[colours], *self.ink
        return planes


def find_writing(pixels: Bytes, ink: Bools, stroke: float, pictures: Bools) -> Bools:
    """The print, writing, stamps and ruling of a grey or RGB page, with their soft edges.

    `ink` is the page's binarisation. What is as dark as the usual ink stays in any case.
    """
    fine = widened(ink, 2) if stroke < _FINEST_STROKE else False
    scale = math.ceil((stroke + 1.5) / _STROKE)
    small = pixels if scale == 1 else np.asarray(Image.fromarray(pixels).reduce(scale))
    view = View.of(small, pictures[::scale, ::scale])
    inked = reduced(ink, scale)[0] > 0
    shown, dark = np.zeros((2, *inked.shape), bool)
    scores = np.zeros(inked.shape, np.float32)
    for crop, (logits,) in run_in_tiles(WEIGHTS, view.planes, ~pictures[::scale, ::scale]):
        colours = np.moveaxis(np.atleast_3d(view.flat[crop]), 2, 0)
        contrast = _CONTRAST[colours.min(axis=0)]
        coloured = colourfulness(_DENSITY[colours]) > _COLOURED
        scores[crop] = logits.clip(max=_SUREST) + _BY_CONTRAST * (contrast - 1) + _BY_COLOUR * coloured
        shown[crop], dark[crop] = (logits > 0) & (contrast > _FAINTEST), contrast >= view.ink[0]
    ink = ink & (enlarged(_holding(inked, dark | (scores > _INK_SCORE)), scale, ink.shape) > 0)
    pale = shown & ~widened(inked)
    # Show-through mostly lies among the print, and notes beside it.
    means = _mean_nearby(scores - _AMONG_INK * widened(inked, 2 * _CELL), pale)
    beside_sure = widened(pale & (means > _PALE_SCORE), _NEARBY * _CELL // 2)
    pale = _holding(pale & (means > _LEAST_SCORE), beside_sure)
    # A pale stroke goes on up to the ink that it touches.
    pale = enlarged(widened(pale, 2) & shown, scale, ink.shape) > 63
    return ink | pale | fine | (widened(ink, scale // 2 or 1) & (enlarged(shown, scale, ink.shape) > 63))


def _mean_nearby(scores: Floats, chosen: Bools) -> Floats:
    """Over a few letters, since one pixel says little. A lone fleck's is drawn towards 0."""
    planes = (np.where(chosen, scores, 0), chosen)
    sums, counts = (
        ndimage.uniform_filter(np.asarray(Image.fromarray(plane.astype(np.float32)).reduce(_CELL)), _NEARBY)
        for plane in planes
    )
    means = sums / (counts + _FLECK / (_NEARBY * _CELL) ** 2)
    return means.repeat(_CELL, 0).repeat(_CELL, 1)[: chosen.shape[0], : chosen.shape[1]]


def _holding(pixels: Bools, seeds: Bools) -> Bools:
    """The connected pieces that hold a seed."""
    labels, count = ndimage.label(pixels, EIGHT_NEIGHBOURS)
    return (np.bincount(labels[seeds & pixels], minlength=count + 1) > 0)[labels]
