"""One look at the whole page, which says what each part of it is. `training/layout` makes the weights.

The page is reduced to the same number of pixels whatever its size, so its resolution has no bearing.
"""

import math
from functools import cached_property
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage, special

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.assets import resource
from inpaintvem.detect.findings import Spared
from inpaintvem.detect.marks import by_sensitivity
from inpaintvem.files.page import Bytes
from inpaintvem.networks import session

WEIGHTS = resource("layout", "layout.onnx")
# "edge" is a lid, a shadow or a finger, and "facing" what shows of the facing page.
CLASSES = ("text", "picture", "handwriting", "edge", "facing", "hole")
_GROUPS = {"outside": ("edge", "facing")}
_CELL = 32  # the network's coarsest pixel
_CELLS = 140
_MOST_OBLONG = 4
_SIDE = 4  # pixels of a map
_ODDS = 4  # losing content is so many times worse than leaving damage


class Layout:
    def __init__(self, ink: Bools, grey: Bytes | None) -> None:
        """`grey` is the scan, with light paper."""
        self.shape = ink.shape
        height, width = reduced_shape(ink.shape[0] / ink.shape[1])
        self._close = [
            Image.fromarray(plane).resize((2 * width, 2 * height), Image.Resampling.HAMMING, reducing_gap=2)
            for plane in ([ink * np.uint8(255)] + ([] if grey is None else [grey]))
        ]
        seen = planes(*(np.asarray(image.reduce(2)) for image in self._close))
        # The network errs differently on a mirrored page.
        views = [np.flip(logits(WEIGHTS, np.flip(seen, axes)), axes) for axes in ((), (2,), (1,), (1, 2))]
        self._maps = dict(zip(CLASSES, special.softmax(np.mean(views, axis=0), axis=0), strict=True))
        cut = self._maps["hole"].copy()  # what looks like a hole at the very side is a scrap of an edge
        cut[_SIDE:-_SIDE, _SIDE:-_SIDE] = 0
        self._maps["edge"] += cut
        self.marked = ndimage.maximum_filter(seen[:2].max(axis=0), 2)[1::2, 1::2] > 0.3  # not blank paper

    def close_view(self) -> Floats:
        """The planes at twice the resolution."""
        return planes(*map(np.asarray, self._close))

    def map(self, name: str) -> Floats:
        """The chances of a class, or of "outside", on the reduced page."""
        return np.sum([self._maps[part] for part in _GROUPS.get(name, (name,))], axis=0)

    def chance(self, name: str, rows: Ints, columns: Ints) -> Floats:
        """The same at these pixels of the page."""
        chances = self.map(name)
        places = [
            (np.asarray(place) + 0.5) * cells / side - 0.5
            for place, cells, side in zip((rows, columns), chances.shape, self.shape, strict=True)
        ]
        return ndimage.map_coordinates(chances, places, order=1, mode="nearest")

    def enlarged(self, chances: Floats) -> Bytes:
        """A map at the page's size, in 255ths."""
        small = Image.fromarray(np.rint(255 * chances).astype(np.uint8))
        return np.asarray(small.resize(self.shape[::-1], Image.Resampling.BILINEAR))

    def sorted_out(self, labels: Ints, chances: Floats, least: float) -> tuple[Ints, list[Spared]]:
        """Of a reduced page's labels, the sure ones at the page's size; and the boxes of the unsure."""
        down, across = np.divide(self.shape, labels.shape).tolist()
        spared = [
            (int(x.start * across), int(y.start * down), int(x.stop * across), int(y.stop * down), chance)
            for (y, x), chance in zip(ndimage.find_objects(labels), chances[1:].tolist(), strict=True)
            if 0.5 < chance <= least
        ]
        sure = Image.fromarray((labels * (chances > least)[labels]).astype(np.uint16))
        return np.asarray(sure.resize(self.shape[::-1], Image.Resampling.NEAREST)), spared

    @cached_property
    def picture(self) -> Bools:
        """Drawings, photographs, charts, music and barcodes."""
        chances = self.map("picture")
        return self.enlarged(chances) > 127 if chances.max() > 0.5 else np.zeros(self.shape, bool)


def least_chance(sensitivity: float) -> float:
    """From which a thing is taken for damage."""
    odds = _ODDS / by_sensitivity(sensitivity, _ODDS)
    return odds / (1 + odds)


def reduced_shape(aspect: float) -> tuple[int, int]:
    """Of a page whose height is `aspect` times its width."""
    root = math.sqrt(min(max(aspect, 1 / _MOST_OBLONG), _MOST_OBLONG))
    return _CELL * round(math.sqrt(_CELLS) * root), _CELL * round(math.sqrt(_CELLS) / root)


def planes(density: Bytes, grey: Bytes | None = None) -> Floats:
    """What the network sees: the ink, the scan's darkness, and its faint differences from what is near."""
    grey = 255 - density if grey is None else grey
    paper = max(float(np.quantile(grey[::4, ::4], 0.9)), 32)
    darkness = 1 - grey.astype(np.float32) / paper
    contrast = darkness - ndimage.uniform_filter(darkness, 15)
    return np.stack([np.sqrt(density / np.float32(255)), darkness, 0.5 * contrast / (abs(contrast) + 0.04)])


def logits(weights: Path, seen: Floats) -> Floats:
    return session(weights).run(None, {"pixels": np.ascontiguousarray(seen[None], np.float32)})[0][0]
