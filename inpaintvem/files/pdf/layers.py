"""A whitened page of layers, as layers again: coarse paper, and coarse ink through a fine mask."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from c1vem.arrays import Bools
from inpaintvem.files.page import Bytes, Page

_ERROR = 48  # levels, beyond which a pixel goes to the other layer if that is nearer
_MOST_OFF, _MOST_FAR_OFF = 2e-3, 1e-5  # the shares of the pixels that may stay off by that, and by twice that
_ROUNDS = 4
_FILL_STEP = 4


class Layers(NamedTuple):
    paper: Bytes
    ink: Bytes
    is_ink: Bools


def split(pixels: Bytes, is_ink: Bools, shape: tuple[int, int]) -> Layers | None:
    """With colours of this shape, and about this mask. None if detail is lost."""
    grey = Page(pixels).grey.astype(np.int16)
    for _ in range(_ROUNDS):
        layers = Layers(_coarse(pixels, ~is_ink, shape), _coarse(pixels, is_ink, shape), is_ink)
        from_paper, from_ink = (np.abs(grey - _fine(layer, grey.shape)) for layer in layers[:2])
        errors = np.where(is_ink, from_ink, from_paper)
        is_ink = np.where(errors > _ERROR, from_ink < from_paper, is_ink)
        if np.array_equal(is_ink, layers.is_ink):
            break
    is_near = np.mean(errors > _ERROR) <= _MOST_OFF and np.mean(errors > 2 * _ERROR) <= _MOST_FAR_OFF
    return layers if is_near else None


def _coarse(pixels: Bytes, known: Bools, shape: tuple[int, ...]) -> Bytes:
    """The means of the known pixels. Where there are none, those of a wider area, which compress well."""
    with_alpha = Image.fromarray(np.dstack([pixels, known * np.uint8(255)]))
    small = np.array(with_alpha.resize((shape[1], shape[0]), Image.Resampling.BOX))  # which weighs by alpha
    means, is_set = small[..., 0] if pixels.ndim == 2 else small[..., :3], small[..., -1] > 0
    if is_set.any() and not is_set.all():
        wider = _coarse(means, is_set, tuple(-(-side // _FILL_STEP) for side in shape))
        filled = Image.fromarray(wider).resize((shape[1], shape[0]), Image.Resampling.BILINEAR)
        means[~is_set] = np.asarray(filled)[~is_set]
    return np.ascontiguousarray(means)


def _fine(layer: Bytes, shape: tuple[int, ...]) -> Bytes:
    return np.asarray(
        Image.fromarray(Page(layer).grey).resize((shape[1], shape[0]), Image.Resampling.BILINEAR)
    )
