"""Noise like a scan's own."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage, special

from c1vem.arrays import Bools, Floats

_LEAST_SAMPLE = 24  # pixels
_MARK = 6  # median deviations; what lies beyond has no say in the spectrum
_SHARES = np.linspace(0.002, 0.998, 250)


class Grain(NamedTuple):
    """The strength, coarseness, colour and flecks of a sample.

    White noise is convolved with the sample. That keeps its power spectrum and scrambles its phases, so
    no mark that it holds can reappear.
    """

    spot: Floats  # (channels, rows, columns)
    brightnesses: Floats  # the sample's quantiles at `_SHARES`

    @classmethod
    def of(cls, deviations: Floats, sample: Bools) -> "Grain | None":
        """From (channels, rows, columns), where `sample` is true. None if there are too few."""
        if np.count_nonzero(sample) < _LEAST_SAMPLE:
            return None
        size = np.abs(deviations).max(axis=0)
        # A hard edge of the sample would add fine noise of its own.
        inside = 2 * ndimage.gaussian_filter(sample.astype(np.float32), 1.2, truncate=2) - 1
        taper = sample * inside.clip(0.02) ** 2
        spot = deviations * taper * np.minimum(_MARK * np.median(size[sample]) / (size + 1e-9), 1)
        spot -= taper * (spot.sum(axis=(1, 2), keepdims=True) / taper.sum())
        ranked = np.sort(deviations[:, sample].mean(axis=0))
        brightnesses = ranked[(_SHARES * len(ranked)).astype(int)]
        return cls(spot / np.sqrt((taper**2).sum()), brightnesses - brightnesses.mean())

    def draw(self, shape: tuple[int, ...], random: np.random.Generator) -> Floats:
        sides = [
            fft.next_fast_len(max(pair), real=True) for pair in zip(shape, self.spot.shape[1:], strict=True)
        ]
        white = fft.rfft2(random.standard_normal(sides, np.float32))
        noise = fft.irfft2(fft.rfft2(self.spot, sides) * white, sides)
        spread = noise.mean(axis=0).std() + 1e-9
        noise = noise[:, : shape[0], : shape[1]]
        brightness = noise.mean(axis=0)
        # Paper has more dark flecks than a Gaussian has, and without them looks sprayed.
        ranks = (special.ndtr(brightness / spread) * len(_SHARES)).astype(np.intp)
        return noise + (
            self.brightnesses.clip(-_MARK * spread, _MARK * spread).take(ranks, mode="clip") - brightness
        )
