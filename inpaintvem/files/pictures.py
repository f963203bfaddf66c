"""The formats of one picture that Pillow reads: PNG, JPEG, BMP, PNM, GIF and WebP."""

from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from PIL import Image

from inpaintvem.files import png
from inpaintvem.files.metadata import other_fields, read_metadata
from inpaintvem.files.page import Page
from inpaintvem.files.pillow import open_image, scan_from_image
from inpaintvem.files.pixels import page_from_scan, require_within_limit, scan_from_array
from inpaintvem.files.reader import Reader
from inpaintvem.files.scan import Scan
from inpaintvem.files.tiff.directory import Tag, read_exif
from inpaintvem.files.turns import Turn, turn_of_orientation

_FORMATS = ("PNG", "JPEG", "BMP", "PPM", "GIF", "WEBP")
_ANIMATED = ("GIF", "PNG", "WEBP")


class PictureReader(Reader):
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._profile = png.within_pillows_limit(file)
        image = self._open()
        require_within_limit(image.size[::-1], path)
        # Only its first frame is read.
        self.is_animation = image.format in _ANIMATED and getattr(image, "is_animated", False)

    def shape(self, index: int) -> tuple[int, int]:
        image = self._open()
        return turn_of(image).shape(image.size[::-1])

    def page(self, index: int) -> Page:
        image = self._open()
        scan = self._decode_png(image) if image.format == "PNG" else self._decode(image)
        turn, exif = turn_of(image), read_exif(_exif_block(image))
        profile = self._profile or image.info.get("icc_profile") or None
        scan = replace(scan, samples=turn.apply(scan.samples), profile=profile, exif=other_fields(exif))
        return page_from_scan(scan, read_metadata(image, exif, sideways=turn.transpose))

    def _open(self) -> Any:
        return open_image(self._file, _FORMATS)

    def _decode(self, image: Any) -> Scan:
        if image.format == "PPM" and image.mode == "RGB":
            decoder, _, offset, arguments = image.tile[0]
            if decoder == "ppm" and arguments[-1] > 255:  # of which Pillow keeps 8 bits
                self._file.seek(offset)
                data = self._file.read(6 * image.width * image.height)
                if len(data) < 6 * image.width * image.height:
                    raise OSError("the file is truncated")
                samples = np.frombuffer(data, ">u2").reshape(image.height, image.width, 3)
                return scan_from_array(np.rint(samples * (65535 / arguments[-1])).astype(np.uint16))
        image.load()
        if image.format == "PPM" and image.mode == "I":
            return scan_from_array(np.asarray(image).astype(np.uint16))
        return scan_from_image(image)

    def _decode_png(self, image: Any) -> Scan:
        image.load()
        bits, chunks = png.read_header(self._file)
        key = image.info.get("transparency")
        if bits == 16 and (image.mode[0] != "I" or key is not None):
            import imagecodecs

            self._file.seek(0)
            scan = scan_from_array(imagecodecs.png_decode(self._file.read()))
        elif key is not None and image.mode in ("1", "L"):
            # Pillow spreads the samples over a byte, but not the key.
            grey, key = np.asarray(image.convert("L")), min(key * 255 // (2**bits - 1), 255)
            scan = scan_from_array(np.dstack([grey, (grey != key) * np.uint8(255)]))
        else:
            scan = scan_from_image(image, bits)
        return replace(scan, colour_chunks=chunks)


def turn_of(image: Image.Image) -> Turn:
    try:
        return turn_of_orientation(image.getexif().get(Tag.ORIENTATION))  # which looks in the XMP too
    except Exception:  # broken EXIF is common, and is no reason to refuse the picture
        return Turn()


def _exif_block(image: Image.Image) -> bytes:
    if isinstance(block := image.info.get("exif"), bytes):
        return block
    try:
        return bytes.fromhex("".join(image.info["Raw profile type exif"].split("\n")[3:]))  # ImageMagick's
    except (KeyError, ValueError):
        return b""
