"""The pages of one file. Only the page on show is unpacked."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path

from c1vem.arrays import Bools
from inpaintvem.errors import InpaintError
from inpaintvem.files.masks import mask_of_page, require_pages
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.files.read import ImageFile, read_page
from inpaintvem.gui.model.history import History
from inpaintvem.gui.model.open_page import OpenPage, Scan, unmarked_page
from inpaintvem.gui.model.warm_up import load
from inpaintvem.project.archive import Bitmap, Project, ProjectPage
from inpaintvem.restore.result import Progress
from inpaintvem.settings import Settings
from inpaintvem.tones.binarise import apply_thresholds, binarise, find_thresholds, two_colours

Positions = dict[int, int]  # of each edited page, its place in its history


class OpenFile:
    def __init__(self, name: str, pages: list[ProjectPage], index: int = 0, scan: Scan | None = None) -> None:
        self.name = name
        self.index = index
        self.document = OpenPage(pages[index], scan=scan)
        self.source: Path | None = None
        self.is_animation = False  # of which it holds the first frame alone
        self.project_path: Path | None = None
        self.saved: Positions | None = {}  # None: no state of this work is on disk
        self._pages = pages  # out of date at `index`
        self._histories: dict[int, History] = {index: self.document.history}
        self._cuts: dict[int, tuple[str, int]] = {}  # method and shift of the pages that are scans

    @classmethod
    def from_page(cls, name: str, page: Page, mask: Bools | None = None) -> OpenFile:
        stored, scan = _cut(page, mask)
        return cls(name, [stored], scan=scan)

    @classmethod
    def from_arrays(cls, name: str, white: Bools, mask: Bools) -> OpenFile:
        return cls(name, [replace(unmarked_page(Bilevel(white)), mask=Bitmap.pack(mask))])

    @classmethod
    def from_project(cls, project: Project) -> OpenFile:
        return cls(project.name, list(project.pages), project.current)

    @classmethod
    def read(cls, path: Path, mask_path: Path | None = None) -> Generator[Progress, None, OpenFile]:
        pages, cuts, first_scan = [], {}, None
        with ImageFile(path) as file, ImageFile(mask_path) if mask_path else nullcontext() as masks:
            if masks:
                require_pages(masks, file)
            for index in range(file.page_count):
                if index:
                    yield Progress(index / file.page_count, f"Reading page {index + 1} of {file.page_count}")
                page = file.page(index)
                mask = mask_of_page(masks, page.shape, index) if masks else None
                stored, scan = _cut(page, mask)
                pages.append(stored)
                if scan:
                    cuts[index] = (scan.method, scan.shift)
                if index == 0:
                    first_scan = scan
        book = cls(path.name, pages, scan=first_scan)
        book.source, book.is_animation, book._cuts = path, file.is_animation, cuts
        return book

    @property
    def page_count(self) -> int:
        return len(self._pages)

    @property
    def positions(self) -> Positions:
        return {index: history.position for index, history in self._histories.items() if history.position}

    @property
    def unsaved(self) -> bool:
        return self.positions != self.saved

    def pages(self) -> tuple[ProjectPage, ...]:
        document, index = self.document, self.index
        return (*self._pages[:index], document.stored(), *self._pages[index + 1 :])

    def project(self, settings: Settings) -> Project:
        return Project(self.name, self.pages(), settings, self.index)

    def prepare_turn(self, index: int) -> tuple[ProjectPage, OpenPage]:
        """The slow half of turning a page, which changes nothing: packs this page and unpacks that one."""
        document = OpenPage(self._pages[index], self._histories.get(index))
        if self.source and index in self._cuts:
            with suppress(InpaintError):  # with its file gone, the page stays as it was cut
                page, (method, shift) = read_page(self.source, index), self._cuts[index]
                if page.shape == document.shape:
                    document.scan = Scan(
                        page, find_thresholds(page.grey, document.mask, method), method, shift
                    )
        return self.document.stored(), document

    def turn(self, index: int, left: ProjectPage, document: OpenPage) -> None:
        if scan := self.document.scan:
            self._cuts[self.index] = (scan.method, scan.shift)
        self._pages[self.index] = left
        self.index, self.document, self._histories[index] = index, document, document.history


def _cut(page: Page, mask: Bools | None) -> tuple[ProjectPage, Scan | None]:
    scan = None
    if two_colours(page, mask) is None:
        load("inpaintvem.tones.thresholds")
        scan = Scan(page, find_thresholds(page.grey, mask, "auto"))
        bilevel = Bilevel(apply_thresholds(page.grey, scan.thresholds, 0), metadata=page.metadata)
    else:
        bilevel = binarise(page, mask)
    stored = unmarked_page(bilevel)
    return stored if mask is None else replace(stored, mask=Bitmap.pack(mask)), scan
