"""A page with its repairs laid over it, read one box at a time."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from c1vem.arrays import Bools, Floats
from inpaintvem.files.page import Bilevel, Bytes, Page
from inpaintvem.pipeline import binarise, share_lost
from inpaintvem.project.box import Box
from inpaintvem.project.work import BlackAndWhite, PageWork, Repair, Threshold


@dataclass(frozen=True, eq=False)
class OpenPage:
    """It never changes, so a thread can work on it while the user paints on."""

    scan: Page | None  # None if the page has two colours, and its image says all
    work: PageWork
    _unpacked: list[object] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self._unpacked.extend(fill.arrays for fill in self.work.fills)

    @property
    def shape(self) -> tuple[int, int]:
        return self.scan.shape if self.scan else self.image.white.shape

    @property
    def whole(self) -> Box:
        return Box(0, 0, *self.shape)

    @property
    def image(self) -> BlackAndWhite:
        assert self.work.image is not None
        return self.work.image

    @property
    def can_be_repaired(self) -> bool:
        """A PDF's page of text and vectors has no pixels of its own."""
        return self.scan is None or self.scan.is_scan

    @property
    def paper_is_white(self) -> bool:
        return self.image.paper_is_white

    def binarised(self) -> OpenPage:
        """With its image. That takes a while on a scan, which is therefore shown first."""
        if self.work.image is not None or self.scan is None:
            return self
        return OpenPage(
            self.scan, replace(self.work, image=BlackAndWhite.of(binarise(self.scan), Threshold()))
        )

    def share_lost(self) -> float:
        """Of what looks like writing, in black and white; 0 if it is not worth telling."""
        page = self.binarised()
        if page.scan is None:
            return 0
        return share_lost(page.scan, page.beneath().in_black_and_white(self.whole), self.mask())

    def beneath(self, repair: Repair | None = None) -> OpenPage:
        """The page as this repair finds it; with none, the original."""
        earlier = self.work.repairs[: self.work.repairs.index(repair)] if repair else ()
        return OpenPage(self.scan, PageWork(self.work.image, repairs=earlier))

    def white(self, box: Box) -> Bools:
        return self._laid_over(self.image.white.read(box), box, "white")

    def pixels(self, box: Box) -> Bytes:
        assert self.scan is not None
        return self._laid_over(self.scan.pixels[box.slices].copy(), box, "pixels")

    def field(self, box: Box) -> Floats:
        return self._laid_over(np.where(self.image.white.read(box), np.float32(1), -1), box, "field")

    def damage(self, box: Box) -> Bools:
        """What has been repaired."""
        return self._laid_over(np.zeros(box.shape, bool), box, "kept")

    def mask(self) -> Bools:
        """What has been repaired, and what is marked to be."""
        mask = self.damage(self.whole)
        for marks in (self.work.marks, *(r.marks for r in self.work.repairs if r.fill is None)):
            mask |= marks.read(self.whole) != 0
        return mask

    def in_black_and_white(self, box: Box) -> Bilevel:
        image = self.image
        return Bilevel(self.white(box), image.colours, image.metadata, binarised=image.threshold is not None)

    def in_tones(self, box: Box) -> Page:
        """With the depth and colours of the scan as it was stored."""
        if self.scan is None:
            colours = np.array(self.image.colours, np.uint8)
            colours = colours[:, 0] if (colours == colours[:, :1]).all() else colours
            return Page(colours[self.white(box).view(np.uint8)])
        stored = replace(self.scan.scan, samples=self.scan.scan.samples[box.slices])
        laid = [(fill.tones, *fill.inside(box)) for fill in self.work.fills if fill.tones is not None]
        if laid:  # in one go, since each call copies the samples; of equal places, the last is kept
            rows, columns = (np.concatenate([where[axis] for _, _, where in laid]) for axis in (0, 1))
            stored = stored.with_tones((rows, columns), np.concatenate([t[chosen] for t, chosen, _ in laid]))
        return replace(self.scan, pixels=self.pixels(box), stored=stored)

    def repair_at(self, row: int, column: int, reach: int = 0) -> Repair | None:
        """The uppermost repair that was marked within reach of this pixel."""
        near = Box(row, column, row + 1, column + 1).grown(reach)
        return next((r for r in reversed(self.work.repairs) if r.marks.read(near).any()), None)

    def _laid_over(self, values: np.ndarray, box: Box, name: str) -> np.ndarray:
        for fill in self.work.fills:
            if fill.bounds.touches(box) and (given := getattr(fill, name)) is not None:
                chosen, where = fill.inside(box)
                values[where] = given[chosen]
        return values
