"""Pages into a TIFF file."""

import io
import zlib
from typing import BinaryIO

import numpy as np
from PIL import Image

from c1vem.arrays import Bools
from inpaintvem.files.metadata import tiff_fields, xmp_packet
from inpaintvem.files.page import Bilevel, Metadata, Page, bands
from inpaintvem.files.pillow import bilevel_image, image_from_bilevel
from inpaintvem.files.png import packed_rows
from inpaintvem.files.reader import Reader
from inpaintvem.files.scan import COLOUR_CHANNELS, Scan
from inpaintvem.files.tiff.directory import BYTE, UNDEFINED, Dialect, Field, Tag, longs, shorts
from inpaintvem.files.tiff.read import TiffReader
from inpaintvem.files.tiff.subfiles import Subfile, TiffBuilder, first_subfile

_PHOTOMETRICS = {"grey": 1, "RGB": 2, "CMYK": 5, "Lab": 8}
_MIN_IS_WHITE, _PALETTE = 0, 3
_SAMPLE_FORMATS = {"u": 1, "i": 2, "f": 3}
_DEFLATE = 8
_PREDICTOR_TAG, _HORIZONTAL_DIFFERENCES = 317, 2


class TiffBook:
    def __init__(self, spool: BinaryIO, source: Reader | None) -> None:
        self._source = source if isinstance(source, TiffReader) else None
        # The source's byte order, since that of its deep samples cannot change without decoding them.
        self._dialect = self._source.dialect if self._source else Dialect()
        self._builder = TiffBuilder(spool, self._dialect)

    def copy(self, index: int) -> bool:
        for subfile in self._source.subfiles(index) if self._source else ():
            self._builder.add(subfile)
        return self._source is not None

    def put(self, index: int, page: Bilevel | Page) -> tuple[str, ...]:
        if isinstance(page, Bilevel):
            image = image_from_bilevel(page)
            subfile = _saved(image, compression="group4" if image.mode == "1" else "tiff_lzw")
        else:
            subfile = _encoded(page.scan, self._dialect.order)
        self._builder.add(_described(subfile, page.metadata))
        for mask in self._source.masks(index) if self._source else ():
            self._builder.add(mask)
        return ()

    def save(self, file: BinaryIO) -> None:
        self._builder.save(file)


def group_4(ink: Bools) -> bytes:
    """The picture as one run of Group 4 data, in which `ink` is what the code calls black."""
    return _saved(bilevel_image(ink), compression="group4", strip_size=2**31 - 1).segments[Tag.STRIP_OFFSETS][
        0
    ]


def _saved(image: Image.Image, **options: object) -> Subfile:
    file = io.BytesIO()
    image.save(file, "TIFF", **options)
    return first_subfile(file)


def _described(subfile: Subfile, metadata: Metadata) -> Subfile:
    directory = metadata.tags | subfile.directory | tiff_fields(metadata)
    if xmp := xmp_packet(metadata):
        directory[Tag.XMP] = Field(BYTE, xmp)
    return Subfile(directory, subfile.segments)


def _encoded(scan: Scan, order: str) -> Subfile:
    is_bilevel = scan.bits == 1 and scan.palette is None
    subfile = (
        _saved(bilevel_image(scan.samples > 0), compression="group4")
        if is_bilevel
        else _deflated(scan, order)
    )
    directory = scan.exif | subfile.directory
    directory[Tag.PHOTOMETRIC] = shorts(
        _MIN_IS_WHITE if scan.black > scan.white else _PHOTOMETRICS[scan.model]
    )
    if scan.palette is not None:
        entries = np.zeros((2**scan.bits, 3), int)
        entries[: len(scan.palette)] = scan.palette[: len(entries)]
        directory |= {Tag.PHOTOMETRIC: shorts(_PALETTE), Tag.COLOUR_MAP: shorts(*(257 * entries.T.ravel()))}
    if scan.profile:
        directory[Tag.PROFILE] = Field(UNDEFINED, scan.profile)
    return Subfile(directory, subfile.segments)


def _deflated(scan: Scan, order: str) -> Subfile:
    samples = np.atleast_3d(scan.samples)
    height, width, channels = samples.shape
    predicted = scan.bits >= 8 and scan.palette is None and samples.dtype.kind != "f"
    strips = []
    for band in bands(scan.shape):
        strip = samples[band].copy()
        if scan.model == "Lab":
            strip[..., 1:3] ^= 1 << (scan.bits - 1)
        if predicted:
            strip[:, 1:] -= strip[:, :-1].copy()
        strips.append(zlib.compress(packed_rows(strip, scan, order).tobytes(), 4))
    directory = {
        Tag.WIDTH: longs(width),
        Tag.HEIGHT: longs(height),
        Tag.BITS: shorts(*[scan.bits] * channels),
        Tag.COMPRESSION: shorts(_DEFLATE),
        Tag.SAMPLES: shorts(channels),
        Tag.ROWS_PER_STRIP: longs(min(next(bands(scan.shape)).stop, height)),
        Tag.PLANAR: shorts(1),
        Tag.SAMPLE_FORMAT: shorts(*[_SAMPLE_FORMATS[samples.dtype.kind]] * channels),
        **({_PREDICTOR_TAG: shorts(_HORIZONTAL_DIFFERENCES)} if predicted else {}),
    }
    if scan.palette is None and channels > COLOUR_CHANNELS[scan.model]:
        alpha = [1 if scan.premultiplied else 2] * scan.has_alpha
        directory[Tag.EXTRA_SAMPLES] = shorts(*alpha, *[0] * (channels - scan.channels))
    return Subfile(directory, {Tag.STRIP_OFFSETS: strips})
