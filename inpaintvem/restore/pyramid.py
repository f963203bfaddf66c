"""Local means of what is known, carried into the damage."""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats


def block_sums(pixels: Bools, side: int) -> Floats:
    """The number of true pixels in each block; `side` is at most 255."""
    padded = np.pad(pixels, [(0, -length % side) for length in pixels.shape]).view(np.uint8)
    strips = padded.reshape(-1, side, padded.shape[1]).sum(1, np.uint8)
    return strips.reshape(len(strips), -1, side) @ np.ones(side, np.float32)


def local_mean(sums: Floats, weights: Floats, sigma: float, least: float) -> Floats:
    """`sums` over `weights`, both blurred. Where the weight is under `least`, a wider mean stands in."""
    sums, weights = (ndimage.gaussian_filter(part, sigma, mode="constant") for part in (sums, weights))
    if max(sums.shape) <= 2 or weights.min() > least:
        return sums / (weights + 1e-12)
    wider = local_mean(_halved(sums), _halved(weights), 1.0, least)
    wider = ndimage.uniform_filter(wider.repeat(2, 0).repeat(2, 1), 3, mode="nearest")
    lacking = np.maximum(least - weights, 0)
    return (sums + lacking * wider[: sums.shape[0], : sums.shape[1]]) / (weights + lacking)


def _halved(picture: Floats) -> Floats:
    picture = np.pad(picture, [(0, length % 2) for length in picture.shape])
    return (picture[::2, ::2] + picture[1::2, ::2] + picture[::2, 1::2] + picture[1::2, 1::2]) / 2
