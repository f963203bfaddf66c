"""The things that a search takes, which can be dropped one by one, also after they have been repaired."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from inpaintvem.files.masks import grow
from inpaintvem.gui.model.edits import HALO
from inpaintvem.pipeline.proposing import MARGINS
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, TINTED, WHITE, Codes
from inpaintvem.project.work import Finding, PageWork, Repair


def codes_of(findings: Iterable[Finding], box: Box) -> Codes:
    """Where findings overlap, a pixel whose colour is known stays known, and damage outranks a tint."""
    codes = np.zeros(box.shape, np.uint8)
    for finding in findings:
        if not (part := finding.box.meet(box)).is_empty:
            old, new = codes[part.slices_in(box)], finding.unpack()[part.slices_in(finding.box)]
            is_open = (old != BLACK) & (old != WHITE)
            np.copyto(old, new, where=(old == 0) | (is_open & (new != 0) & (new != TINTED)))
    return codes


def nearest(findings: Sequence[Finding], pixel: tuple[int, int], reach: float) -> int | None:
    """The place of the one that lies nearest to this row and column, within `reach` pixels."""
    row, column = pixel
    near, distances = Box(row, column, row + 1, column + 1).grown(math.ceil(reach)), {}
    for place, finding in enumerate(findings):
        if finding.box.touches(near) and (codes := codes_of([finding], near)).any():
            rows, columns = np.nonzero(codes)
            distances[place] = np.hypot(rows + near.top - row, columns + near.left - column).min()
    return min(distances, key=distances.__getitem__, default=None)


def set_taken(work: PageWork, repair: Repair, places: Collection[int], is_taken: bool) -> PageWork:
    """Drops these of the repair's findings, which brings the original back, or takes them again."""
    dropped = repair.dropped.difference(places) if is_taken else repair.dropped.union(places)
    if not (changed := [repair.findings[place] for place in dropped ^ repair.dropped]):
        return work
    assert work.image is not None
    box = Box.joining(finding.box for finding in changed).grown(HALO).within(work.image.white.shape)
    taken = replace(repair, dropped=dropped).taken
    theirs, codes = codes_of(changed, box) != 0, repair.marks.read(box)
    codes[theirs] = codes_of(taken, box)[theirs]
    fill, status = repair.fill, repair.status
    if fill is not None:
        chosen, where = replace(fill, kept=np.ones_like(fill.kept)).inside(box)
        near = grow(theirs, HALO)[where]
        kept = fill.kept.copy()
        kept[chosen[near]] = grow(codes != 0, HALO)[where][near] & ((codes != 0) | ~theirs)[where][near]
        fill = replace(fill, kept=kept)
        was_solved_without = is_taken and not theirs[where].any()
        # A margin's shadow, which reaches far beyond its marks, goes and comes with it.
        if was_solved_without or (fill.tones is not None and any(each.kind == MARGINS for each in changed)):
            status = "queued"
    marks = repair.marks.written(box, codes)
    return work.replacing(repair, replace(repair, marks=marks, fill=fill, status=status, dropped=dropped))
