"""Images, PDF, masks, fields and meshes out. Each write is atomic, and replaces what is there."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, Protocol, Self

import numpy as np
from PIL import Image

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import atomic_write, explaining_write, spool_for
from inpaintvem.files.encode import SinglePage
from inpaintvem.files.fitting import CAPACITIES, fitted
from inpaintvem.files.masks import OWN_MASK_TEXT
from inpaintvem.files.names import LOSSLESS_FORMATS, require_writable
from inpaintvem.files.page import Bilevel, Metadata, Page, describe_size
from inpaintvem.files.pixels import to_bytes
from inpaintvem.files.read import ImageFile
from inpaintvem.files.tiff.directory import Tag
from inpaintvem.files.tiff.write import TiffBook
from inpaintvem.files.vtu import write_vtu

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh
    from inpaintvem.files.pdf.write import NewPdf, RestoredPdf

_LONGEST_SIDE = {"GIF": 65535, "WEBP": 16383}


class _Target(Protocol):
    def copy(self, index: int) -> bool:
        """Takes the source's page as it is stored, if this format can."""

    def put(self, index: int, page: Bilevel | Page) -> tuple[str, ...]:
        """Takes a page that fits this format, and returns notes for the user."""

    def save(self, file: BinaryIO) -> None: ...


class PageWriter:
    """Writes `source` to `path`, in the format that it names, with some pages replaced.

    The pages wait on disk, so a long file takes no more memory than a short one. The file appears when the
    block ends without an error, and a PDF only once it has passed its check.
    """

    def __init__(self, path: Path, source: ImageFile | None = None) -> None:
        require_writable(path, source.page_count if source else 1)
        self.path, self._source = path, source
        self.notes: list[str] = []  # for the user, on what the format could not keep
        self._suffix = path.suffix.lower()
        self._kind = LOSSLESS_FORMATS[self._suffix]
        self._written = 0  # pages
        self._pdf: RestoredPdf | NewPdf | None = None
        self.can_turn = self._kind == "PDF"

    def __enter__(self) -> Self:
        with self._writing(), ExitStack() as self._resources:
            reader = self._source.reader if self._source else None
            self._target: _Target
            if self._kind == "PDF":
                from inpaintvem.files.pdf.write import open_target

                self._target = self._pdf = open_target(self._spool, self._source)
            elif self._kind == "TIFF":
                self._target = TiffBook(self._spool(), reader)
            else:
                self._target = SinglePage(self._suffix)
            self._resources = self._resources.pop_all()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._resources:
            if failure is None:
                self._finish()

    def replace(self, index: int, page: Bilevel | Page, *, whitened: bool = False) -> None:
        """Takes a page in two colours, or in the tones of its scan. Those skipped since the last are kept.

        Every pixel is stored exactly, unless the page is `whitened` and goes from a lossy format to a PDF.
        """
        last = self._source.page_count - 1 if self._source else self._written
        if not self._written <= index <= last:
            raise ValueError(f"page {index} is out of order")
        require_writable(self.path, index + 1)
        self._pass_through(index)
        self._put(page, whitened)

    def turn(self, index: int, degrees: float) -> None:
        """Turns a PDF page so that its scan's own pixels come to lie `degrees` anticlockwise from upright.

        Its text and annotations turn too, it grows to hold them all, and nothing is resampled.
        """
        count = self._source.page_count if self._source else self._written
        if self._pdf is None or not 0 <= index < count or not math.isfinite(degrees):
            raise ValueError(f"page {index} of {self.path} cannot be turned by {degrees} degrees")
        if degrees:
            self._pdf.turns[index] = degrees

    def _spool(self) -> BinaryIO:
        return self._resources.enter_context(spool_for(self.path))

    def _finish(self) -> None:
        self._pass_through(self._source.page_count if self._source else 0)
        if not self._written:
            raise InpaintError(f"Cannot write {self.path}: there is no page to write.")
        if self._pdf:
            with self._writing():
                self.notes += self._pdf.finish()
        self._deliver()

    def _deliver(self) -> None:
        with atomic_write(self.path) as file:
            with self._writing():
                self._target.save(file)
            source = self._source
            if sys.platform == "win32" and source and self.path.resolve() == source.path.resolve():
                source.close()  # Windows does not replace a file that is open

    def _pass_through(self, stop: int) -> None:
        while self._source and self._written < stop:
            with self._writing():
                copied = self._target.copy(self._written)
            if copied:
                self._written += 1
            else:
                self._put(self._source.page(self._written))

    def _put(self, page: Bilevel | Page, whitened: bool = False) -> None:
        shape = page.white.shape if isinstance(page, Bilevel) else page.shape
        name, lost = CAPACITIES[self._kind].name, list[str]()
        if max(shape) > _LONGEST_SIDE.get(self._kind, np.inf):
            raise InpaintError(
                f"Cannot write {self.path}: {name} cannot hold {describe_size(shape)} pixels. Name it .png."
            )
        if isinstance(page, Page):
            scan, lost = fitted(page.scan, self._suffix, self._kind)
            if self._suffix == ".pbm" and scan.bits != 1:
                raise InpaintError(f"Cannot write {self.path}: PBM holds only black and white. Name it .png.")
            page = replace(page, stored=scan)
        if self._kind != "TIFF" and page.metadata.tags.keys() & {Tag.GEO_TIE_POINTS, Tag.GEO_TRANSFORM}:
            lost.append("the GeoTIFF tags")
        with self._writing():
            index = self._written
            notes = list(self._pdf.put(index, page, whitened) if self._pdf else self._target.put(index, page))
        if lost:
            notes.append(
                f"This {name} file cannot keep {' or '.join(lost)}. Name it .tif to keep everything."
            )
        if self._source and self._source.is_pdf and self._kind != "PDF":
            notes.append(
                "Only the pictures of the pages were saved. Name it .pdf to keep text and bookmarks."
            )
        self.notes += [note for note in notes if note not in self.notes]
        self._written += 1

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with self._source.reading() if self._source else nullcontext(), explaining_write(self.path):
            yield


class BookWriter:
    """Joins images and PDFs into one PDF, which appears when the block ends without an error.

    Each part goes to disk as it comes, so its source may be closed at once.
    """

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() != ".pdf":
            raise InpaintError(f"Cannot write {path}: pages are joined into a PDF. Name it .pdf.")
        self.path = path
        self.notes: list[str] = []  # for the user

    def __enter__(self) -> Self:
        from inpaintvem.files.pdf.book import JoinedPdf

        with explaining_write(self.path), ExitStack() as stack:
            self._book = JoinedPdf(stack.enter_context(spool_for(self.path)))
            self._resources = stack.pop_all()
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._resources:
            if failure is None:
                self._finish()

    @property
    def page_count(self) -> int:
        return self._book.page_count

    def add(self, source: ImageFile, title: str | None = None) -> None:
        """All of a file, as it is. Its bookmarks, if it has any, go under `title` or else under its name."""
        with self.part(source, title):
            pass

    def part(self, source: ImageFile | None = None, title: str | None = None) -> PageWriter:
        """A writer whose pages are added to the book when its block ends."""

        def append(file: BinaryIO, notes: list[str]) -> None:
            name = source.path if source else self.path
            notes = notes + self._book.append(file, name, title or name.stem)
            self.notes += [note for note in dict.fromkeys(notes) if note not in self.notes]

        return _PartWriter(self.path, source, append)

    def _finish(self) -> None:
        if not self.page_count:
            raise InpaintError(f"Cannot write {self.path}: there is no page to write.")
        with explaining_write(self.path):
            self._book.finish()
        with atomic_write(self.path) as file:
            self._book.save(file)


class _PartWriter(PageWriter):
    def __init__(
        self, path: Path, source: ImageFile | None, append: Callable[[BinaryIO, list[str]], None]
    ) -> None:
        super().__init__(path, source)
        self._append = append

    def _deliver(self) -> None:
        assert self._pdf is not None
        with self._writing():
            self._append(self._pdf.result, self.notes)


def write_image(path: Path, image: Bilevel | Page) -> None:
    with PageWriter(path) as writer:
        writer.replace(0, image)


def write_mask(path: Path, mask: Bools) -> None:
    write_image(path, Bilevel(mask, metadata=Metadata(text=OWN_MASK_TEXT)))


def write_field(path: Path, field: Floats) -> None:
    """As float32 in .npy or .tif, or as a grey picture of -1 to 1 in .png."""
    suffix = path.suffix.lower()
    if suffix not in (".npy", ".tif", ".tiff", ".png"):
        raise InpaintError(f"Cannot write {path}: a field is saved as .npy, .tif or .png.")
    values = field.astype(np.float32, copy=False)
    with atomic_write(path) as file:
        if suffix == ".npy":
            np.save(file, values)
        elif suffix == ".png":
            Image.fromarray(to_bytes(values, -1, 1)).save(file, "PNG")
        else:
            Image.fromarray(values).save(file, "TIFF", compression="tiff_adobe_deflate")


def write_mesh(path: Path, meshes: Sequence[ConformingMesh]) -> None:
    """All regions' meshes in one VTU file, in pixels, with the cell data `in_damage` and `region`."""
    if path.suffix.lower() != ".vtu":
        raise InpaintError(f"Cannot write {path}: a mesh is saved as .vtu.")
    if not meshes:
        raise InpaintError(f"Cannot write {path}: this damage needed no mesh.")
    parts = [conforming.mesh for conforming in meshes]
    on_cells: dict[str, Ints] = {
        "in_damage": np.concatenate([conforming.in_damage for conforming in meshes]).astype(np.uint8),
        "region": np.repeat(np.arange(len(parts), dtype=np.int32), [part.cell_count for part in parts]),
    }
    write_vtu(path, parts, on_cells=on_cells)
