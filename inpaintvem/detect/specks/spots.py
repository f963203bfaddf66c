"""Proposes dust, pinholes and blots by their size, and has a trained network judge each in its place."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.assets import resource
from inpaintvem.detect.marks import Marks
from inpaintvem.detect.network import scale_of
from inpaintvem.detect.sheet import Sheet
from inpaintvem.files.masks import grow
from inpaintvem.networks import session

WEIGHTS = resource("network", "spots.onnx")
KINDS = ("dust", "pinhole", "blot")
SIDE = 32  # of each view, in samples
# In pixels of the standard scale:
_SAMPLES = (1, 4, 12)  # of the three views, which show a letter, a word and a paragraph
_LARGEST_DUST, _LARGEST_BLOT = 14, 72
_CROWDED = 1 / 45  # dots a pixel; a screen is denser, and dust never is


class Spots(NamedTuple):
    kind: str
    marks: Marks
    numbers: Ints  # of the marks that are proposed


def propose_spots(sheet: Sheet) -> list[Spots]:
    ink, marks, pen, scale = sheet.ink, sheet.marks, sheet.pen, scale_of(sheet)
    is_dust = marks.sizes <= _LARGEST_DUST * scale
    radius = round(max(pen + 1, 4 * scale))
    if not (cores := grow(ink, -radius)).any():
        return [Spots("dust", marks, _apart(marks, is_dust))]
    thick = grow(cores, radius + 1)
    holes = Marks(grow(thick, int(3 * pen)) & ~ink)
    is_pinhole = holes.sizes <= 2.5 * pen
    # The eye of a heavily inked letter is as small as a pinhole, but lies within a stroke of the paper.
    is_pinhole &= holes.overlap(grow(ink | holes.page(is_pinhole), -int(1.5 * pen) - 1)) == holes.areas
    blots = Marks(thick & marks.page(~is_dust))
    proposed = (marks, is_dust), (holes, is_pinhole), (blots, blots.sizes <= _LARGEST_BLOT * scale)
    return [
        Spots(kind, some, _apart(some, chosen)) for kind, (some, chosen) in zip(KINDS, proposed, strict=True)
    ]


def _apart(marks: Marks, chosen: Bools) -> Ints:
    """Those that do not crowd. This bounds the network's work on a dithered picture."""
    numbers = np.flatnonzero(chosen[1:]) + 1
    places = tuple((marks.centres[numbers] // 12).astype(int).T)
    counts = np.zeros([side // 12 + 1 for side in marks.labels.shape], np.float32)
    np.add.at(counts, places, 1)
    return numbers[ndimage.maximum_filter(ndimage.uniform_filter(counts, 5), 5)[places] < _CROWDED * 12**2]


class Viewer:
    """Cuts out what the network sees of a spot. Each sample is the mean of the ink in its square."""

    def __init__(self, sheet: Sheet) -> None:
        self._pen, self._scale = sheet.pen, scale_of(sheet)
        self._sums = np.pad(sheet.ink, (1, 0)).cumsum(1, np.int32)
        for row in range(1, len(self._sums)):  # several times faster than `cumsum` down the columns
            self._sums[row] += self._sums[row - 1]

    def inputs(self, spots: Spots, numbers: Ints) -> dict[str, np.ndarray]:
        marks, scale = spots.marks, self._scale
        closest = scale * (2.5 if spots.kind == "blot" else _SAMPLES[0])
        centres, ends = marks.centres[numbers, :, None] + 0.5, np.array(marks.labels.shape)[:, None]
        views = np.empty((len(numbers), 4, SIDE, SIDE), np.float32)
        for view, step in enumerate((closest, scale * _SAMPLES[1], scale * _SAMPLES[2]), 1):
            middles = centres + step * (np.arange(SIDE) - SIDE // 2)
            firsts = np.floor(middles - max(step - 1, 0) / 2).astype(int)
            width = max(round(step), 1)
            (top, left), (bottom, right) = (
                edge.clip(0, ends).swapaxes(0, 1) for edge in (firsts, firsts + width)
            )
            top, bottom, left, right = top[..., None], bottom[..., None], left[:, None], right[:, None]
            sums = self._sums
            views[:, view] = (
                sums[bottom, right] - sums[top, right] - sums[bottom, left] + sums[top, left]
            ) / width**2
            if view == 1:
                rows, columns = middles.astype(int).clip(0, ends - 1).swapaxes(0, 1)
                views[:, 0] = marks.labels[rows[..., None], columns[:, None]] == numbers[:, None, None]
        sizes = np.log(np.column_stack([marks.sides[numbers], np.sqrt(marks.areas[numbers])]) / scale)
        shared = [np.log(scale), np.log(self._pen / scale), *(spots.kind == kind for kind in KINDS)]
        facts = np.column_stack([sizes, np.tile(shared, (len(numbers), 1))])
        return {"views": views, "facts": facts.astype(np.float32)}

    def chances(self, spots: Spots) -> Floats:
        """That each mark is damage; 0 for those that were not proposed."""
        chances = np.zeros(spots.marks.count)
        for start in range(0, len(spots.numbers), 128):
            numbers = spots.numbers[start : start + 128]
            chances[numbers] = session(WEIGHTS).run(None, self.inputs(spots, numbers))[0]
        return chances
