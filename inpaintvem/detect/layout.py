"""One look at the whole page, which says what each part of it is. `training/layout` makes the weights.

The page is reduced to the same number of pixels whatever its size, so its resolution has no bearing.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage, special

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.assets import resource
from inpaintvem.detect.findings import Spared
from inpaintvem.detect.marks import by_sensitivity, label
from inpaintvem.files.page import Bytes
from inpaintvem.networks import session

WEIGHTS = resource("layout", "layout.onnx")
# "edge" is a lid, a shadow or a finger, and "facing" what shows of the facing page.
CLASSES = ("text", "picture", "handwriting", "edge", "facing", "hole")
_GROUPS = {"outside": ("edge", "facing")}
_CELL = 32  # the network's coarsest pixel
_CELLS = 140
_MOST_OBLONG = 4
_ODDS = 4  # losing content is so many times worse than leaving damage


class Regions(NamedTuple):
    labels: Ints  # of the sure ones, at the page's size and somewhat too large
    chances: Floats  # by label
    spared: list[Spared]


class Layout:
    def __init__(self, ink: Bools, grey: Bytes | None) -> None:
        """`grey` is the scan, with light paper."""
        self.shape = ink.shape
        size = reduced_shape(ink.shape[0] / ink.shape[1])
        density = _reduced(ink.view(np.uint8) * np.uint8(255), size)
        seen = planes(density, 255 - density if grey is None else _reduced(grey, size))
        # The network errs differently on a mirrored page.
        views = [np.flip(_run(np.flip(seen, axes)), axes) for axes in ((), (2,), (1,), (1, 2))]
        self._maps = dict(zip(CLASSES, special.softmax(np.mean(views, axis=0), axis=0), strict=True))
        self.cell = math.sqrt(ink.size / self._maps["text"].size)  # pixels along one of the maps'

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

    def regions(self, name: str, least: float) -> Regions:
        """The connected areas of a class. Those whose best part has less than this chance are spared."""
        chances = self.map(name)
        labels = label(ndimage.maximum_filter(chances > 0.5, 5))
        sure, spared = [0.0], []
        scale = np.divide(self.shape, chances.shape)
        for number, box in enumerate(ndimage.find_objects(labels), 1):
            own = labels[box] == number
            likely = chances[box][own & (chances[box] > 0.5)]
            chance = float(np.quantile(likely, 0.75))
            labels[box][own] = len(sure) * (chance > least)
            if chance > least:
                sure.append(chance)
            else:
                (top, left), (bottom, right) = (np.array([(s.start, s.stop) for s in box]).T * scale).tolist()
                spared.append((int(left), int(top), int(right), int(bottom), chance))
        if len(sure) == 1:
            return Regions(np.zeros(self.shape, np.uint16), np.zeros(1), spared)
        large = Image.fromarray(labels.astype(np.uint16)).resize(self.shape[::-1], Image.Resampling.NEAREST)
        return Regions(np.asarray(large), np.array(sure), spared)

    @cached_property
    def picture(self) -> Bools:
        """Drawings, photographs, charts, music and barcodes."""
        return self._likely("picture")

    @cached_property
    def handwriting(self) -> Bools:
        return self._likely("handwriting")

    @cached_property
    def outside(self) -> Bools:
        return self._likely("outside")

    def _likely(self, name: str) -> Bools:
        chances = self.map(name)
        return self.enlarged(chances) > 127 if chances.max() > 0.5 else np.zeros(self.shape, bool)


def least_chance(sensitivity: float) -> float:
    """From which a thing is taken for damage."""
    odds = _ODDS / by_sensitivity(sensitivity, _ODDS)
    return odds / (1 + odds)


def reduced_shape(aspect: float) -> tuple[int, int]:
    """Of a page whose height is `aspect` times its width."""
    root = math.sqrt(min(max(aspect, 1 / _MOST_OBLONG), _MOST_OBLONG))
    return _CELL * round(math.sqrt(_CELLS) * root), _CELL * round(math.sqrt(_CELLS) / root)


def planes(density: Bytes, grey: Bytes) -> Floats:
    """What the network sees: the ink, the scan's darkness, and its faint differences from what is near."""
    paper = max(float(np.quantile(grey[::4, ::4], 0.9)), 32)
    darkness = 1 - grey.astype(np.float32) / paper
    contrast = darkness - ndimage.uniform_filter(darkness, 15)
    return np.stack([np.sqrt(density / np.float32(255)), darkness, 0.5 * contrast / (abs(contrast) + 0.04)])


def _reduced(plane: Bytes, shape: tuple[int, int]) -> Bytes:
    image = Image.fromarray(np.ascontiguousarray(plane))
    return np.asarray(image.resize(shape[::-1], Image.Resampling.HAMMING, reducing_gap=3))


def _run(seen: Floats) -> Floats:
    return session(WEIGHTS).run(None, {"pixels": np.ascontiguousarray(seen[None], np.float32)})[0][0]
