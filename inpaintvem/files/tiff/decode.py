"""From a TIFF page as it is stored to its samples. No part of the page goes missing without a word."""

import io
import math
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from inpaintvem import limits
from inpaintvem.files.pillow import open_image, scan_from_image
from inpaintvem.files.pixels import full_palette, spread, to_bytes
from inpaintvem.files.ranges import value_range
from inpaintvem.files.scan import COLOUR_CHANNELS, Scan
from inpaintvem.files.tiff import libtiff
from inpaintvem.files.tiff.complaints import complaints
from inpaintvem.files.tiff.directory import PIXEL_TAGS, Directory, Tag, number, numbers, shorts
from inpaintvem.files.tiff.subfiles import Subfile, as_file

MASK_PHOTOMETRIC = 4

_MIN_IS_WHITE, _MIN_IS_BLACK, _RGB, _PALETTE, _YCBCR = 0, 1, 2, 3, 6
_MODELS = {0: "grey", 1: "grey", 2: "RGB", 5: "CMYK", 8: "Lab"}
_RAW, _GROUP_3, _OLD_JPEG, _JPEG, _PACKBITS = 1, 3, 6, 7, 32773
_DEFLATE = (8, 32946)
_SEPARATE_PLANES = 2
_MAX_SAMPLES = 8  # of a pixel
_PIECE_BYTES = 1 << 22
_CORRUPT = "its compressed data is corrupt or cut off"
_CUT_OFF = "some of its pixels are cut off"
_BAD_LINES = "Its fax data is corrupt in places, so some lines are wrong or missing."
_SUSPECT = "Its compressed data may be corrupt in places. Check the page."


def decodable(subfile: Subfile, order: str) -> tuple[io.BytesIO, Directory]:
    """The page as a file of its own, and the fields of that file."""
    layout = _layout(subfile.directory)
    _require_whole(layout, subfile.segments)
    return as_file(Subfile(layout, subfile.segments), order), layout


def decode(file: io.BytesIO, layout: Directory) -> tuple[Scan, tuple[str, ...]]:
    """The samples, and warnings for the user."""
    bits, photometric = number(layout, Tag.BITS, 1), number(layout, Tag.PHOTOMETRIC, _MIN_IS_WHITE)
    compression = number(layout, Tag.COMPRESSION)
    # Pillow drops the low bytes of deep colour and channels without meaning, and divides by alpha.
    is_deep = photometric in _MODELS and (bits > 8 or Tag.EXTRA_SAMPLES in layout)
    if is_deep and compression not in (_OLD_JPEG, _JPEG):
        return _decode_with_tifffile(file, layout)
    samples, is_corrupt, is_suspect = libtiff.decode(file)
    if is_corrupt and compression == _PACKBITS and photometric in _MODELS:
        return _decode_with_tifffile(file, layout)  # some programs let a run go on into the next row
    # Group 3 starts afresh at the next line, so a page with bad lines is still worth repairing.
    if is_corrupt and (compression != _GROUP_3 or samples is None):
        raise OSError(_CORRUPT)
    warnings = (_BAD_LINES,) if is_corrupt else (_SUSPECT,) * is_suspect
    if is_deep:
        return _decode_with_tifffile(file, layout)[0], warnings
    scan = None if samples is None else _plain_scan(samples, layout)
    del samples
    # JPEG decoders round differently, so all JPEG data goes to Pillow's, up to the size that it takes.
    if scan is None or (
        compression == _JPEG and math.prod(scan.shape) <= (Image.MAX_IMAGE_PIXELS or math.inf)
    ):
        scan = _decode_with_pillow(file, layout)
    return scan, warnings


def _layout(directory: Directory) -> Directory:
    """The fields that a decoder needs, and none that could trouble it."""
    layout = {tag: value for tag, value in directory.items() if tag in PIXEL_TAGS}
    photometric = number(layout, Tag.PHOTOMETRIC)
    if photometric == MASK_PHOTOMETRIC:
        layout[Tag.PHOTOMETRIC] = shorts(1)
    if number(layout, Tag.COMPRESSION) == _OLD_JPEG and photometric in (0, 1):
        layout.setdefault(Tag.SAMPLES, shorts(1))
    layout.setdefault(Tag.BITS, shorts(1))
    levels = numbers(layout, Tag.COLOUR_MAP)
    if levels and max(levels) < 256:  # old programs wrote bytes, where the format has 16 bits
        layout[Tag.COLOUR_MAP] = shorts(*(257 * int(level) for level in levels))
    tile = number(layout, Tag.TILE_HEIGHT, 0) * number(layout, Tag.TILE_WIDTH, 0)
    if tile > limits.MAX_PIXELS or number(layout, Tag.SAMPLES, 1) > _MAX_SAMPLES:
        raise OSError("its tiles are too large, or its pixels have too many samples")
    return layout


def _require_whole(layout: Directory, segments: dict[int, list[bytes]]) -> None:
    """Finds what decoders do not: they fill what is missing with black, and stop before a checksum."""
    height, width = number(layout, Tag.HEIGHT), number(layout, Tag.WIDTH)
    compression, samples = number(layout, Tag.COMPRESSION, _RAW), number(layout, Tag.SAMPLES, 1)
    planes = max(samples, 1) if number(layout, Tag.PLANAR) == _SEPARATE_PLANES else 1
    parts = segments.get(Tag.TILE_OFFSETS) or segments.get(Tag.STRIP_OFFSETS, [])
    is_tiled = Tag.TILE_WIDTH in layout
    rows = number(layout, Tag.TILE_HEIGHT if is_tiled else Tag.ROWS_PER_STRIP) or height or 1
    columns = number(layout, Tag.TILE_WIDTH) or width or 1
    down = math.ceil(height / rows)
    needed = planes * down * math.ceil(width / columns)
    row_bytes = math.ceil(columns * samples // planes * min(numbers(layout, Tag.BITS)) / 8)
    if len(parts) < needed and compression != _OLD_JPEG:
        raise OSError(_CUT_OFF)
    for index, part in enumerate(parts[:needed] if compression != _OLD_JPEG else ()):
        size = row_bytes * (rows if is_tiled else min(rows, height - index % down * rows))
        if not part and is_tiled:
            continue  # a sparse map leaves tiles empty on purpose
        if compression == _RAW and len(part) < size and number(layout, Tag.PHOTOMETRIC) != _YCBCR:
            raise OSError(_CUT_OFF)
        if compression in _DEFLATE and number(layout, Tag.FILL_ORDER, 1) == 1:
            _require_checksum(part, 2 * row_bytes * (rows if is_tiled else min(rows, 2 * height)))


def _require_checksum(part: bytes, most: int) -> None:
    inflater, size = zlib.decompressobj(), 0
    with suppress(zlib.error):
        while size <= most and (piece := inflater.decompress(part, _PIECE_BYTES)):
            part, size = inflater.unconsumed_tail, size + len(piece)
    if not inflater.eof:
        raise OSError(_CORRUPT)


def _plain_scan(samples: NDArray[np.uint8], layout: Directory) -> Scan | None:
    """Of libtiff's samples, where they are simply grey, RGB or a palette's indices."""
    bits, photometric = number(layout, Tag.BITS, 1), number(layout, Tag.PHOTOMETRIC, _MIN_IS_WHITE)
    shape, compression = (
        (number(layout, Tag.HEIGHT), number(layout, Tag.WIDTH)),
        number(layout, Tag.COMPRESSION),
    )
    if samples.dtype not in (np.bool_, np.uint8) or Tag.EXTRA_SAMPLES in layout:
        return None
    if samples.shape == (*shape, 3) and bits == 8 and number(layout, Tag.PLANAR) != _SEPARATE_PLANES:
        is_rgb = photometric in (_RGB, _YCBCR) if compression == _JPEG else photometric == _RGB
        return Scan(samples, "RGB") if is_rgb and compression != _OLD_JPEG else None
    if samples.shape != shape or bits not in (1, 2, 4, 8):
        return None
    if photometric == _PALETTE and (levels := numbers(layout, Tag.COLOUR_MAP)):
        indices, entries = samples.view(np.uint8), np.reshape(levels, (3, -1)).T[: 2**bits] >> 8
        return Scan(indices, "RGB", bits=bits, palette=full_palette(entries, indices))
    if photometric not in (_MIN_IS_WHITE, _MIN_IS_BLACK):
        return None
    if photometric == _MIN_IS_WHITE and compression == _JPEG:
        return None  # some releases of imagecodecs have inverted them, and others have not
    grey = to_bytes(samples, 0, 1) if samples.dtype == np.bool_ else spread(samples, bits)
    return (
        Scan(grey, black=255, white=0, bits=bits) if photometric == _MIN_IS_WHITE else Scan(grey, bits=bits)
    )


def _decode_with_pillow(file: io.BytesIO, layout: Directory) -> Scan:
    photometric = number(layout, Tag.PHOTOMETRIC, _MIN_IS_WHITE)
    try:
        image = open_image(file, ["TIFF"])
        image.load()
    except (UnidentifiedImageError, Image.DecompressionBombError) as error:
        if photometric in _MODELS:
            return _decode_with_tifffile(file, layout)[0]
        if isinstance(error, Image.DecompressionBombError):
            raise
        raise OSError("it is a TIFF whose kind of pixels or compression is not supported") from error
    scan = scan_from_image(image, number(layout, Tag.BITS, 1))
    if photometric == _MIN_IS_WHITE and scan.model == "grey":
        return replace(scan, samples=~scan.samples, black=255, white=0)
    return scan


def _decode_with_tifffile(file: io.BytesIO, layout: Directory) -> tuple[Scan, tuple[str, ...]]:
    import tifffile

    file.seek(0)
    with complaints("tifffile") as heard, tifffile.TiffFile(file) as tiff:
        planes = tiff.pages.first.asarray(squeeze=False, maxworkers=1)[:, 0]
    # Earlier releases raise on a short strip or tile. Later ones fill it up with black.
    if any("truncated" in complaint for complaint in heard or ()):
        raise OSError(_CORRUPT)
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
    scan = Scan(
        samples, model, has_alpha, black, white, 8 * samples.itemsize, premultiplied=extras[:1] == [1]
    )
    return scan, (_SUSPECT,) * (heard is None)
