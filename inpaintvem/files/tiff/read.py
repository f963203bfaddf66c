"""The pages of a TIFF file."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

from inpaintvem.files.metadata import tiff_metadata
from inpaintvem.files.page import Page
from inpaintvem.files.pixels import page_from_scan, require_within_limit
from inpaintvem.files.reader import Reader, require_page_count
from inpaintvem.files.tiff.decode import MASK_PHOTOMETRIC, decodable, decode
from inpaintvem.files.tiff.directory import Directory, DirectoryReader, Tag, number
from inpaintvem.files.tiff.subfiles import Subfile, extents, read_subfile
from inpaintvem.files.turns import Turn, turn_of_orientation

_PREVIEW, _MASK = 1, 4  # bits of the subfile type


@dataclass
class _Entry:
    offset: int
    shape: tuple[int, int]
    masks: list[int] = field(default_factory=list)  # offsets of its transparency masks


class TiffReader(Reader):
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._path = path
        self._reader = DirectoryReader(file)
        self.dialect = self._reader.dialect
        self._entries: list[_Entry] = []
        self._find_pages()
        self.page_count = len(self._entries)

    def shape(self, index: int) -> tuple[int, int]:
        return self._entries[index].shape

    def page(self, index: int) -> Page:
        subfile = read_subfile(self._reader, self._entries[index].offset)
        directory, (file, layout) = subfile.directory, decodable(subfile, self.dialect.order)
        del subfile
        (scan, warnings), turn = decode(file, layout), _turn(directory)
        file.close()
        profile = directory[Tag.PROFILE].data if Tag.PROFILE in directory else None
        scan = replace(scan, samples=turn.apply(scan.samples), profile=profile)
        return replace(
            page_from_scan(scan, tiff_metadata(directory, sideways=turn.transpose)), warnings=warnings
        )

    def subfiles(self, index: int) -> Iterator[Subfile]:
        """The page as it is stored, with its masks."""
        entry = self._entries[index]
        return (read_subfile(self._reader, offset) for offset in (entry.offset, *entry.masks))

    def masks(self, index: int) -> Iterator[Subfile]:
        """The transparency masks of the page, if they fit it once it is upright."""
        entry = self._entries[index]
        if _turn(self._reader.directory(entry.offset)) == Turn():
            yield from (read_subfile(self._reader, offset) for offset in entry.masks)

    def _find_pages(self) -> None:
        first = None
        for count, offset in enumerate(self._reader.chain()):
            try:
                directory = self._reader.directory(offset)
                shape = int(directory[Tag.HEIGHT].numbers[0]), int(directory[Tag.WIDTH].numbers[0])
            except (OSError, KeyError) as error:
                raise OSError(f"page {len(self._entries) + 1} is cut off or cannot be decoded") from error
            require_within_limit(shape, self._path)
            extents(self._reader, directory)
            entry, kind = (
                _Entry(offset, _turn(directory).shape(shape)),
                number(directory, Tag.SUBFILE_TYPE, 0),
            )
            first = first or entry
            if kind & _MASK or number(directory, Tag.PHOTOMETRIC) == MASK_PHOTOMETRIC:
                if self._entries and not kind & _PREVIEW:
                    self._entries[-1].masks.append(offset)
            elif not kind & _PREVIEW:
                self._entries.append(entry)
            require_page_count(max(len(self._entries), count // 16), self._path)
        if first is None:
            raise OSError("it has no pages")
        self._entries = self._entries or [first]


def _turn(directory: Directory) -> Turn:
    return turn_of_orientation(number(directory, Tag.ORIENTATION))
