"""A page's samples as its file stores them."""

from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from inpaintvem.files.tiff.directory import Directory

COLOUR_CHANNELS = {"grey": 1, "RGB": 3, "Lab": 3, "CMYK": 4}

_MATCHED_AT_ONCE = 4096  # pixels, against a whole palette


@dataclass(frozen=True, eq=False)
class Scan:
    """Upright, and otherwise as stored.

    The channels are the model's, then alpha, then any that the file gives no meaning. Samples of 1, 2 or 4
    bits are spread over 0 to 255, unless they index a palette. Lab's a and b are offset to be unsigned.
    """

    samples: NDArray[Any]  # (rows, columns) or (rows, columns, channels)
    model: str = "grey"
    has_alpha: bool = False
    black: float = 0  # the samples at the two ends of the scale; black is the greater in a min-is-white file
    white: float = 255
    bits: int = 8
    palette: NDArray[np.uint8] | None = None  # (entries, 3), or (entries, 4) with alpha
    premultiplied: bool = False
    profile: bytes | None = None  # ICC
    colour_chunks: tuple[tuple[bytes, bytes], ...] = ()  # a PNG's gamma, primaries and the like
    exif: Directory = field(default_factory=dict)

    @property
    def shape(self) -> tuple[int, int]:
        return self.samples.shape[0], self.samples.shape[1]

    @property
    def channels(self) -> int:
        """Of colour and alpha."""
        return COLOUR_CHANNELS[self.model] + self.has_alpha

    def tones(self, where: Any = np.s_[:, :]) -> NDArray[np.float32]:
        """These pixels as (..., channels) from 0 to 1, with colour times alpha, to blend linearly."""
        if self.palette is not None:
            return self._scaled(self.palette)[self.samples[where]]
        return self._scaled(np.atleast_3d(self.samples)[where][..., : self.channels])

    def with_tones(self, where: Any, tones: NDArray[Any]) -> Self:
        """A copy in which these pixels are as near to `tones` as the depth or the palette allows."""
        samples = self.samples.copy()
        if self.palette is not None:
            samples[where] = _nearest(self._scaled(self.palette), tones)
        else:
            np.atleast_3d(samples)[..., : self.channels][where] = self._stored(tones)
        return replace(self, samples=samples)

    def _scaled(self, samples: NDArray[Any]) -> NDArray[np.float32]:
        tones = (samples.astype(np.float32) - np.float32(self.black)) / np.float32(self.white - self.black)
        if self.has_alpha:
            tones[..., -1] = samples[..., -1] / max(self.black, self.white)
            if not self.premultiplied:
                tones[..., :-1] *= tones[..., -1:]
        return np.nan_to_num(tones, copy=False, nan=1, posinf=1, neginf=0)

    def _stored(self, tones: NDArray[Any]) -> NDArray[Any]:
        levels = np.array(tones, np.float64)
        if self.has_alpha and not self.premultiplied:
            levels[..., :-1] /= np.maximum(levels[..., -1:], 1e-6)
        if self.bits < 8:
            levels = np.rint(levels * (2**self.bits - 1)) / (2**self.bits - 1)
        samples = self.black + levels * (self.white - self.black)
        low, high = sorted((self.black, self.white))
        if self.has_alpha:
            samples[..., -1] = levels[..., -1].clip(0, 1) * high
        return samples if self.samples.dtype.kind == "f" else np.rint(samples.clip(low, high))


def _nearest(palette: NDArray[Any], tones: NDArray[Any]) -> NDArray[np.uint8]:
    flat = np.reshape(tones, (-1, palette.shape[1]))
    indices = np.empty(len(flat), np.uint8)
    for start in range(0, len(flat), _MATCHED_AT_ONCE):
        part = slice(start, start + _MATCHED_AT_ONCE)
        indices[part] = ((flat[part, None] - palette) ** 2).sum(axis=2).argmin(axis=1)
    return indices.reshape(np.shape(tones)[:-1])
