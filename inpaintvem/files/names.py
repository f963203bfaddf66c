"""What a file's name says. Quick to import: a batch is planned without NumPy or Pillow."""

import os
import re
import unicodedata
import zlib
from collections.abc import Iterable
from pathlib import Path

from inpaintvem.errors import InpaintError

LOSSLESS_FORMATS = {
    ".png": "PNG",
    ".tif": "TIFF",
    ".tiff": "TIFF",
    ".bmp": "BMP",
    ".pbm": "PPM",
    ".pgm": "PPM",
    ".ppm": "PPM",
    ".pnm": "PPM",
    ".gif": "GIF",
    ".webp": "WEBP",
    ".jp2": "JPEG2000",
    ".j2k": "JPEG2000",
    ".pdf": "PDF",
}
OUTPUT_SUFFIXES = tuple(LOSSLESS_FORMATS)
IMAGE_SUFFIXES = (*OUTPUT_SUFFIXES, ".jpg", ".jpeg", ".jpe", ".jfif", ".jpx", ".jpf", ".j2c")

_LONGEST_NAME = 255  # bytes, on all the usual file systems


def natural_order(paths: Iterable[Path]) -> list[Path]:
    """As a person sorts names: 2 before 10, in any letter case, and one folder after another."""
    return sorted(paths, key=natural_key)


def natural_key(path: Path) -> tuple[object, ...]:
    parts = Path(os.path.normpath(path.absolute())).parts
    # The suffix counts last, so that page.tif comes before page-2.png.
    return tuple((*map(_words_and_numbers, os.path.splitext(part)), part) for part in parts)  # noqa: PTH122


def _words_and_numbers(text: str) -> tuple[str | int, ...]:
    pieces = re.split(r"(\d+)", unicodedata.normalize("NFD", text).casefold())
    return tuple(int(piece) if place % 2 else piece for place, piece in enumerate(pieces))


def name_that_fits(start: str, ending: str) -> str:
    """The two joined. If no file can have so long a name, `start` is cut and a checksum keeps it distinct."""
    if len(os.fsencode(start + ending)) <= _LONGEST_NAME:
        return start + ending
    ending = f"~{zlib.crc32(os.fsencode(start)):08x}{ending}"
    while len(os.fsencode(start + ending)) > _LONGEST_NAME:
        start = start[:-1]
    return start + ending


def is_image_name(path: Path) -> bool:
    return path.suffix.lower() in IMAGE_SUFFIXES


def output_suffix(source: Path) -> str:
    """The source's own suffix if its format can hold the result without loss, else PNG's."""
    return source.suffix if source.suffix.lower() in LOSSLESS_FORMATS else ".png"


def require_writable(path: Path, pages: int = 1) -> None:
    """Refuse a name whose format cannot hold the result."""
    if path.suffix.lower() not in LOSSLESS_FORMATS:
        raise InpaintError(
            f"Cannot write {path}: name it with a lossless format, one of {', '.join(OUTPUT_SUFFIXES)}."
        )
    if pages > 1 and LOSSLESS_FORMATS[path.suffix.lower()] not in ("TIFF", "PDF"):
        raise InpaintError(
            f"Cannot write {path}: only TIFF and PDF hold several pages. Name it .tif or .pdf."
        )
