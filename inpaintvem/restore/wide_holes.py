"""Holes in which whole letters or figures fit, and the chance that something was lost in each."""

import json

import numpy as np
from scipy import ndimage, special

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.assets import resource
from inpaintvem.restore.glimpses import BLOCK
from inpaintvem.restore.pyramid import block_sums

WEIGHTS = resource("fill", "wide-holes.json")
FEATURES = ("constant", "size", "outlines at the rim", "outlines nearby", "outlines further off", "doubt")
_RADIUS = 3  # blocks, of the disc that fits in a wide hole
_RINGS = (2, 6, 14)  # blocks
_LONGEST = 80  # blocks; a longer hole is listed in parts that can be looked at closely
_FEW = 0.01  # of a ring's blocks


class WideHoles:
    def __init__(self, ink: Bools, mask: Bools, confidence: Floats) -> None:
        """`confidence` is in the order of `ink[mask]`."""
        damaged = block_sums(mask, BLOCK)
        self._labels = _wide_parts(damaged == BLOCK**2)
        spans = ndimage.find_objects(self._labels)
        edges = [(across.start, down.start, across.stop, down.stop) for down, across in spans]
        self.boxes: Ints = BLOCK * np.array(edges, np.int64).reshape(-1, 4)  # left, top, right, bottom
        self.features: Floats = np.empty((len(spans), len(FEATURES)))
        if not spans:
            return
        outlined = np.zeros_like(mask)
        outlined[1:, 1:] = (ink[1:, 1:] != ink[:-1, 1:]) | (ink[1:, 1:] != ink[1:, :-1])
        outlined, known = block_sums(outlined & ~mask, BLOCK) > 0, damaged < BLOCK**2 / 2
        rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
        unsure = np.bincount(self._labels[rows // BLOCK, columns // BLOCK], confidence < 0.5, len(spans) + 1)
        for label, span in enumerate(spans, 1):
            box = tuple(slice(max(part.start - _RINGS[-1], 0), part.stop + _RINGS[-1]) for part in span)
            away = ndimage.distance_transform_edt(self._labels[box] != label)
            ring = np.searchsorted(_RINGS, away[known[box]])
            shares = np.bincount(ring, outlined[box][known[box]], 4) / np.maximum(
                np.bincount(ring, None, 4), 1
            )
            area = BLOCK**2 * np.count_nonzero(away == 0)
            doubt = unsure[label] / area
            self.features[label - 1] = 1, np.log(area / 4000), *np.log1p(np.r_[shares[:3], doubt] / _FEW)

    def chances(self) -> Floats:
        """With nothing but blank paper round it, a hole has none."""
        return special.expit(self.features @ _weights()) * self.features[:, 2:5].any(1)

    def blocks(self, chosen: Bools) -> Bools:
        """Those of the chosen holes, and their rims."""
        inside = np.r_[False, chosen][self._labels]
        return ndimage.maximum_filter(inside, 5) if chosen.any() else inside


def _weights() -> Floats:
    stored = json.loads(WEIGHTS.read_text(encoding="utf-8"))
    return np.array([stored[name] for name in FEATURES])


def _wide_parts(full: Bools) -> Ints:
    """Numbers, from 1, the parts of these blocks that a disc of radius _RADIUS can cover."""
    disc = np.hypot(*np.mgrid[-_RADIUS : _RADIUS + 1, -_RADIUS : _RADIUS + 1]) <= _RADIUS
    labels, count = np.zeros(full.shape, np.int32), 0
    # A square inside the disc is quick to test for, and nearly all pages fail there.
    if not (cores := ndimage.minimum_filter(full, 2 * int(_RADIUS / 2**0.5) + 1)).any():
        return labels
    wide = ndimage.binary_dilation(ndimage.binary_erosion(full, disc, border_value=1) & cores, disc) & full
    pieces, _ = ndimage.label(wide, np.ones((3, 3)))
    for piece, box in enumerate(ndimage.find_objects(pieces), 1):
        own = pieces[box] == piece
        down, across = (np.arange(side) * -(-side // _LONGEST) // side for side in own.shape)
        used, parts = np.unique((down[:, None] * (across[-1] + 1) + across)[own], return_inverse=True)
        labels[box][own] = count + 1 + parts
        count += len(used)
    return labels
