"""A TIFF's pages as stored, taken out of one file and put into another without being decoded."""

import io
import shutil
from typing import BinaryIO, NamedTuple

from inpaintvem.files.tiff.directory import Dialect, Directory, DirectoryReader, Field, Tag, longs, numbers

_LENGTH_TAGS = {
    Tag.STRIP_OFFSETS: Tag.STRIP_LENGTHS,
    Tag.TILE_OFFSETS: Tag.TILE_LENGTHS,
    Tag.JPEG_OFFSET: Tag.JPEG_LENGTH,
}
_TABLE_LENGTHS = {519: 64, 520: 272, 521: 272}  # at most, of old-style JPEG's tables
_HEADER_BYTES = 16  # room for either dialect's


class Subfile(NamedTuple):
    directory: Directory
    segments: dict[int, list[bytes]]  # what each field of offsets points to


def extents(reader: DirectoryReader, directory: Directory) -> dict[int, list[tuple[int, int]]]:
    """Offsets and lengths, for each field of offsets. Raises OSError if they do not fit in the file."""
    found = {}
    for tag in (*_LENGTH_TAGS, *_TABLE_LENGTHS):
        offsets = numbers(directory, tag)
        lengths = numbers(directory, _LENGTH_TAGS[Tag(tag)]) if tag in _LENGTH_TAGS else []
        if tag in (Tag.STRIP_OFFSETS, Tag.TILE_OFFSETS) and any(lengths):
            found[tag] = list(zip(offsets, lengths, strict=False))
        elif any(offsets):
            # With no sound length, a segment runs to the next one, or to the end of the file.
            starts = sorted({*offsets, reader.length})
            ends = dict(zip(starts, [*starts[1:], starts[-1]], strict=True))
            most = _TABLE_LENGTHS.get(tag) or (lengths[0] if any(lengths) else reader.length)
            found[tag] = [(offset, min(most, ends[offset] - offset)) for offset in offsets]
    for pairs in found.values():
        if any(offset + length > reader.length for offset, length in pairs):
            raise OSError("the file is truncated")
        if sum(length for _, length in set(pairs)) > 2 * reader.length:
            raise OSError("its strips are corrupt")
    return found


def read_subfile(reader: DirectoryReader, offset: int) -> Subfile:
    directory = reader.directory(offset)
    segments = {}
    for tag, pairs in extents(reader, directory).items():
        distinct = {pair: reader.read(*pair) for pair in set(pairs)}
        segments[tag] = [distinct[pair] for pair in pairs]
    return Subfile(directory, segments)


def first_subfile(file: BinaryIO) -> Subfile:
    reader = DirectoryReader(file)
    return read_subfile(reader, next(reader.chain()))


class TiffBuilder:
    """Gathers subfiles in `spool`, which unlike the place of the output must allow seeking."""

    def __init__(self, spool: BinaryIO, dialect: Dialect) -> None:
        self._spool, self._dialect = spool, dialect
        self._directories: list[Directory] = []
        self._values: dict[bytes, bytes] = {}  # a profile that every page repeats is held once
        spool.write(bytes(_HEADER_BYTES))

    def add(self, subfile: Subfile) -> None:
        directory = {
            tag: Field(kind, self._values.setdefault(data, data), nested)
            for tag, (kind, data, nested) in subfile.directory.items()
        }
        for tag, segments in subfile.segments.items():
            offsets: dict[int, int] = {}
            for segment in segments:
                if id(segment) not in offsets:
                    offsets[id(segment)] = self._spool.tell() if segment else 0
                    self._spool.write(segment)
            directory[tag] = longs(*(offsets[id(segment)] for segment in segments))
            if tag in _LENGTH_TAGS:
                directory[_LENGTH_TAGS[Tag(tag)]] = longs(*map(len, segments))
        self._spool.write(bytes(self._spool.tell() % 2))
        self._directories.append(directory)

    def finish(self) -> None:
        """Makes the spool a TIFF file, and rewinds it."""
        first, wide = self._spool.tell(), self._dialect._replace(big=True)
        end = first + sum(len(wide.packed(directory, 0)) for directory in self._directories)
        dialect = wide if end >= 2**32 else self._dialect
        for index, directory in enumerate(self._directories, 1):
            last = index == len(self._directories)
            self._spool.write(dialect.packed(directory, self._spool.tell(), last=last))
        self._spool.seek(0)
        self._spool.write(dialect.header(first))
        self._spool.seek(0)

    def save(self, file: BinaryIO) -> None:
        self.finish()
        shutil.copyfileobj(self._spool, file)


def as_file(subfile: Subfile, order: str = "<") -> io.BytesIO:
    file = io.BytesIO()
    builder = TiffBuilder(file, Dialect(order))
    builder.add(subfile)
    builder.finish()
    return file
