"""Noise like a scan's own."""

import numpy as np
from scipy import fft

from c1vem.arrays import Bools, Floats

_LEAST_SAMPLE = 24  # pixels
_CLIP = 5  # median deviations; what lies beyond is a mark, not grain


def grain_like(deviations: Floats, sample: Bools, random: np.random.Generator) -> Floats:
    """Gaussian noise with the strength, coarseness and colour of `deviations` where `sample` is true.

    The deviations, as (channels, rows, columns), are convolved with white noise. That keeps their power
    spectrum and scrambles their phases, so no mark that they hold can reappear.
    """
    count = np.count_nonzero(sample)
    if count < _LEAST_SAMPLE:
        return np.zeros_like(deviations)
    values = deviations[:, sample]
    limit = _CLIP * np.median(np.abs(values[:, :: 1 + count // 2000]), axis=1, keepdims=True)
    values = values.clip(-limit, limit)
    spot = np.zeros_like(deviations)
    spot[:, sample] = (values - values.mean(axis=1, keepdims=True)) / np.sqrt(count)
    shape = [fft.next_fast_len(side, real=True) for side in sample.shape]
    noise = fft.rfft2(random.standard_normal(shape, np.float32))
    return fft.irfft2(fft.rfft2(spot, shape) * noise, shape)[:, : sample.shape[0], : sample.shape[1]]
