"""Between Pillow's images and ours."""

import struct
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from typing import BinaryIO

import numpy as np
from PIL import Image, ImageFile, UnidentifiedImageError

from c1vem.arrays import Bools
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel
from inpaintvem.files.pixels import full_palette, scan_from_array, to_bytes
from inpaintvem.files.scan import Scan

_PLUGINS = {
    "PNG": "Png",
    "JPEG": "Jpeg",
    "BMP": "Bmp",
    "PPM": "Ppm",
    "GIF": "Gif",
    "WEBP": "WebP",
    "TIFF": "Tiff",
    "JPEG2000": "Jpeg2K",
}


def open_image(file: BinaryIO, formats: Iterable[str]) -> ImageFile.ImageFile:
    """As `Image.open`, but the caller must hold the size to our limit before it loads the pixels.

    Pillow's limit refuses an A0 sheet, and raising it would raise it for the whole of someone's program.
    """
    for name in formats:
        import_module(f"PIL.{_PLUGINS[name]}ImagePlugin")
        factory, accepts = Image.OPEN[name]
        file.seek(0)
        if accepts is None or accepts(file.read(16)) is True:
            file.seek(0)
            with suppress(SyntaxError, IndexError, TypeError, struct.error):  # a plugin's ways to decline
                return factory(file, "")
    raise UnidentifiedImageError("cannot identify the image")


def scan_from_image(image: Image.Image, bits: int = 8) -> Scan:
    """`bits` is the depth in the file, where Pillow has widened it to 8."""
    if image.mode == "1":
        return Scan(to_bytes(np.asarray(image), 0, 1), bits=1)
    if image.mode == "P":
        return _palette_scan(image, min(bits, 8))
    if image.mode == "LAB":
        return Scan(np.dstack([np.asarray(plane) for plane in image.split()]), "Lab")
    if image.mode == "CMYK":
        return Scan(np.asarray(image), "CMYK")
    if image.mode[0] in "IF":
        samples = np.asarray(image)
        return scan_from_array(samples.astype(samples.dtype.newbyteorder("="), copy=False))
    mode = ("L" if image.mode in ("L", "LA") else "RGB") + "A" * image.has_transparency_data
    samples = np.asarray(image if image.mode == mode else image.convert(mode))
    return Scan(samples, bits=min(bits, 8)) if mode == "L" else scan_from_array(samples)


def bilevel_image(white: Bools) -> Image.Image:
    return Image.frombytes("1", white.shape[::-1], np.packbits(white, axis=1).tobytes())


def image_from_bilevel(page: Bilevel) -> Image.Image:
    if page.colours == BLACK_AND_WHITE:
        return bilevel_image(page.white)
    image = Image.fromarray(page.white.astype(np.uint8))
    image.putpalette([*page.colours.dark, *page.colours.light])
    return image


def image_from_scan(scan: Scan) -> Image.Image:
    """Of a scan in bytes, grey or RGB."""
    if scan.bits == 1 and scan.palette is None:
        return bilevel_image(scan.samples > 0)
    image = Image.fromarray(scan.samples)
    if scan.palette is not None:
        image.putpalette(scan.palette[:, :3].tobytes())
    return image


def _palette_scan(image: Image.Image, bits: int) -> Scan:
    indices = np.asarray(image)
    entries = np.array(image.getpalette("RGBA") or [], np.uint8).reshape(-1, 4)
    palette = full_palette(entries[: 2**bits], indices)
    clear = image.info.get("transparency")
    if isinstance(clear, bytes):
        palette[: len(clear), 3] = list(clear[: len(palette)])
    elif isinstance(clear, int):
        palette[clear : clear + 1, 3] = 0
    has_alpha = bool(palette[:, 3].min() < 255)
    return Scan(indices, "RGB", has_alpha, bits=bits, palette=palette[:, : 3 + has_alpha])
