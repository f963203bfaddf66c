"""The first step: what the other steps need to know of a scan. Each part is found once, when first needed."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.cores import usable_cores
from inpaintvem.errors import InpaintError
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.pipeline import black_and_white
from inpaintvem.pipeline.colours import Lifted, lift_colours
from inpaintvem.pipeline.loading import IMPORTING
from inpaintvem.pipeline.options import RepairOptions
from inpaintvem.pipeline.result import Marks
from inpaintvem.restore.surroundings import LATTICE, Span, Surroundings, context
from inpaintvem.settings import Settings

if TYPE_CHECKING:
    from inpaintvem.detect.sheet import Sheet
    from inpaintvem.restore.patches.kept import KeptPatches

_CROP_PITCH = 4 * LATTICE  # also a multiple of the squares in which tones are blended


@dataclass(frozen=True, eq=False)
class PreparedPage:
    scan: Page
    options: RepairOptions
    marks: Marks  # with `loose`, the mask has become `painted`
    workers: int
    shift: int = 0
    known_bilevel: Bilevel | None = None
    known_paper: bool | None = None
    surroundings: Surroundings | None = None

    @cached_property
    def lifted(self) -> Lifted:
        return lift_colours(self.scan, self.options, self.marks.tinted)

    @cached_property
    def unread(self) -> Bools:
        """The pixels that are damaged for certain: masked, or hidden by a colour."""
        mask, hidden = self.marks.mask, self.lifted.hidden
        return widen(hidden if mask is None else mask | hidden, self.options.grow)

    @cached_property
    def bilevel(self) -> Bilevel:
        if self.known_bilevel is not None:
            return self.known_bilevel
        ignored = self.unread | (self.marks.own_hints(self.scan.shape) != 0)
        cut = black_and_white.binarise(
            self.lifted.page, self.options.binarise, self.shift, ignored, self.marks.painted
        )
        return replace(cut, metadata=self.scan.metadata)

    @cached_property
    def paper_is_white(self) -> bool:
        if self.known_paper is not None:
            return self.known_paper
        return black_and_white.paper_is_white(self.bilevel.white)

    @cached_property
    def sheet(self) -> Sheet:
        """The finders' view, which holds the scale of the strokes and the page's layout."""
        return self.sheet_of(np.s_[:, :])

    def with_white(self, white: Bools) -> PreparedPage:
        """The same page, cut into black and white otherwise."""
        other = replace(self, known_bilevel=replace(self.bilevel, white=white))
        vars(other).update(lifted=self.lifted, unread=self.unread)
        return other

    def sheet_of(self, box: Span) -> Sheet:
        with IMPORTING:
            from inpaintvem.detect.sheet import Sheet

        dpi, grey = self.scan.metadata.dpi, self.lifted.page.grey[box] if self.bilevel.binarised else None
        return Sheet(self.bilevel.white[box], dpi and max(dpi), grey, self.workers, self.paper_is_white)


def prepare(
    scan: Page,
    options: RepairOptions | None = None,
    marks: Marks | None = None,
    *,
    workers: int | None = None,
    shift: int = 0,
    bilevel: Bilevel | None = None,
    paper_is_white: bool | None = None,
    surroundings: Surroundings | None = None,
) -> PreparedPage:
    """The marks and the colours to lift come first, since they have no say in the page's black and white.

    `shift` gives more ink, in grey levels. A caller that has the `bilevel` of the scan, with its colours
    lifted, or knows its paper, gives them. With `surroundings`, the scan is a `crop_round` the marks.
    """
    options, marks = options or RepairOptions(), marks or Marks()
    mask, painted = marks.mask, marks.painted
    if options.loose and mask is not None:
        mask, painted = np.zeros_like(mask), mask if painted is None else mask | painted
    marks = replace(marks, mask=mask, painted=painted if painted is not None and painted.any() else None)
    return PreparedPage(
        scan, options, marks, workers or usable_cores(), shift, bilevel, paper_is_white, surroundings
    )


def crop_round(box: Span, shape: tuple[int, ...], settings: Settings | None = None) -> Span:
    """The part of a page that is enough to repair marks in `box` as the whole page would."""
    if settings and (settings.preset == "paper" or settings.cells):  # these measure lengths by the page
        return slice(0, shape[0]), slice(0, shape[1])
    return context(box, shape, _CROP_PITCH)


def new_index() -> KeptPatches:
    """For `Surroundings`, where a page is repaired stroke by stroke."""
    with IMPORTING:
        from inpaintvem.restore.patches.kept import KeptPatches

    return KeptPatches()


def index_patches(white: Bools, settings: Settings, kept: KeptPatches) -> Iterator[None]:
    """Indexes a page ahead of its first repair. It yields where it can be given up."""
    with IMPORTING:
        from inpaintvem.restore.run import index_page

    return index_page(white, settings, kept)


def widen(damage: Bools, pixels: int) -> Bools:
    if not pixels or not damage.any():
        return damage
    widened = grow(damage, pixels)
    if widened.all():
        raise InpaintError("Once grown, the damage covers the whole image. Give a smaller --grow.")
    return widened
