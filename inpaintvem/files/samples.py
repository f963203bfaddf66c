"""From samples of any type and depth to a page of bytes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files.page import Bytes, Metadata, Page, bands, describe_size


def require_within_limit(shape: tuple[int, ...], subject: object) -> None:
    if shape[0] * shape[1] > limits.MAX_PIXELS:
        raise InpaintError(
            f"{subject} has {describe_size(shape)} pixels, over the limit of "
            f"{limits.MAX_PIXELS / 1e6:g} megapixels. Cut it into parts, or scan it at a lower resolution."
        )


def value_range(samples: NDArray[Any]) -> tuple[float, float]:
    """The values of black and of white.

    The type alone does not tell: wide integers and floats often hold 0 to 1, or 0 to 255.
    """
    if samples.dtype == np.bool_:
        return 0, 1
    if samples.dtype == np.uint8:
        return 0, 255
    finite = samples[np.isfinite(samples)] if samples.dtype.kind == "f" else samples
    low, high = float(finite.min(initial=0)), float(finite.max(initial=0))
    if low < -0.25 * high:  # symmetric about zero, as the solver's field is
        return min(low, -high, -1), max(-low, high, 1)
    if high < 2:  # resampling overshoots 1 a little
        return 0, 1
    if samples.dtype.kind == "f":
        return 0, next((top for top in (255, 65535) if high < 2 * top), high)
    return 0, min(next((top for top in (255, 65535) if high <= top), np.inf), np.iinfo(samples.dtype).max)


def to_bytes(samples: NDArray[Any], black: float, white: float) -> Bytes:
    if samples.dtype == np.uint8 and (black, white) == (0, 255):
        return samples
    if samples.dtype == np.bool_:
        return (samples.view(np.uint8) != 0).view(np.uint8) * np.uint8(255)  # Pillow's true is byte 255
    scaled = np.empty(samples.shape, np.uint8)
    for band in bands(samples.shape):
        levels = (samples[band].astype(np.float64) - black) * (255 / (white - black))
        scaled[band] = np.rint(np.nan_to_num(levels, nan=255).clip(0, 255))
    return scaled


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


def page_from_array(samples: NDArray[Any], metadata: Metadata | None = None) -> Page:
    """A page from grey, grey and alpha, RGB or RGBA samples of any real type."""
    require_picture(samples, "The image")
    return Page(on_white(*split_alpha(to_bytes(samples, *value_range(samples)))), metadata or Metadata())
