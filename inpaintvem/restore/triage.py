"""Which damaged pixels need a solve: those that both colours can reach, in holes that both colours touch."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Ints
from c1vem.jit import kernel
from c1vem.mesh.sizes import grown
from inpaintvem.restore.textures.finding import TextureMap

# Distances are kept in thirds of a pixel, where a diagonal step is 4.
UNIT = 3
_FAR = 30_000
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
    for step in (1, -1):
        for k in range(rows):
            line = heights[k if step == 1 else rows - 1 - k]
            if k:
                done = heights[k - 1 if step == 1 else rows - k]
                for i in range(columns):
                    line[i] = min(line[i], np.int16(done[i] + UNIT))
                for i in range(columns - 1):
                    line[i] = min(line[i], np.int16(done[i + 1] + UNIT + 1))
                for i in range(columns - 1):
                    line[i + 1] = min(line[i + 1], np.int16(done[i] + UNIT + 1))
            running = _FAR
            for j in range(columns):
                place = np.uint64(j if step == 1 else columns - 1 - j)
                line[place] = running = min(running + UNIT, line[place])
    return heights
