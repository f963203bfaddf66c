"""Which damaged pixels need a solve: those that both colours can reach, in holes that both colours touch."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Ints
from c1vem.jit import kernel
from c1vem.jit.vectors import filled, load, store, where
from c1vem.mesh.sizes import grown
from inpaintvem.restore.textures.finding import TextureMap

# Distances are kept in thirds of a pixel, where a diagonal step is 4.
UNIT = 3
_FAR = 30_000
_LANES = 16
_SURROUNDED = 0.85  # the share of texture round a hole that stands in for ink on its rim


class Triage(NamedTuple):
    nearest: Bools  # the image, with the nearest known colour in D
    undecided: Bools
    depth: Ints  # distance to the nearest known pixel, in 1/UNIT pixels
    textures: TextureMap | None


def triage(image: Bools, mask: Bools, reach: float, reach_per_depth: float, textures: bool) -> Triage:
    """A stroke is taken to reach `reach` pixels into the damage, and further into and beside a deep hole."""
    known = image & ~mask, ~(image | mask)
    to_white, to_black = (_cone(~colour * np.int16(_FAR)) for colour in known)
    nearest = to_white < to_black
    depth, other = np.minimum(to_white, to_black), np.maximum(to_white, to_black, out=to_white)
    to_black[:] = 0
    to_black[mask] = -np.minimum(depth[mask] * reach_per_depth, _FAR - 1 - UNIT * reach)
    other += _cone(to_black)
    both_colours = known[0].any() and known[1].any()
    undecided = mask & (other <= UNIT * reach) & both_colours
    del other, to_white, to_black
    found = TextureMap(nearest, mask, undecided) if textures else None
    undecided[mask] &= _has_evidence(mask, known, found)
    return Triage(nearest, undecided, depth, found)


def _has_evidence(mask: Bools, colours: tuple[Bools, Bools], textures: TextureMap | None) -> Bools:
    """For each damaged pixel, whether its hole touches both colours or lies in a texture."""
    places = np.flatnonzero(mask)
    holes = ndimage.label(mask, np.ones((3, 3)))[0].take(places)
    white, black = (np.bincount(holes, grown(colour).take(places)) > 0 for colour in colours)
    evidence = white & black
    if textures:
        evidence |= np.bincount(holes, textures.share(*np.divmod(places, mask.shape[1])) - _SURROUNDED) > 0
    return evidence[holes]


@kernel
def _cone(heights: Ints) -> Ints:
    """In place, the least of height + distance over all pixels."""
    rows, columns = heights.shape
    # The row in hand, and room for the next stage of it, each between margins that are far from everything.
    room = (columns // _LANES + 3) * _LANES
    work = np.full(2 * room, _FAR, np.int16)
    for step in (1, -1):
        for i in range(2 * room):
            work[i] = _FAR
        for k in range(rows):
            row = k if step == 1 else rows - 1 - k
            for i in range(columns):  # from the row that was done last
                beside = min(work[np.uint64(_LANES + i - 1)], work[np.uint64(_LANES + i + 1)])
                straight = min(heights[row, i], np.int16(work[np.uint64(_LANES + i)] + UNIT))
                work[np.uint64(room + _LANES + i)] = min(straight, np.int16(beside + UNIT + 1))
            store(work, room + _LANES + columns, filled(np.int16(_FAR), _LANES))
            # Along the row, from twice as far each time. The last stage reads what it writes, so it goes on.
            for stage in range(5):
                target = _LANES + room * (stage & 1)
                source, apart = 2 * _LANES + room - target, step << stage
                for j in range(0, columns, _LANES):
                    at = j if step == 1 else (columns - 1 & -_LANES) - j
                    here = load(work, source + at, _LANES)
                    before = load(work, (target if stage == 4 else source) + at - apart, _LANES) + (
                        UNIT << stage
                    )
                    store(work, target + at, where(here < before, here, before))
            for i in range(columns):
                heights[row, i] = work[np.uint64(_LANES + i)]
    return heights
