"""One page under repair: its image, the damage and hints painted on it, its result and their history."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.gui.model.history import History, Marks, Patch, Step
from inpaintvem.gui.model.shapes import Box, Stencil
from inpaintvem.project.archive import Bitmap, ProjectPage
from inpaintvem.restore.result import Restoration

# A hint is a kind of damaged pixel, so none can lie outside the damage.
INTACT, DAMAGED, INK, PAPER = range(4)
_UNDO_TILE = 256


class Pen(Enum):
    MARK = auto()
    UNMARK = auto()
    INK = auto()
    PAPER = auto()
    UNHINT = auto()

    def apply(self, marks: Marks, covered: Bools) -> None:
        if self is Pen.MARK:
            np.maximum(marks, covered, out=marks)
        elif self is Pen.UNMARK:
            marks *= ~covered
        else:
            marks[covered & (marks != INTACT)] = {Pen.INK: INK, Pen.PAPER: PAPER, Pen.UNHINT: DAMAGED}[self]


@dataclass(frozen=True, eq=False)
class Scan:
    """The grey or colour picture that a page was cut from."""

    page: Page
    thresholds: NDArray[np.uint8]
    method: str = "auto"
    shift: int = 0


class OpenPage:
    def __init__(self, stored: ProjectPage, history: History | None = None, scan: Scan | None = None) -> None:
        self.image = stored.image.unpack()  # replaced whole, never changed in place: threads read it
        self.marks: Marks = stored.mask.unpack().view(np.uint8)
        for pen, hinted in ((Pen.INK, stored.ink), (Pen.PAPER, stored.paper)):
            if hinted.bits.any():
                pen.apply(self.marks, hinted.unpack())
        self.marked = int(np.count_nonzero(self.marks))
        self.colours, self.metadata, self.result = stored.colours, stored.metadata, stored.result
        self.scan = scan
        self.history = history or History()
        if history is None and self.result and _answers(self.result, stored):
            self.history.restored_at.add(0)
        self._before_stroke: dict[Box, Marks] = {}

    @property
    def shape(self) -> tuple[int, ...]:
        return self.image.shape

    @property
    def whole(self) -> Box:
        return Box(0, 0, self.shape[0], self.shape[1])

    @property
    def mask(self) -> Bools:
        return self.marks != INTACT

    @property
    def hints(self) -> NDArray[np.int8] | None:
        if self.marks.max() <= DAMAGED:
            return None
        return (self.marks == PAPER).view(np.int8) - (self.marks == INK).view(np.int8)

    @property
    def is_restored(self) -> bool:
        """Whether the result answers the marks as they now stand."""
        return self.history.position in self.history.restored_at and not self._before_stroke

    def stored(self) -> ProjectPage:
        layers = (self.image, self.mask, self.marks == INK, self.marks == PAPER)
        image, mask, ink, paper = map(Bitmap.pack, layers)
        return ProjectPage(image, mask, ink, paper, self.colours, self.metadata, self.result)

    def paint(self, stencil: Stencil, pen: Pen) -> None:
        """Adds to the present stroke."""
        for tile in stencil.box.tiles(_UNDO_TILE, self.shape):
            if tile not in self._before_stroke:
                self._before_stroke[tile] = self.marks[tile.slices].copy()
        pen.apply(self.marks[stencil.box.slices], stencil.covered)

    def end_stroke(self, label: str) -> bool:
        """Makes one undo step of all that was painted, and tells whether it changed anything."""
        patch = Patch.between((box, old, self.marks[box.slices]) for box, old in self._before_stroke.items())
        self._before_stroke.clear()
        return self._record(label, patch)

    def abandon_stroke(self) -> None:
        for box, old in self._before_stroke.items():
            self.marks[box.slices] = old
        self._before_stroke.clear()

    def patch_to(self, mask: Bools) -> Patch:
        """The edit that makes this the mask, with the hints that remain inside it. Changes nothing yet."""
        tiles = ((box, self.marks[box.slices], mask[box.slices]) for box in self.whole.tiles(512, self.shape))
        return Patch.between((box, old, np.maximum(old, DAMAGED) * new) for box, old, new in tiles)

    def apply(self, label: str, patch: Patch) -> bool:
        patch.toggle(self.marks)
        return self._record(label, patch)

    def accept(self, result: Restoration) -> None:
        self.history.record(Step("Restore", other_result=self.result))
        self.history.restored_at.add(self.history.position)
        self.result = result

    def rebinarise(self, scan: Scan, image: Bools) -> None:
        self.scan, self.image = scan, image
        self.history.restored_at.clear()

    def undo(self) -> Step:
        return self._replay(self.history.done, self.history.undone, -1)

    def redo(self) -> Step:
        return self._replay(self.history.undone, self.history.done, 1)

    def _replay(self, source: list[Step], target: list[Step], sign: int) -> Step:
        step = source.pop()
        target.append(step)
        if step.patch is None:
            self.result, step.other_result = step.other_result, self.result
        else:
            step.patch.toggle(self.marks)
            self.marked += sign * step.patch.gain
        return step

    def _record(self, label: str, patch: Patch) -> bool:
        if patch.tiles:
            self.marked += patch.gain
            self.history.record(Step(label, patch))
        return bool(patch.tiles)


def _answers(result: Restoration, page: ProjectPage) -> bool:
    return _keeps_hints(result, page) and np.array_equal(Bitmap.pack(result.mask).bits, page.mask.bits)


def _keeps_hints(result: Restoration, page: ProjectPage) -> bool:
    white = Bitmap.pack(result.image).bits
    return not (page.ink.bits & white | page.paper.bits & ~white).any()


def unmarked_page(bilevel: Bilevel) -> ProjectPage:
    image = Bitmap.pack(bilevel.white)
    blank = image.blank()
    return ProjectPage(image, blank, blank, blank, bilevel.colours, bilevel.metadata)


def mended(page: ProjectPage) -> Bilevel:
    """The page as the window shows it: the result, wherever that is still marked as damaged."""
    white = page.image.unpack()
    if page.result is not None:
        np.copyto(white, page.result.image, where=page.mask.unpack() & page.result.mask)
    return Bilevel(white, page.colours, page.metadata)


def awaits_restoring(page: ProjectPage) -> bool:
    if page.result is None:
        return bool(page.mask.bits.any())
    unsolved = page.mask.bits & ~Bitmap.pack(page.result.mask).bits
    return bool(unsolved.any()) or not _keeps_hints(page.result, page)
