"""Noise like a scan's own."""

import numpy as np
from scipy import fft, ndimage

from c1vem.arrays import Bools, Floats

_LEAST_SAMPLE = 24  # pixels
_MARK = 6  # median deviations; what lies beyond is no grain


def grain_like(deviations: Floats, sample: Bools, random: np.random.Generator) -> Floats | None:
    """Gaussian noise with the strength, coarseness and colour of `deviations` where `sample` is true.

    The deviations, as (channels, rows, columns), are convolved with white noise. That keeps their power
    spectrum and scrambles their phases, so no mark that they hold can reappear. None if there are too few.
    """
    if np.count_nonzero(sample) < _LEAST_SAMPLE:
        return None
    size = np.abs(deviations).max(axis=0)
    sample = sample & (size <= _MARK * np.median(size[sample]))
    # A hard edge of the sample would add fine noise of its own.
    taper = (
        sample * (2 * ndimage.gaussian_filter(sample.astype(np.float32), 1.2, truncate=2) - 1).clip(0.02) ** 2
    )
    spot = deviations * taper
    spot -= taper * (spot.sum(axis=(1, 2), keepdims=True) / taper.sum())
    spot /= np.sqrt((taper**2).sum())
    shape = [fft.next_fast_len(side, real=True) for side in sample.shape]
    noise = fft.rfft2(random.standard_normal(shape, np.float32))
    return fft.irfft2(fft.rfft2(spot, shape) * noise, shape)[:, : sample.shape[0], : sample.shape[1]]
