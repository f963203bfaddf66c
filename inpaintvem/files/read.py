"""Image files in: every page upright, on white paper, with its metadata."""

import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from PIL import Image, TiffImagePlugin, UnidentifiedImageError

from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files.libtiff import strict_decoding
from inpaintvem.files.metadata import read_metadata
from inpaintvem.files.page import Bytes, Metadata, Page
from inpaintvem.files.samples import (
    on_white,
    require_within_limit,
    split_alpha,
    to_bytes,
    value_range,
)

_FORMATS = ("PNG", "TIFF", "JPEG", "BMP", "PPM", "GIF", "WEBP")  # WebP last: it loads all of Pillow's plugins
_ANIMATED = ("GIF", "PNG", "WEBP")
_SUBFILE_TYPE, _BITS_PER_SAMPLE, _PHOTOMETRIC, _ORIENTATION, _SAMPLE_FORMAT = 254, 258, 262, 274, 339
_EXTENT_TAGS = ((273, 279), (324, 325))  # offsets and lengths of strips, and of tiles
_PREVIEW_OR_MASK = 0b101
_TO_UPRIGHT = {
    2: Image.Transpose.FLIP_LEFT_RIGHT,
    3: Image.Transpose.ROTATE_180,
    4: Image.Transpose.FLIP_TOP_BOTTOM,
    5: Image.Transpose.TRANSPOSE,
    6: Image.Transpose.ROTATE_270,
    7: Image.Transpose.TRANSVERSE,
    8: Image.Transpose.ROTATE_90,
}

# Pillow's own limit refuses an A0 sheet. It stays on as a backstop for what a decoder allocates on opening.
if Image.MAX_IMAGE_PIXELS is not None:
    Image.MAX_IMAGE_PIXELS = max(Image.MAX_IMAGE_PIXELS, limits.MAX_PIXELS)
# Pillow knows 16-bit min-is-white in one byte order only.
TiffImagePlugin.OPEN_INFO.setdefault((TiffImagePlugin.MM, 0, (1,), 1, (16,), ()), ("I;16B", "I;16B"))


class Layers(NamedTuple):
    """An upright page before it is laid on paper."""

    colour: Bytes
    alpha: Bytes | None
    metadata: Metadata


class ImageFile:
    """An open image file, known by its content and not by its name. Pages are decoded one at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with _explaining(path), ExitStack() as stack:
            if path.exists() and not path.is_file():
                raise InpaintError(f"Cannot read {path}: it is a folder or a device, not an image file.")
            file = stack.enter_context(path.open("rb"))
            self._length = os.fstat(file.fileno()).st_size
            if not self._length:
                raise InpaintError(f"Cannot read {path}: the file is empty.")
            self._image: Any = stack.enter_context(Image.open(file, formats=_FORMATS))
            require_within_limit(self._image.size[::-1], path)
            self._is_tiff = self._image.format == "TIFF"
            self._frames = self._find_tiff_pages() if self._is_tiff else [0]
            # Only its first frame is read.
            self.is_animation = self._image.format in _ANIMATED and getattr(self._image, "is_animated", False)
            self._resources = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    @property
    def page_count(self) -> int:
        return len(self._frames)

    def page(self, index: int = 0) -> Page:
        colour, alpha, metadata = self.layers(index)
        with _explaining(self.path):
            return Page(on_white(colour, alpha), metadata)

    def layers(self, index: int = 0) -> Layers:
        if not 0 <= index < self.page_count:
            raise InpaintError(f"{self.path} has no page {index + 1}; its last is page {self.page_count}.")
        with _explaining(self.path):
            return self._decode_tiff(self._frames[index]) if self._is_tiff else self._decode()

    def _find_tiff_pages(self) -> list[int]:
        pages: list[int] = []
        for frame in range(limits.MAX_PAGES + 1):
            try:
                self._image.seek(frame)
            except EOFError:
                return pages or [0]
            except (TypeError, KeyError, SyntaxError, ValueError) as error:
                raise OSError(f"page {frame + 1} is cut off or cannot be decoded") from error
            tags = self._image.tag_v2
            require_within_limit(self._image.size[::-1], self.path)
            for offsets, lengths in _EXTENT_TAGS:
                extents = zip(tags.get(offsets, ()), tags.get(lengths, ()), strict=False)
                if any(offset + length > self._length for offset, length in extents):
                    raise OSError("the file is truncated")
            if not tags.get(_SUBFILE_TYPE, 0) & _PREVIEW_OR_MASK:
                pages.append(frame)
        raise InpaintError(f"{self.path} has more pages than the limit of {limits.MAX_PAGES}. Split it.")

    def _decode_tiff(self, frame: int) -> Layers:
        # Opened afresh, because Pillow carries a page's palette, size and orientation over to the next.
        with self.path.open("rb") as file, Image.open(file, formats=["TIFF"]) as opened:
            image: Any = opened
            image.seek(frame)
            tags = dict(image.tag_v2)
            with strict_decoding():
                image.load()  # which turns a TIFF upright
            metadata = read_metadata(image, tags, sideways=tags.get(_ORIENTATION) in (5, 6, 7, 8))
            if not _is_deep(image):
                return Layers(*_shallow_layers(image), metadata)
            samples = np.asarray(image)
        if image.mode == "I" and tags.get(_SAMPLE_FORMAT, (1,))[0] == 1:
            samples = samples.view(np.uint32)
        black, white = (0, 4095) if tags.get(_BITS_PER_SAMPLE) == (12,) else value_range(samples)
        if tags.get(_PHOTOMETRIC) == 0:  # min-is-white, which Pillow applies up to 8 bits only
            black, white = white, black
        return Layers(to_bytes(samples, black, white), None, metadata)

    def _decode(self) -> Layers:
        image = self._image
        packing = image.tile[0][3] if image.format == "PNG" and image.tile else None
        image.load()
        if "transparency" in image.info:
            image.info["transparency"] = _scaled_key(image.info["transparency"], packing)
        tags = _exif(image)
        turn = _TO_UPRIGHT.get(tags.get(_ORIENTATION, 1))
        metadata = read_metadata(image, tags, sideways=tags.get(_ORIENTATION) in (5, 6, 7, 8))
        if turn is not None:
            image = image.transpose(turn)
        if not _is_deep(image):
            return Layers(*_shallow_layers(image), metadata)
        samples, key = np.asarray(image), image.info.get("transparency")
        alpha = None if key is None else to_bytes(samples != key, 0, 1)
        return Layers(to_bytes(samples, *value_range(samples)), alpha, metadata)


def read_page(path: Path, index: int = 0) -> Page:
    with ImageFile(path) as file:
        return file.page(index)


def _is_deep(image: Image.Image) -> bool:
    return image.mode[0] in "IF"


def _shallow_layers(image: Image.Image) -> tuple[NDArray[Any], NDArray[Any] | None]:
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    if image.mode == "P" and not image.has_transparency_data:
        palette = image.getpalette() or []
        mode = "L" if palette[::3] == palette[1::3] == palette[2::3] else "RGB"
    if image.has_transparency_data:
        mode += "A"
    return split_alpha(np.asarray(image if image.mode == mode else image.convert(mode)))


def _scaled_key(key: Any, packing: str | None) -> Any:
    """A PNG's transparent colour in 8 bits: Pillow scales the samples, but not the key."""
    if packing == "RGB;16B":
        return tuple(value >> 8 for value in key)
    if packing in ("L;2", "L;4"):
        return key * 255 // (2 ** int(packing[-1]) - 1)
    return key


def _exif(image: Image.Image) -> dict[int, Any]:
    try:
        return dict(image.getexif())
    except Exception:  # broken EXIF is common, and is no reason to refuse the picture
        return {}


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="PIL")
            yield
    except InpaintError:
        raise
    except Image.DecompressionBombError as error:
        raise InpaintError(
            f"{path} is over the limit of {limits.MAX_PIXELS / 1e6:g} megapixels. "
            "Cut it into parts, or scan it at a lower resolution."
        ) from error
    except UnidentifiedImageError as error:
        raise InpaintError(
            f"Cannot read {path}: it is corrupt, or not a PNG, TIFF, JPEG, BMP, PNM, GIF or WebP image."
        ) from error
    except MemoryError as error:
        raise InpaintError(f"Cannot read {path}: there is not enough memory.") from error
    except Exception as error:  # Pillow's decoders raise nearly every built-in error on a corrupt file
        raise InpaintError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from error
