"""The places that a person should check, each with the chance that it now reads differently.

A small network judges each spot where the fill is unsure or a letter could have lain hidden. Holes that are
too wide for its view are judged by what surrounds them. `python -m training.fill` fits both.
"""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.assets import resource
from inpaintvem.networks import session
from inpaintvem.restore.glimpses import BLOCK, SEEN, doubt_nearby, glimpses, in_batches, middles, spots

WEIGHTS = resource("fill", "doubt.onnx")
JUDGED = 24  # pixels: the side of the square round a spot that its chance is about
LISTED, LISTED_HOLE = 0.03, 0.3  # the least chances that are worth a look

# A byte for each pixel: its colour in the lowest bit, and above that 0 if it is known, or else 1 + its doubt.
_LEVELS = 126
_BYTES = np.arange(256)
PLANES = np.array(
    [2 * (_BYTES & 1) - 1, _BYTES > 1, 2 * np.maximum(_BYTES // 2 - 1, 0) / _LEVELS], np.float32
)

_HIDING_DEPTH = 4.5  # pixels: about half the width of a small digit
_DEEP = 0.6  # the confidence of a blank deep in a hole, which is right more often than a disputed outline
_ANY_DAMAGE = 0.05  # the doubt that a damaged pixel adds however sure it is, since a sure fill can be wrong
_LEAST_DOUBT = 13.0  # in 12 × 12 pixels; less is an outline that may be off by a pixel
_APART = 3  # blocks
_BOX_SPREAD = 1.5  # standard deviations of a spot's doubt, to each side


class DoubtfulPlace(NamedTuple):
    """The pixels `image[top:bottom, left:right]`. `doubt` is the chance that they now read differently."""

    left: int
    top: int
    right: int
    bottom: int
    doubt: float


def unhidden(depth: Floats) -> Floats:
    """The confidence that nothing lay wholly hidden so many pixels inside the damage."""
    return _DEEP + (1 - _DEEP) / (1 + (depth / _HIDING_DEPTH) ** 4)


def doubtful_places(image: Bools, mask: Bools, confidence: Floats) -> tuple[DoubtfulPlace, ...]:
    """Of a restored image, the most doubtful first. `confidence` is in the order of `image[mask]`."""
    from inpaintvem.restore.wide_holes import WideHoles  # the window starts without SciPy

    if not len(confidence):
        return ()
    ink = ink_of(image, mask)
    holes = WideHoles(ink, mask, confidence)
    chances = holes.chances()
    listed = chances >= LISTED_HOLE
    rows, columns, views = doubtful_spots(ink, mask, confidence, holes.blocks(listed))
    boxes, chances = holes.boxes[listed], chances[listed]
    if len(views):
        network = session(WEIGHTS)
        found = np.concatenate([network.run(None, {"planes": b})[0] for b in in_batches(views, PLANES)])
        listed = found >= LISTED
        small = _joined(_boxes(rows[listed], columns[listed], views[listed]), found[listed])
        boxes, chances = np.vstack([boxes, small[0]]), np.r_[chances, small[1]]
    boxes = np.clip(boxes, 0, mask.shape[::-1] * 2)
    return tuple(
        DoubtfulPlace._make([*boxes[n].tolist(), round(float(chances[n]), 3)])
        for n in np.argsort(-chances, kind="stable")
    )


def ink_of(image: Bools, mask: Bools) -> Bools:
    """The rarer colour, so that a negative has the same places."""
    lead = 2 * np.count_nonzero(image > mask) - (mask.size - np.count_nonzero(mask))
    return image ^ bool(lead > 0 if lead else image.flat[np.argmin(mask)])


def encoded(ink: Bools, mask: Bools, confidence: Floats) -> Ints:
    """The picture as the network reads it."""
    codes = ink.astype(np.uint8)
    codes[mask] |= 2 + 2 * np.rint(_LEVELS * np.clip(1 - confidence, 0, 1)).astype(np.uint8)
    return codes


def doubtful_spots(
    ink: Bools, mask: Bools, confidence: Floats, taken: Bools, shape: tuple[int, int] = SEEN
) -> tuple[Ints, Ints, Ints]:
    """Their rows, columns and glimpses, away from the blocks that are `taken`. Blank paper has none."""
    rows, columns = np.divmod(np.flatnonzero(mask), mask.shape[1])
    nearby = doubt_nearby(rows, columns, 1 - confidence + _ANY_DAMAGE, mask.shape)
    nearby[taken] = 0
    rows, columns = spots(nearby, _LEAST_DOUBT, _APART)
    views = glimpses(encoded(ink, mask, confidence), rows, columns, shape)
    inked = np.count_nonzero(views & 1, axis=(1, 2))
    shows = (inked > 0) & (inked < shape[0] * shape[1])
    return rows[shows], columns[shows], views[shows]


def _boxes(rows: Ints, columns: Ints, views: Ints) -> Ints:
    """Left, top, right and bottom of the bulk of each spot's doubt."""
    weight = PLANES[2].take(middles(views, JUDGED)) ** 2 + 1e-6
    offsets, edges = np.arange(JUDGED) - (JUDGED - 1) / 2, []
    for at, axis in ((columns, 1), (rows, 2)):
        shares = weight.sum(axis) / weight.sum((1, 2))[:, None]
        mean = shares @ offsets
        half = np.maximum(_BOX_SPREAD * np.sqrt(np.maximum(shares @ offsets**2 - mean**2, 0)), BLOCK)
        edges.append((at + mean - half, at + mean + half))
    (left, right), (top, bottom) = edges
    return np.rint(np.column_stack([left, top, right, bottom])).astype(np.int64)


def _joined(boxes: Ints, chances: Floats) -> tuple[Ints, Floats]:
    """Each box takes in the less doubtful ones that it nearly touches, so that one letter is one place."""
    order = np.argsort(-chances, kind="stable")
    boxes, chances = boxes[order], chances[order]
    joined, stays = boxes.copy(), np.ones(len(boxes), bool)
    for number, box in enumerate(boxes):
        if stays[number]:
            near = stays & ((boxes[:, :2] < box[2:] + BLOCK) & (box[:2] < boxes[:, 2:] + BLOCK)).all(1)
            near[:number] = False
            joined[number] = *boxes[near, :2].min(0), *boxes[near, 2:].max(0)
            stays[number + 1 :] &= ~near[number + 1 :]
    return joined[stays], chances[stays]
