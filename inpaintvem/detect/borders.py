"""Finds the black edges and wedges that a scanner leaves round a sheet.

Each side is treated as if it were the left one. A border is a long stretch of rows that begin with ink, and
its depth is smoothed along the side, so that a letter, a rule or a picture that touches it is left standing.
"""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from c1vem.arrays import Bools, Ints
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Marks, by_sensitivity, label, padded
from inpaintvem.detect.runs import Runs
from inpaintvem.detect.sheet import Sheet
from inpaintvem.files.masks import grow

# As shares of the page:
_SHORTEST = 0.05
_RIM = 0.04  # of white, outside a border
_SEQUEL = 0.025  # no writing is as near the edge on a side that has a border
_WIDEST_OBJECT = 0.2  # that may touch a border and be told from it

_SHORTEST_IN_PENS = 25
_LEAST_CUT_STROKES = 8
_DENSEST_PAGE = 0.4  # more ink than this beside a solid makes it a part of a picture


def propose_borders(sheet: Sheet, sensitivity: float) -> Findings:
    ink, marks = sheet.ink, sheet.marks
    if min(ink.shape) < 16 or not ink.any():
        return sheet.nothing()
    pen = min(sheet.pen, max(2, max(ink.shape) / 150))
    ease = by_sensitivity(sensitivity, 2.5)
    margins = np.minimum(marks.corners, ink.shape - marks.corners - marks.sides) / ink.shape
    is_long = marks.sizes >= max(8 * pen, 0.3 * _SHORTEST * min(ink.shape) / ease)
    large = marks.page(is_long & (margins.min(axis=1) <= _RIM * ease))
    if not large.any():
        return sheet.nothing()
    solid, lettering = _filled(large, pen)
    solid |= grow(grow(solid, int(pen / 2)), -int(pen / 2)) & grow(solid, 1)  # a shadow's edge is grainy
    writing = marks.page(marks.sizes > 3 * pen) & ~large
    border, lane, sequel = np.zeros((3, *ink.shape), bool)
    for _ in range(2):  # the edge of the sheet may show within that of the lid
        for turn in range(4):
            views = [np.rot90(plane, turn) for plane in (solid, lettering, ink, writing)]
            for rows, starts, depths in _stretches(*views, pen=pen, ease=ease):
                columns = np.arange(depths.max())
                stretch = (columns >= starts[:, None]) & (columns < depths[:, None])
                np.rot90(border, turn)[rows, : len(columns)] |= stretch
                width = views[0].shape[1]
                np.rot90(lane, turn)[:, : int(min(depths.max() + 3 * pen, 2 * _RIM * width))] = True
                if _cuts_writing(views[2], pen):
                    continue
                # Where the sheet's edge runs on, beyond each end of the border.
                for beyond, depth in ((np.s_[: rows.start], depths[0]), (np.s_[rows.stop :], depths[-1])):
                    np.rot90(sequel, turn)[beyond, : int(min(depth, np.median(depths), _SEQUEL * width))] = (
                        True
                    )
        if not border.any():
            return sheet.nothing()
        solid &= ~grow(border, int(pen))
    border = _with_fringe(border | _bands(solid, border, lettering, pen), lane, sequel, ink, pen)
    return sheet.findings(label(grow(border, int(8 * pen)) | sequel) * border, paper=border)


def _filled(large: Bools, pen: float) -> tuple[Bools, Bools]:
    """The marks without the white that they enclose thickly, and the lettering among that white."""
    islands = Marks(~large)
    is_filled = islands.areas <= pen**2
    is_stroke = np.zeros(islands.count, bool)
    reach = int(2 * pen) + 1
    for number in np.flatnonzero(~is_filled & (islands.sides < 0.3 * max(large.shape)).all(axis=1)):
        box = padded(islands.boxes[number], 2 * reach)
        island = islands.labels[box] == number
        is_filled[number] = large[box][grow(island, 2 * reach) & ~grow(island, reach // 2)].mean() > 0.55
        outline = np.count_nonzero(island & ~grow(island, -1))
        width = 2 * islands.areas[number] / max(outline, 1)
        is_stroke[number] = islands.sizes[number] > max(3.5 * width, 7)
    letters = np.flatnonzero(is_stroke & is_filled)
    in_word = np.zeros(islands.count, bool)
    if len(letters) >= 3:
        distances, nearest = KDTree(islands.centres[letters]).query(islands.centres[letters], 3)
        sizes = islands.sizes[letters]
        alike = sizes[nearest].max(axis=1) < 2 * sizes[nearest].min(axis=1)
        stout = islands.sides[letters].max(axis=1) < 3 * islands.sides[letters].min(axis=1)
        in_word[letters] = alike & (distances[:, 2] < 2 * sizes) & (stout[nearest].sum(axis=1) >= 2)
    return large | islands.page(is_filled), islands.page(in_word)


def _stretches(
    solid: Bools, lettering: Bools, ink: Bools, writing: Bools, *, pen: float, ease: float
) -> Iterator[tuple[slice, Ints, Ints]]:
    """The rows of each border on the left, and where it starts and ends in each."""
    height, width = solid.shape
    rim = solid[:, : int(_RIM * ease * width) + 2]
    starts = rim.argmax(axis=1)
    begun = rim.any(axis=1)
    ends = np.zeros(height, int)
    beyond = ~solid[begun] & (np.arange(width) > starts[begun, None])
    ends[begun] = np.where(beyond.any(axis=1), beyond.argmax(axis=1), width)
    is_behind_writing = (writing[:, : rim.shape[1]] & (np.arange(rim.shape[1]) < starts[:, None])).any(axis=1)
    shortest = max(_SHORTEST * height, _SHORTEST_IN_PENS * pen) / ease
    for (rows,) in ndimage.find_objects(ndimage.label(begun)[0]):
        length, touches = rows.stop - rows.start, np.median(starts[rows]) <= 1
        if length < shortest / 2:
            continue
        depths = _without_objects(ends[rows], int(4 * pen), int(_WIDEST_OBJECT * height))
        thickness = np.median(depths - starts[rows])
        in_corner = touches and (rows.start == 0 or rows.stop == height) and thickness > 3 * pen
        if length < shortest / (2 if in_corner else 1) or np.median(depths) > 0.8 * length:
            continue
        sides = [ink, (ink if rows.start == 0 else ink[::-1]).T] if in_corner else [ink]
        is_short = length < min(20 * max(thickness, 2 * pen), 0.4 * height)
        if is_short and any(_cuts_writing(side, pen) for side in sides):
            continue  # a bold word
        if not touches:
            thinnest, thickest = np.quantile(depths - starts[rows], [0.15, 0.85])
            is_ruled = (
                thickest - thinnest <= max(2, 0.3 * thickness) and np.median(starts[rows]) > 0.01 * width
            )
            if (
                (is_ruled and thickness < 3 * pen)
                or length < 12 * thickness
                or is_behind_writing[rows].mean() > 0.1
            ):
                continue
        columns = np.arange(depths.max())
        if depths.min() == width or (lettering[rows, : len(columns)] & (columns < depths[:, None])).any():
            continue
        beside = depths[:, None] + np.arange(int(pen), int(5 * pen))
        in_view = beside < width
        density = (np.take_along_axis(ink[rows], beside.clip(0, width - 1), 1) & in_view).sum() / length
        # A thin line that is clear of the edge and has writing on it is a rule, or the writing itself.
        if density / (4 * pen) < (_DENSEST_PAGE if touches or thickness > 2 * pen else 0.08):
            yield rows, starts[rows], depths


def _cuts_writing(ink: Bools, pen: float) -> bool:
    """Whether the left side runs through letters, as it does in a cutting from a page."""
    strokes = Runs(ink[:, : int(1.5 * pen) + 1].min(axis=1, keepdims=True))
    return len(strokes.lengths) >= _LEAST_CUT_STROKES


def _without_objects(depths: Ints, thinnest: int, widest: int) -> Ints:
    """Cut off the strokes that stand out of a border, and whatever is deeper than it is wide."""
    depths = ndimage.grey_opening(depths, thinnest | 1, mode="nearest")
    base = ndimage.grey_opening(depths, min(widest, len(depths) // 2) | 1, mode="reflect")
    for (bump,) in ndimage.find_objects(ndimage.label(depths > base + thinnest // 4)[0]):
        rise = depths[bump] - base[bump]
        is_abrupt = (
            np.abs(np.diff(depths[max(bump.start - 1, 0) : bump.stop + 1])).max(initial=0) > 8 * thinnest
        )
        if rise.max() > len(rise) or (is_abrupt and bump.start > 0 and bump.stop < len(depths)):
            depths[bump] = base[bump]
    return depths


def _bands(rest: Bools, border: Bools, lettering: Bools, pen: float) -> Bools:
    """Long solids that run on from the border along a side, as a book's cover does behind its pages."""
    pieces = Marks(rest)
    far_sides = np.minimum(pieces.corners + pieces.sides, rest.shape - pieces.corners) / rest.shape
    along = np.where(far_sides[:, 0] < far_sides[:, 1], pieces.sides[:, 1], pieces.sides[:, 0])
    is_band = (far_sides.min(axis=1) < _WIDEST_OBJECT) & (along**2 > 3 * pieces.areas)
    roots = pieces.overlap(grow(border, int(pen) + 1))
    is_band &= roots > np.where(along > _WIDEST_OBJECT * min(rest.shape), 0, 0.3 * along)
    if is_band.any():
        is_band &= (pieces.overlap(lettering) == 0) & (
            pieces.overlap(grow(rest, -int(pen) - 1)) > 0.3 * pieces.areas
        )
    return grow(pieces.page(is_band), int(pen)) & (rest | grow(border, int(pen)))


def _with_fringe(border: Bools, lane: Bools, sequel: Bools, ink: Bools, pen: float) -> Bools:
    """With the rags and crumbs of its edge, and the grey that is there in the scan."""
    rest = Marks(ink & ~border)
    roots = rest.overlap(grow(border, 1))
    is_rag = (roots > 0) & (rest.overlap(grow(border, int(2 * pen))) == rest.areas)
    # A rag is rooted along much of its outline, and a letter touches at a point or with one stem.
    near = rest.overlap(grow(border, int(6 * pen))) == rest.areas
    is_rag |= near & (roots > 0.8 * rest.sizes) & (rest.areas > 0.55 * rest.sides.prod(axis=1))
    by_end = rest.overlap(grow(sequel, int(10 * pen))) > 0
    is_rag |= by_end & (roots > 6 * pen) & (rest.widths > 1.6 * pen) & (rest.overlap(lane) == rest.areas)
    is_small = rest.sizes <= 2 * pen
    is_rag |= near & is_small & (rest.overlap(grow(rest.page(~is_rag & ~is_small), int(4 * pen))) == 0)
    # A border tails off in scraps, within the lane that it has beside the edge. Letters are stouter.
    trails = Marks(grow(rest.page(~is_rag), int(2 * pen)))
    is_stout = ~is_small & (rest.sizes < 2.5 * rest.sides.min(axis=1)) & (roots < 2 * pen)
    is_stout &= rest.overlap(sequel & grow(border, int(10 * pen))) == 0
    is_trail = (trails.overlap(border | (sequel & ink)) > 0) & (trails.overlap(ink & ~border & ~lane) == 0)
    is_trail &= trails.overlap(rest.page(is_stout)) == 0
    is_rag |= rest.overlap(trails.page(is_trail)) > 0
    is_rag[0] = False
    border = border | rest.page(is_rag)
    return border | (grow(border, int(pen)) & ~grow(ink & ~border, 2))
