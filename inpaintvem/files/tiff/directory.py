"""TIFF's directories of fields, which EXIF uses too.

Pillow and tifffile decode the pixels. Neither can copy a page or a field of unknown meaning as it is.
"""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from enum import IntEnum
from fractions import Fraction
from typing import Any, BinaryIO, NamedTuple

import numpy as np


class Tag(IntEnum):
    SUBFILE_TYPE = 254
    WIDTH = 256
    HEIGHT = 257
    BITS = 258
    COMPRESSION = 259
    PHOTOMETRIC = 262
    FILL_ORDER = 266
    STRIP_OFFSETS = 273
    ORIENTATION = 274
    SAMPLES = 277
    ROWS_PER_STRIP = 278
    STRIP_LENGTHS = 279
    X_RESOLUTION = 282
    Y_RESOLUTION = 283
    PLANAR = 284
    RESOLUTION_UNIT = 296
    COLOUR_MAP = 320
    TILE_WIDTH = 322
    TILE_HEIGHT = 323
    TILE_OFFSETS = 324
    TILE_LENGTHS = 325
    EXTRA_SAMPLES = 338
    SAMPLE_FORMAT = 339
    JPEG_OFFSET = 513
    JPEG_LENGTH = 514
    XMP = 700
    GEO_TIE_POINTS = 33922
    GEO_TRANSFORM = 34264
    PROFILE = 34675


# The fields that say how the pixels are stored.
PIXEL_TAGS = frozenset(
    {256, 257, 258, 259, 262, 266, 273, 277, 278, 279, 284, 292, 293, 317, 320, 322, 323, 324, 325}
    | {332, 338, 339, 347, *range(512, 522), 529, 530, 531, 532, 50674}
)
SIGNATURES = (
    b"II*\0",
    b"MM\0*",
    b"II+\0",
    b"MM\0+",
    b"II\0*",
    b"MM*\0",
)  # the last two are faulty, but occur
BYTE, ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 1, 2, 3, 4, 5, 7, 16

_SIGNED_RATIONAL = 10
_ITEMS = {1: "u1", 2: "u1", 3: "u2", 4: "u4", 5: "u4", 6: "i1", 7: "u1", 8: "i2", 9: "i4", 10: "i4"}
_ITEMS |= {11: "f4", 12: "f8", 13: "u4", 16: "u8", 17: "i8", 18: "u8"}
_POINTER_TYPES = (13, 18)
_NESTING_TAGS = (34665, 34853, 40965)  # EXIF, GPS and interoperability
_UNMOVABLE_TAGS = (288, 289, 330, 400)  # offsets of free space and of other directories
_MAX_FIELDS = 4096
_MAX_DEPTH = 2


class Field(NamedTuple):
    type: int
    data: bytes  # little-endian
    nested: "Directory | None" = None

    @property
    def numbers(self) -> list[Any]:
        items: list[Any] = np.frombuffer(self.data, "<" + _ITEMS[self.type]).tolist()
        if self.type in (RATIONAL, _SIGNED_RATIONAL):
            return [
                top / bottom if bottom else 0 for top, bottom in zip(items[::2], items[1::2], strict=True)
            ]
        return items


Directory = dict[int, Field]


def numbers(directory: Directory, tag: int) -> list[Any]:
    return directory[tag].numbers if tag in directory else []


def number(directory: Directory, tag: int, default: Any = None) -> Any:
    return next(iter(numbers(directory, tag)), default)


def shorts(*values: int) -> Field:
    return Field(SHORT, np.array(values, "<u2").tobytes())


def longs(*values: int) -> Field:
    kind = LONG if max(values, default=0) < 2**32 else LONG8
    return Field(kind, np.array(values, "<" + _ITEMS[kind]).tobytes())


def rational(value: float) -> Field:
    ratio = Fraction(value).limit_denominator(int((2**32 - 1) / max(value + 1, 1)))
    return Field(RATIONAL, struct.pack("<II", ratio.numerator, ratio.denominator))


class Dialect(NamedTuple):
    order: str = "<"
    big: bool = False

    @property
    def offset(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "I"))

    @property
    def tally(self) -> struct.Struct:
        return struct.Struct(self.order + ("Q" if self.big else "H"))

    @property
    def entry(self) -> struct.Struct:
        return struct.Struct(self.order + ("HHQ8s" if self.big else "HHI4s"))

    def header(self, first: int) -> bytes:
        version = struct.pack(self.order + "3H", 43, 8, 0) if self.big else struct.pack(self.order + "H", 42)
        return (b"II" if self.order == "<" else b"MM") + version + self.offset.pack(first)

    def swapped(self, kind: int, data: bytes) -> bytes:
        """Between this byte order and little-endian."""
        return data if self.order == "<" else np.frombuffer(data, _ITEMS[kind]).byteswap().tobytes()

    def packed(self, directory: Directory, position: int, *, last: bool = True) -> bytes:
        """The directory and its values, to stand at `position`. The next, if any, follows them."""
        start = position + self.tally.size + len(directory) * self.entry.size + self.offset.size
        table, values = bytearray(self.tally.pack(len(directory))), bytearray()
        for tag, (kind, data, nested) in sorted(directory.items()):
            if nested is not None:
                kind = LONG8 if self.big else LONG
                data = (start + len(values)).to_bytes(self.offset.size, "little")
                values += self.packed(nested, start + len(values))
            count, data = len(data) // _size(kind), self.swapped(kind, data)
            if len(data) > self.offset.size:
                pointer = self.offset.pack(start + len(values))
                values += data + bytes(len(data) % 2)
                data = pointer
            table += self.entry.pack(tag, kind, count, data)
        return bytes(table + self.offset.pack(0 if last else start + len(values)) + values)


class DirectoryReader:
    """Raises OSError where the file is not as its offsets say."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.length = file.seek(0, io.SEEK_END)
        signature = self.read(0, 4)
        if signature not in SIGNATURES:
            raise OSError("it has no TIFF header")
        self.dialect = Dialect("<" if signature.startswith(b"II") else ">", b"+" in signature)

    def read(self, offset: int, length: int) -> bytes:
        if offset + length > self.length:
            raise OSError("the file is truncated")
        self._file.seek(offset)
        return self._file.read(length)

    def chain(self) -> Iterator[int]:
        """The offset of each directory."""
        seen = {0}
        offset = self._unpack(self.dialect.offset, self.dialect.offset.size)
        while offset not in seen:
            seen.add(offset)
            yield offset
            table = self._unpack(self.dialect.tally, offset) * self.dialect.entry.size
            end = offset + self.dialect.tally.size + table
            offset = self._unpack(self.dialect.offset, end) if end < self.length else 0

    def directory(self, offset: int, depth: int = 0) -> Directory:
        dialect = self.dialect
        count = self._unpack(dialect.tally, offset)
        if count > _MAX_FIELDS:
            raise OSError("its fields are corrupt")
        table = self.read(offset + dialect.tally.size, count * dialect.entry.size)
        directory: Directory = {}
        room = 2 * self.length  # fields that overlap must not multiply the file in memory
        for tag, kind, items, inline in dialect.entry.iter_unpack(table):
            if kind not in _ITEMS or not items or tag in _UNMOVABLE_TAGS or tag in directory:
                continue
            size = items * _size(kind)
            try:
                if size > room:
                    raise OSError("its fields are corrupt")
                data = (
                    inline[:size]
                    if size <= len(inline)
                    else self.read(dialect.offset.unpack(inline)[0], size)
                )
                room -= size
                field = Field(kind, dialect.swapped(kind, data))
                if tag in _NESTING_TAGS:
                    if depth < _MAX_DEPTH:
                        directory[tag] = Field(
                            LONG, b"", self.directory(abs(int(field.numbers[0])), depth + 1)
                        )
                elif kind not in _POINTER_TYPES:
                    directory[tag] = field
            except OSError:
                if tag in PIXEL_TAGS and not depth:  # any other broken field does the picture no harm
                    raise
        return directory

    def _unpack(self, layout: struct.Struct, offset: int) -> int:
        return int(layout.unpack(self.read(offset, layout.size))[0])


def read_exif(block: bytes) -> Directory:
    """Empty if it is broken, which is common, and no reason to refuse the picture."""
    with suppress(OSError, StopIteration, ValueError, OverflowError):
        reader = DirectoryReader(io.BytesIO(block.removeprefix(b"Exif\0\0")))
        return reader.directory(next(reader.chain()))
    return {}


def exif_block(directory: Directory) -> bytes:
    return Dialect().header(8) + Dialect().packed(directory, 8) if directory else b""


def _size(kind: int) -> int:
    return int(_ITEMS[kind][1]) * (2 if kind in (RATIONAL, _SIGNED_RATIONAL) else 1)
