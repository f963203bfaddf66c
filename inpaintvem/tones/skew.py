"""Measures the slope of a page's lines, so that `turn` can level them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image

from c1vem.arrays import Bools, Floats
from inpaintvem.tones.turning import turn

__all__ = ["MOST_SKEW", "find_skew", "turn"]

MOST_SKEW = 10.0  # degrees

_LEAST_SKEW = 0.08  # degrees; less is not worth resampling a page for
_STEP = 0.125
_ANGLES = np.arange(-2 * MOST_SKEW, 2 * MOST_SKEW + _STEP, _STEP)  # wider, to know a steeper page for one
_SIDE = 850  # cells along a square of the page's area
_TILE = 256  # cells; narrow enough that two columns of print seldom share one
_FREQUENCIES = np.arange(4, _TILE // 4)  # per tile; finer ones are a halftone's screen
_AGREEING = 1.5  # degrees between a tile's lines and the page's
_CLEAR_PEAK = 2.5  # times a tile's usual power
_CLEAR_SHARE = 0.35  # of the tiles, by their detail
_LEAST_LINES = 4.5  # the detail of the agreeing tiles, in lines across the page


def find_skew(white: Bools, dpi: tuple[float, float] | None = None) -> float:
    """The degrees anticlockwise that level the page, or 0 if it has no clear lines within `MOST_SKEW`.

    Tiles of the page vote, so a black edge or a picture cannot outweigh the print. The lines of a page
    that lies on its side are made upright. `dpi` matters only where the pixels are not square.
    """
    if min(white.shape) < _TILE // 8:
        return 0.0
    density = _reduced(white, dpi[0] / dpi[1] if dpi else 1)
    degrees, share = _vote(density)
    if share < _CLEAR_SHARE:
        degrees, share = _vote(np.rot90(density))
    clear = share >= _CLEAR_SHARE and _LEAST_SKEW <= abs(degrees) <= MOST_SKEW + 0.5
    return round(degrees, 2) if clear else 0.0


def _reduced(white: Bools, aspect: float) -> Floats:
    """The share of white in square cells. `aspect` is a pixel's height over its width."""
    image = Image.fromarray(white.astype(np.uint8) * np.uint8(255))
    cell = max(np.sqrt(white.size * aspect) / _SIDE, 1, aspect)
    size = max(round(image.width / cell), 1), max(round(image.height * aspect / cell), 1)
    return np.asarray(image.resize(size, Image.Resampling.BILINEAR), np.float32) / 255


def _vote(density: Floats) -> tuple[float, float]:
    """The angle that the tiles favour, and the share of them that have clear lines near it."""
    power, detail = _power_by_angle(density)
    peak, usual = power.max(axis=1), np.median(power, axis=1)
    votes = detail @ (power / (peak[:, None] + 1e-9))
    best = int(votes.argmax())
    if not 0 < best < len(votes) - 1:
        return 0.0, 0.0
    before, top, after = votes[best - 1 : best + 2]
    degrees = float(_ANGLES[best] + _STEP / 2 * (after - before) / (2 * top - before - after + 1e-9))
    agreeing = (np.abs(_ANGLES[power.argmax(axis=1)] - degrees) < _AGREEING) & (peak > _CLEAR_PEAK * usual)
    if detail[agreeing].sum() < _LEAST_LINES * density.shape[1]:
        return 0.0, 0.0
    return degrees, float(detail[agreeing].sum() / detail.sum())


def _power_by_angle(density: Floats) -> tuple[Floats, Floats]:
    """For each tile, how sharp its row sums are when taken along each angle, and its length of outline.

    A shear is a change of phase in each column's spectrum, so nothing is resampled and 0° is not favoured.
    """
    half = _TILE // 2
    edges = np.diff(density, axis=0)
    edges = np.pad(edges, [(half // 2, half + -side % half - half // 2) for side in edges.shape])
    strips = (edges[:, ::2] + edges[:, 1::2]).astype(np.float32)
    tiles = sliding_window_view(strips, (_TILE, half))[::half, :: half // 2]
    taper = np.outer(np.hanning(_TILE), np.hanning(half)).astype(np.float32)
    tapered = (tiles * taper).reshape(-1, _TILE, half)
    spectra = np.fft.rfft(tapered, axis=1)
    turns = 2 * np.pi / _TILE * np.outer(2 * np.arange(half), np.tan(np.radians(_ANGLES)))
    step = np.exp(1j * turns).astype(np.complex64)
    phases, power = step ** int(_FREQUENCIES[0]), np.zeros((len(tapered), len(_ANGLES)), np.float32)
    for frequency in _FREQUENCIES:
        power += np.abs(spectra[:, frequency] @ phases) ** 2
        phases *= step
    return power, np.abs(tapered).sum(axis=(1, 2))
