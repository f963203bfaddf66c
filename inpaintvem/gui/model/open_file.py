"""The file that is open: its pages, which are read on demand, and the history of each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from c1vem.arrays import Bools
from inpaintvem.errors import InpaintError
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.gui.model.history import History
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.pipeline import binarise, two_colours
from inpaintvem.project.layers import MarkLayer
from inpaintvem.project.source import SourceFile
from inpaintvem.project.work import BlackAndWhite, PageWork, Project, Repair
from inpaintvem.settings import Settings

Version = tuple[dict[int, int], bool, bool, bool]  # each edited page's place in its history, and the switches
_NO_WORK = PageWork()


class OpenFile:
    """Only the window's thread changes it. Other threads are handed an `OpenPage` or a `Project`."""

    def __init__(self, project: Project) -> None:
        """Reads the page on show, which takes a while."""
        self.name, self.source, self.page_count = project.name, project.source, project.page_count
        self.keep_tones, self.warnings = project.keep_tones, project.warnings
        self.whiten, self.straighten = project.whiten, project.straighten
        self.path: Path | None = None  # of the original, which is never written to
        self.notes: tuple[str, ...] = ()  # on how it was read
        self.inputs: list[Path] = []  # other files that were read: a book's pages, or masks
        self.project_path: Path | None = None
        self.result_path: Path | None = None  # where the result was last saved
        self.histories = {index: History(work) for index, work in project.pages.items()}
        self.saved: Version | None = self.version  # None: no state of this work is on disk
        self.index = project.current
        try:
            self.turn_to(self.index, read_page(self.source, self.index, self.work(self.index)))
        except BaseException:
            if self.source:
                self.source.close()
            raise

    @classmethod
    def of_source(
        cls, source: SourceFile, name: str, pages: dict[int, PageWork] | None = None, current: int = 0
    ) -> OpenFile:
        return cls(Project(name, source, source.page_count, pages or {}, Settings(), current))

    @classmethod
    def of_arrays(cls, name: str, white: Bools, mask: Bools | None = None) -> OpenFile:
        work = PageWork(BlackAndWhite.of(Bilevel(white)), MarkLayer() if mask is None else MarkLayer.of(mask))
        return cls(Project(name, None, 1, {0: work}, Settings()))

    @property
    def page(self) -> OpenPage:
        return OpenPage(self._scan, self.work(self.index))

    @property
    def version(self) -> Version:
        positions = {index: history.position for index, history in self.histories.items() if history.position}
        return positions, self.keep_tones, self.whiten, self.straighten

    @property
    def finishes(self) -> bool:
        return self.whiten or self.straighten

    @property
    def unsaved(self) -> bool:
        return self.version != self.saved

    def history(self, index: int) -> History:
        if index not in self.histories:
            self.histories[index] = History(_NO_WORK)
        return self.histories[index]

    def work(self, index: int) -> PageWork:
        return self.histories[index].work if index in self.histories else _NO_WORK

    def queued(self) -> Iterator[tuple[int, Repair]]:
        """The repairs that wait for the solver, with their pages."""
        for index, history in sorted(self.histories.items()):
            yield from ((index, repair) for repair in history.work.repairs if repair.status == "queued")

    def project(self, settings: Settings) -> Project:
        pages = {index: history.work for index, history in self.histories.items()}
        project = Project(
            self.name, self.source, self.page_count, pages, settings, self.index, self.keep_tones
        )
        return replace(project, whiten=self.whiten, straighten=self.straighten)

    def turn_to(self, index: int, page: OpenPage) -> None:
        left = self.index
        self.index, self._scan = index, page.scan
        self.take_image(index, page)
        self.forget_if_untouched(left)

    def take_image(self, index: int, page: OpenPage) -> None:
        """Keeps the black and white that has been made of a page."""
        if (image := page.work.image) is not None and self.work(index).image is None:
            self.history(index).rewrite(lambda work: work if work.image else replace(work, image=image))

    def forget_if_untouched(self, index: int) -> None:
        """So that leafing through a book takes no memory."""
        if self.source and index != self.index and (history := self.histories.get(index)):
            work = history.work
            is_cut_anew = bool(work.image and work.image.threshold and work.image.threshold != ("auto", 0))
            if not (history.can_undo or history.can_redo or work.marks.marked or work.repairs or is_cut_anew):
                del self.histories[index]


def read_page(source: SourceFile | None, index: int, work: PageWork) -> OpenPage:
    """May be called on any thread."""
    if work.image is not None and (source is None or work.image.threshold is None):
        return OpenPage(None, work)
    if source is None:
        raise InpaintError(f"The project has lost page {index + 1}. Try another copy.")
    with source.reading() as file:
        scan: Page = file.page(index)
    if work.image is not None and not _fits(work, scan):
        raise InpaintError(f"The work on page {index + 1} of {source.path.name} does not fit that page.")
    if work.image is None and scan.is_scan and scan.alpha is None and _is_shallow(scan) and two_colours(scan):
        return OpenPage(None, replace(work, image=BlackAndWhite.of(binarise(scan))))
    return OpenPage(scan, work)


def _fits(work: PageWork, scan: Page) -> bool:
    channels = (scan.pixels.shape[2:], (scan.scan.channels,))
    laid = (
        (f.pixels.shape[1:], f.tones.shape[1:])
        for f in work.fills
        if f.pixels is not None and f.tones is not None
    )
    return OpenPage(None, work).shape == scan.shape and all(each == channels for each in laid)


def _is_shallow(scan: Page) -> bool:
    return scan.scan.samples.itemsize == 1
