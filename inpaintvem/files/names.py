"""What a file's name says. Quick to import: a batch is planned without NumPy or Pillow."""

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
