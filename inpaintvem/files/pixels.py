"""From samples of any type and depth to a page of bytes."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files.page import BLACK_AND_WHITE, Bilevel, Bytes, Metadata, Page, bands, describe_size
from inpaintvem.files.ranges import value_range
from inpaintvem.files.scan import COLOUR_CHANNELS, Scan

_HIGHEST_LABEL = 15
_LEAST_FLAT_SHARE = 0.75  # of the pixels in an image of labels that equal their neighbour
_DARK, _LIGHT = 64, 192
_STRAY_SHARE = 0.001


class Layers(NamedTuple):
    """A page in bytes, before it is laid on paper."""

    colour: Bytes  # grey or RGB
    alpha: Bytes | None


def require_within_limit(shape: tuple[int, ...], subject: object) -> None:
    if shape[0] * shape[1] > limits.MAX_PIXELS:
        raise InpaintError(
            f"{subject} has {describe_size(shape)} pixels, over the limit of "
            f"{limits.MAX_PIXELS / 1e6:g} megapixels. Cut it into parts, or scan it at a lower resolution."
        )


def to_bytes(samples: NDArray[Any], black: float, white: float) -> Bytes:
    if samples.dtype == np.uint8 and (black, white) == (0, 255):
        return samples
    if samples.dtype == np.bool_:
        return (samples.view(np.uint8) != 0).view(np.uint8) * np.uint8(255)  # Pillow's true is byte 255
    if samples.dtype == np.uint8 and (black, white) == (255, 0):
        return ~samples
    scaled = np.empty(samples.shape, np.uint8)
    for band in bands(samples.shape):
        levels = (samples[band].astype(np.float64) - black) * (255 / (white - black))
        scaled[band] = np.rint(np.nan_to_num(levels, nan=255).clip(0, 255))
    return scaled


def spread(samples: NDArray[Any], bits: int) -> NDArray[Any]:
    """Unsigned samples of up to 16 bits over the whole range of 8 or 16, which keeps them all distinct."""
    kind = np.uint8 if bits <= 8 else np.uint16
    if bits in (8, 16):
        return samples.astype(kind, copy=False)
    table = np.rint(np.linspace(0, np.iinfo(kind).max, 2**bits)).astype(kind)
    return table[samples.astype(kind, copy=False)]


def full_palette(entries: NDArray[Any], indices: Bytes) -> Bytes:
    """The palette, with black for any index that lies beyond it."""
    palette = np.zeros((max(len(entries), int(indices.max()) + 1), entries.shape[1]), np.uint8)
    palette[:, 3:] = 255
    palette[: len(entries)] = entries
    return palette


def split_alpha(samples: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The grey or RGB samples, and the alpha channel if there is one."""
    if samples.ndim == 2:
        return samples, None
    channels = samples.shape[2]
    return samples[..., :3] if channels > 2 else samples[..., 0], None if channels % 2 else samples[..., -1]


def on_white(colour: Bytes, alpha: Bytes | None) -> Bytes:
    if alpha is None or alpha.min() == 255:
        return np.ascontiguousarray(colour)
    flat = np.empty(colour.shape, np.uint8)
    for band in bands(colour.shape):
        cover = alpha[band, :, None] if colour.ndim == 3 else alpha[band]
        flat[band] = 255 - ((255 - colour[band]).astype(np.uint16) * cover + 127) // 255
    return flat


def require_picture(samples: NDArray[Any], subject: str) -> None:
    if samples.dtype.kind not in "buif":
        raise InpaintError(f"{subject} must hold booleans, integers or floats, not {samples.dtype}.")
    if samples.size == 0 or not (samples.ndim == 2 or (samples.ndim == 3 and samples.shape[2] <= 4)):
        raise InpaintError(
            f"{subject} must have the shape (rows, columns) or (rows, columns, 1 to 4 channels), "
            f"not {samples.shape}."
        )
    require_within_limit(samples.shape, subject)


def scan_from_array(samples: NDArray[Any], scale: tuple[float, float] | None = None) -> Scan:
    """From grey, grey and alpha, RGB or RGBA samples of any real type. `scale` is black and white."""
    require_picture(samples, "The image")
    channels = np.atleast_3d(samples).shape[2]
    black, white = scale or value_range(samples)
    bits = 1 if samples.dtype == np.bool_ else 8 * samples.itemsize
    return Scan(samples, "RGB" if channels > 2 else "grey", channels % 2 == 0, black, white, bits)


def scan_from_bilevel(image: Bilevel) -> Scan:
    if image.colours == BLACK_AND_WHITE:
        return Scan(to_bytes(image.white, 0, 1), bits=1)
    return Scan(image.white.astype(np.uint8), "RGB", bits=1, palette=np.array(image.colours, np.uint8))


def page_from_array(samples: NDArray[Any], metadata: Metadata | None = None) -> Page:
    return page_from_scan(scan_from_array(samples), metadata)


def page_from_scan(scan: Scan, metadata: Metadata | None = None) -> Page:
    colour, alpha = layers_of(scan)
    notes: tuple[str, ...] = ()
    if alpha is not None and _vanishes_on_white(colour, alpha):
        pixels = 255 - on_white(255 - colour, alpha)
        notes = ("The image is light on a transparent ground, so that ground was taken as black.",)
    else:
        pixels = on_white(colour, alpha)
    if _holds_labels(pixels):
        pixels = to_bytes(pixels > 0, 0, 1)
        notes = ("The image holds labels and not shades, so 0 was taken as black and all others as white.",)
    return Page(pixels, metadata or Metadata(), scan, notes)


def layers_of(scan: Scan) -> Layers:
    if scan.palette is not None:
        entries = scan.palette[:, :3]
        entries = entries[:, 0] if (entries == entries[:, :1]).all() else entries
        return Layers(entries[scan.samples], scan.palette[:, 3][scan.samples] if scan.has_alpha else None)
    samples, count = np.atleast_3d(scan.samples), COLOUR_CHANNELS[scan.model]
    colour = to_bytes(samples[..., 0] if count == 1 else samples[..., :count], scan.black, scan.white)
    alpha = to_bytes(samples[..., count], 0, max(scan.black, scan.white)) if scan.has_alpha else None
    if scan.premultiplied and alpha is not None:
        colour = _divided(colour, alpha)
    if scan.model in ("CMYK", "Lab"):
        planes = [Image.fromarray(colour[..., channel]) for channel in range(count)]
        colour = np.asarray(Image.merge(scan.model.upper(), planes).convert("RGB"))
    return Layers(colour, alpha)


def _divided(colour: Bytes, alpha: Bytes) -> Bytes:
    straight = np.empty(colour.shape, np.uint8)
    for band in bands(colour.shape):
        cover = np.maximum(alpha[band, :, None] if colour.ndim == 3 else alpha[band], 1)
        straight[band] = np.minimum((colour[band].astype(np.uint16) * 255 + cover // 2) // cover, 255)
    return straight


def _vanishes_on_white(colour: Bytes, alpha: Bytes) -> bool:
    """True of a white logo, and not of a page from which parts were erased."""
    shown = Page(colour).grey[alpha > 127]
    if shown.size in (0, alpha.size):
        return False
    if 2 * shown.size > alpha.size:
        return bool(shown.min() >= _LIGHT)
    return bool(np.mean(shown < _DARK) <= _STRAY_SHARE and np.mean(shown >= _LIGHT) > 0.5)


def _holds_labels(pixels: Bytes) -> bool:
    """Labels 0 and 1 alone are two colours like any others, and come back as they were."""
    top = pixels.max()
    if not 1 < top <= _HIGHEST_LABEL or pixels.min() > 0 or not ((pixels > 0) & (pixels < top)).any():
        return False
    if pixels.ndim == 3 and (pixels != pixels[..., :1]).any():
        return False
    return bool(np.count_nonzero(pixels[:, 1:] == pixels[:, :-1]) >= _LEAST_FLAT_SHARE * pixels.size)
