"""Finds the damage under a brush that was painted wider than it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from inpaintvem.detect.bands import propose_bands
from inpaintvem.detect.marks import label
from inpaintvem.detect.network import CELL, UNSURE, Beliefs, beliefs, cells, fitted, level, scale_of
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.strips import near
from inpaintvem.files.masks import grow

if TYPE_CHECKING:
    from c1vem.arrays import Bools, Floats, Ints
    from inpaintvem.detect.findings import Findings

_VIEWED = 2_000_000  # pixels in all its views, up to which a picture is looked at more than once
_LEAST_SPARED = 6  # pixels
_LEAST_CUT, _REACH = 150, 20  # pixels that a white line has surely cut; how far from ink it may hide more
_SHRINK, _CRUMB = 4, 40
_BROAD = 6  # half the width of a broad mark, in pixels of the smaller copy


def find_damage(
    white: Bools,
    painted: Bools,
    *,
    sensitivity: float = 0.5,
    workers: int = 1,
    paper_is_white: bool | None = None,
) -> Bools:
    """The part of `painted` that is damaged; none of it, if the content there is sound."""
    sheet = Sheet(white, workers=workers, paper_is_white=paper_is_white)
    return propose_under_brush(sheet, painted, sensitivity).damage


def propose_under_brush(sheet: Sheet, painted: Bools, sensitivity: float = 0.5) -> Findings:
    """A proposal for each connected piece of damage. Its chance is that of its likeliest wrong pixel."""
    rows, columns = np.flatnonzero(painted.any(1)), np.flatnonzero(painted.any(0))
    if not len(rows):
        return sheet.nothing()
    box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
    seen = Beliefs(*(plane[box] for plane in look(sheet.ink, painted, sheet.workers)))
    taken = choose(sheet.ink[box], seen, painted[box], sensitivity, **fitted())
    if np.count_nonzero(taken & ~sheet.ink[box]) >= _LEAST_CUT:
        taken = _straightened(taken, sheet.ink[box], painted[box], scale_of(sheet))
    labels = np.zeros(painted.shape, np.int32)
    labels[box] = label(taken)
    unsure = label((seen.wrong > level(UNSURE, sensitivity)) & ~grow(taken, 2))
    top, left = int(rows[0]), int(columns[0])
    spared = [
        (left + across.start, top + down.start, left + across.stop, top + down.stop, float(chance))
        for (down, across), chance in zip(
            ndimage.find_objects(unsure), _highest(seen, unsure)[1:], strict=True
        )
        if np.count_nonzero(unsure[down, across]) >= _LEAST_SPARED
    ]
    return sheet.findings(labels, chances=_highest(seen, labels[box]), spared=spared)


def _straightened(taken: Bools, ink: Bools, painted: Bools, scale: float) -> Bools:
    """A straight white fold's edges are known better from its whole length than from the network's view."""
    bands, near_ink = np.zeros_like(ink), grow(ink, _REACH // 2)
    for line in propose_bands(ink, False, scale):
        on_it = near(line.path, 0, ink.shape)
        if painted[on_it].mean() > 0.9 and taken[on_it].sum() > 0.5 * near_ink[on_it].sum():
            bands[near(line.path, line.width / 2, ink.shape)] = True
    return taken | bands & painted & near_ink & ~ink


def _highest(seen: Beliefs, labels: Ints) -> Floats:
    highest, inside = np.zeros(labels.max() + 1, np.uint8), labels > 0
    np.maximum.at(highest, labels[inside], seen.wrong[inside])
    return highest / 255


def look(ink: Bools, painted: Bools, workers: int = 1) -> Beliefs:
    """A mark that is broader than the network can see is judged on a smaller copy of the page."""
    seen = beliefs(ink, painted, painted, views=max(1, _VIEWED // ink.size), workers=workers)
    covered = ink & painted
    if min(ink.shape) < 2 * CELL or cells(~covered).all():
        return seen
    small = np.s_[_SHRINK // 2 :: _SHRINK, _SHRINK // 2 :: _SHRINK]
    core = ndimage.distance_transform_edt(covered[small]) > _BROAD
    if not core.any():
        return seen
    marks = label(ndimage.distance_transform_edt(~core) < _BROAD)
    # Any solid figure looks like a blot from afar, so the close look must have found a part of it.
    found = np.bincount(marks.ravel(), (seen.damaged[small] > 127).ravel())
    broad = (found > 0.1 * np.bincount(marks.ravel()))[marks] & (marks > 0)
    if not broad.any():
        return seen
    rows, columns = np.nonzero(covered)
    places = np.minimum(rows // _SHRINK, len(core) - 1), np.minimum(columns // _SHRINK, core.shape[1] - 1)
    for fine, coarse in zip(seen, look(ink[small], painted[small], workers), strict=True):
        fine[rows, columns] = np.maximum(fine[rows, columns], (coarse * broad)[places])
    # The equation would grow a broad mark again from a crumb of its ragged edge.
    rest = label(covered & (seen.damaged < 192))[rows, columns]
    is_crumb = (np.bincount(rest) < _CRUMB)[rest] & grow(broad, 3)[places]
    for fine in seen:
        fine[rows[is_crumb], columns[is_crumb]] = 192
    return seen


def choose(
    ink: Bools,
    seen: Beliefs,
    painted: Bools,
    sensitivity: float,
    *,
    damaged: float,
    wrong: float,
    piece: float,
    stroke: float,
) -> Bools:
    """The pixels whose beliefs pass `damaged` and `wrong`, where there is a surer one near by.

    Each connected piece needs a pixel that is wrong with the chance `piece`, and each stroke of the brush one
    with the chance `stroke`.
    """
    likely = (seen.damaged > level(damaged, sensitivity)) & (seen.wrong > level(wrong, sensitivity))
    likely &= _holding(painted, seen.wrong > level(stroke, sensitivity))
    return _holding(likely, seen.wrong > level(piece, sensitivity)) | _white_lines(ink, seen, sensitivity)


def _white_lines(ink: Bools, seen: Beliefs, sensitivity: float) -> Bools:
    """White lines that plainly cut many strokes. They go whole, since a stem may be lost without a trace."""
    lines = label(~ink & (seen.damaged > level(0.5, sensitivity)))
    is_cut = (lines > 0) & (seen.wrong > level(0.7, sensitivity))
    is_plain = np.bincount(lines[is_cut], minlength=lines.max() + 1) >= _LEAST_CUT
    return is_plain[lines] & grow(ink, _REACH) if is_plain.any() else np.zeros_like(ink)


def _holding(area: Bools, seeds: Bools) -> Bools:
    """The connected pieces of the area that hold a seed."""
    pieces = label(area)[area]
    kept = np.zeros_like(area)
    kept[area] = np.isin(pieces, pieces[seeds[area]])
    return kept
