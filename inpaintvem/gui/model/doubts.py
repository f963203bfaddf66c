"""What can be decided about a doubtful place. Each decision takes it off the list."""

from dataclasses import replace

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.files.masks import grow
from inpaintvem.gui.model import edits
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.shapes import Stencil
from inpaintvem.pipeline.loading import IMPORTING
from inpaintvem.project.layers import BLACK, WHITE
from inpaintvem.project.work import Doubt, PageWork
from inpaintvem.settings import Settings

_SPANNING = 0.8  # of a box's height and width: a connected mark so large is the one that the box is round


def accept(work: PageWork, doubt: Doubt) -> PageWork:
    return replace(work, accepted=work.accepted | {doubt})


def put_back(page: OpenPage, doubt: Doubt) -> PageWork:
    if doubt.is_spared:  # it is as it was scanned
        return accept(page.work, doubt)
    box = doubt.box.grown(edits.HALO).within(page.shape)
    return accept(edits.bring_back(page.work, Stencil(box, np.ones(box.shape, bool))), doubt)


def wipe(page: OpenPage, doubt: Doubt, wiped: Stencil, settings: Settings) -> PageWork:
    marks = edits.stroke_marks(wiped, WHITE if page.paper_is_white else BLACK)
    return accept(edits.add_repair(page.work, "Wipe", marks, settings), doubt)


def to_wipe(page: OpenPage, doubt: Doubt) -> Stencil:
    """What was filled in at this place, or the mark that a finder left there. Print beside it is left out."""
    box = doubt.box.grown(edits.HALO).within(page.shape)
    if not doubt.is_spared:
        return Stencil(box, page.damage(box))
    ink = page.white(box) != page.paper_is_white
    inside = np.zeros(box.shape, bool)
    inside[doubt.box.grown(1).meet(box).slices_in(box)] = True
    mark = _mark_in(ink, inside, doubt.box.shape)
    if page.scan is not None:  # its blurred edge is too light to count as ink
        mark |= grow(mark, edits.HALO) & ~grow(ink & ~mark, 1)
    return Stencil(box, mark)


def _mark_in(ink: Bools, inside: Bools, shape: tuple[int, int]) -> Bools:
    """The one mark that spans the box, cut off there if it touches print; or else a cloud of dots."""
    with IMPORTING:
        from scipy import ndimage

    def spanning(labels: Ints) -> list[int]:
        return [
            label
            for label, sides in enumerate(ndimage.find_objects(labels), 1)
            if sides
            and all(s.stop - s.start >= _SPANNING * side for s, side in zip(sides, shape, strict=True))
        ]

    labels, _ = ndimage.label(ink, np.ones((3, 3)))
    if marks := spanning(labels * inside):
        return np.isin(labels, marks) & inside
    # Print that runs through the box shows that the damage is none of its ink, but a white fold, say.
    crosses = np.isin(labels[ink & inside], labels[~inside]).any()
    return ink & inside & (not crosses and bool(spanning((ink & inside).view(np.uint8))))
