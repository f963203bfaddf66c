"""The pages of a TIFF file."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from PIL import Image, UnidentifiedImageError

from inpaintvem import limits
from inpaintvem.files.metadata import tiff_metadata
from inpaintvem.files.page import Page
from inpaintvem.files.pillow import scan_from_image
from inpaintvem.files.pixels import page_from_scan, require_within_limit, spread, value_range
from inpaintvem.files.reader import Reader, require_page_count
from inpaintvem.files.scan import COLOUR_CHANNELS, Scan
from inpaintvem.files.tiff.directory import (
    PIXEL_TAGS,
    Directory,
    DirectoryReader,
    Tag,
    number,
    numbers,
    shorts,
)
from inpaintvem.files.tiff.libtiff import count_faults, strict_decoding
from inpaintvem.files.tiff.subfiles import Subfile, as_file, extents, read_subfile
from inpaintvem.files.turns import Turn, turn_of_orientation

_PREVIEW, _MASK = 1, 4  # bits of the subfile type
_MIN_IS_WHITE, _MASK_PHOTOMETRIC = 0, 4
_MODELS = {0: "grey", 1: "grey", 2: "RGB", 5: "CMYK", 8: "Lab"}
_GROUP_3, _GROUP_4, _OLD_JPEG = 3, 4, 6
_FAX = (2, _GROUP_3, _GROUP_4, 32771)
_MAX_SAMPLES = 8  # of a pixel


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
        directory, segments = read_subfile(self._reader, self._entries[index].offset)
        layout = _layout(directory)
        file = as_file(Subfile(layout, segments), self.dialect.order)
        del segments
        warnings = _check_fax(file, number(layout, Tag.COMPRESSION))
        scan, turn = _decode(file, layout), _turn(directory)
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
            if kind & _MASK or number(directory, Tag.PHOTOMETRIC) == _MASK_PHOTOMETRIC:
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


def _layout(directory: Directory) -> Directory:
    """The fields that a decoder needs, and none that could trouble it."""
    layout = {tag: value for tag, value in directory.items() if tag in PIXEL_TAGS}
    photometric = number(layout, Tag.PHOTOMETRIC)
    if photometric == _MASK_PHOTOMETRIC:
        layout[Tag.PHOTOMETRIC] = shorts(1)
    if number(layout, Tag.COMPRESSION) == _OLD_JPEG and photometric in (0, 1):
        layout.setdefault(Tag.SAMPLES, shorts(1))
    tile = number(layout, Tag.TILE_HEIGHT, 0) * number(layout, Tag.TILE_WIDTH, 0)
    if tile > limits.MAX_PIXELS or number(layout, Tag.SAMPLES, 1) > _MAX_SAMPLES:
        raise OSError("its tiles are too large, or its pixels have too many samples")
    return layout


def _check_fax(file: io.BytesIO, compression: int | None) -> tuple[str, ...]:
    """Group 3 finds its feet again at the next line, so a page with bad lines is still worth repairing."""
    faults = count_faults(file) if compression in _FAX else 0
    if faults and compression != _GROUP_3:
        raise OSError("its compressed data is corrupt")
    return ("Its fax data is corrupt in places, so some lines are wrong or missing.",) if faults else ()


def _decode(file: io.BytesIO, layout: Directory) -> Scan:
    bits, photometric = number(layout, Tag.BITS, 1), number(layout, Tag.PHOTOMETRIC, _MIN_IS_WHITE)
    if number(layout, Tag.COMPRESSION) == _OLD_JPEG and number(layout, Tag.SAMPLES) == 1:
        import imagecodecs  # Pillow takes every old-style JPEG for colour

        grey = imagecodecs.tiff_decode(file.getvalue())
        return Scan(grey, black=255, white=0) if photometric == _MIN_IS_WHITE else Scan(grey)
    # Pillow drops the low bytes of deep colour and channels without meaning, and divides by alpha.
    if photometric in _MODELS and (bits > 8 or Tag.EXTRA_SAMPLES in layout):
        return _decode_with_tifffile(file, layout)
    try:
        image = Image.open(file, formats=["TIFF"])
    except UnidentifiedImageError as error:
        if photometric not in _MODELS:
            raise OSError("it is a TIFF whose kind of pixels or compression is not supported") from error
        return _decode_with_tifffile(file, layout)
    if number(layout, Tag.COMPRESSION) == _GROUP_3:
        image.load()
    else:
        with strict_decoding():
            image.load()
    scan = scan_from_image(image, bits)
    if photometric == _MIN_IS_WHITE and scan.model == "grey":
        return replace(scan, samples=~scan.samples, black=255, white=0)
    return scan


def _decode_with_tifffile(file: io.BytesIO, layout: Directory) -> Scan:
    import tifffile

    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        planes = tiff.pages.first.asarray(squeeze=False, maxworkers=1)[:, 0]
    samples = planes[0] if len(planes) == 1 else np.moveaxis(planes[..., 0], 0, -1)
    photometric, bits = number(layout, Tag.PHOTOMETRIC, _MIN_IS_WHITE), number(layout, Tag.BITS, 1)
    model, extras = _MODELS[photometric], numbers(layout, Tag.EXTRA_SAMPLES)
    count = COLOUR_CHANNELS[model]
    if samples.dtype.kind not in "buif" or samples.shape[2] < count:
        raise OSError("it is a TIFF whose kind of pixels is not supported")
    if samples.dtype.kind in "bu" and bits < 16:
        samples = spread(samples, bits)
    if model == "Lab":
        samples = samples.view(f"u{samples.itemsize}")
        samples[..., 1:3] ^= 1 << (8 * samples.itemsize - 1)
    has_alpha = samples.shape[2] > count and extras[:1] != [0]
    black, white = value_range(samples[..., : count + has_alpha])
    if photometric == _MIN_IS_WHITE:
        black, white = white, black
    samples = samples[..., 0] if samples.shape[2] == 1 else samples
    return Scan(
        samples, model, has_alpha, black, white, 8 * samples.itemsize, premultiplied=extras[:1] == [1]
    )
