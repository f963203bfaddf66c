"""Which colours of a mask mean damage: a labelling tool's classes, or scribbles on a copy of the page."""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools, Ints
from inpaintvem.files.page import Bytes, Page, bands

_HIGHEST_LABEL = 15  # a mask that stays this dark holds labels such as 0 and 1, not shades
_FEW_LEVELS = 16  # a mask with no more has no noise, so even a thin line of one level is meant
_LEAST_FLAT_SHARE = 0.3  # of a class's pixels, that lie inside it
_LEAST_FLAT_PIXELS = 16
_LEAST_CHROMA = 48  # of a scribble
_NOISE = 16  # levels, of a JPEG
_SAME = 64  # the most by which a pixel of the copy differs from the page's
_SAMPLED_PIXELS = 1 << 18


def labelled(colour: Bytes) -> Bools:
    """Every class but the ground. A soft edge is cut at half its height, which is where the hard edge was."""
    peak = int(colour.max())
    if peak <= _HIGHEST_LABEL:
        return _brightest(colour) > 0
    ground = _ground(colour)
    if ground is None:
        return np.ones(colour.shape[:2], bool)
    levels = _brightest(np.maximum(colour, ground) - np.minimum(colour, ground) if ground.any() else colour)
    return levels > _dimmest_class(levels) // 2


def scribbles(colour: Bytes, page: Page | None) -> Bools | None:
    """The coloured strokes on a copy of the page or on white; None if the mask is no such thing."""
    if colour.ndim == 2:
        return None
    chroma = _chroma(colour)
    if chroma.max() < _LEAST_CHROMA:
        return None
    sample, plain = _sample(colour), _sample(chroma) < _LEAST_CHROMA
    brightness = _brightest(sample)
    if np.mean(brightness <= _HIGHEST_LABEL) > 0.5 and not (page and _shows_light_marks(colour, page)):
        return None  # classes on black
    if page is not None and np.mean(_brightest(_difference(sample, _sample(page.pixels))) <= _SAME) > 0.5:
        # The page's own colours are no scribbles.
        chroma = _added_chroma(colour, chroma, page)
    elif np.mean(plain & (brightness > 127)) > 0.5:
        paper = np.median(sample[plain], axis=0).astype(np.uint8)
        chroma = _added_chroma(colour, chroma, Page(paper[None, None]))
    else:
        return None
    # Chroma, unlike brightness, is the same whether a soft or compressed edge lies on ink or on paper.
    nearby = _highest_within(chroma, 8)  # as far as a JPEG rings
    return (nearby >= _LEAST_CHROMA) & (chroma > np.maximum(nearby // 5 * 2, _NOISE))


def _shows_light_marks(colour: Bytes, page: Page) -> bool:
    """Whether the mask repeats most of what is light on a dark page."""
    light = _sample(page.grey) > 127
    same = _brightest(_difference(_sample(colour), _sample(page.pixels))) <= _SAME
    return bool(0 < light.mean() < 0.5 and same[light].mean() > 0.75 and _has_neutral_light(_sample(colour)))


def _has_neutral_light(colour: Bytes) -> bool:
    return bool(((_chroma(colour) < _LEAST_CHROMA) & (_brightest(colour) > 127)).any())


def _added_chroma(colour: Bytes, chroma: Bytes, page: Page) -> Bytes:
    """How far the hue has moved from the page's, where the mask is coloured at all."""
    if page.pixels.ndim == 2:
        return chroma
    under, added = np.broadcast_to(page.pixels, colour.shape), np.empty_like(chroma)
    for band in bands(colour.shape):
        added[band] = np.minimum(_chroma(colour[band].astype(np.int16) - under[band]), chroma[band])
    # A JPEG smears the edges of the page's own colours.
    own = _chroma(page.pixels)
    smear = (_highest_within(own, 2) - ~_highest_within(~own, 2)) // 2
    return added - np.minimum(added, smear)


def _highest_within(levels: Bytes, reach: int) -> Bytes:
    highest = levels.copy()
    for view in (highest, highest.T) * reach:
        view[1:] = np.maximum(view[1:], view[:-1])
        view[:-1] = np.maximum(view[:-1], view[1:])
    return highest


def _ground(colour: Bytes) -> Bytes | None:
    """Black if the mask has some, else its usual dark colour; None if nothing in it is dark."""
    sample = _sample(colour)
    if np.mean(_brightest(sample) <= _HIGHEST_LABEL) < 0.01:
        grey = Page(colour).grey
        dark = colour[grey <= grey.max() // 2]
        return (
            np.median(dark[:: 1 + len(dark) // _SAMPLED_PIXELS], axis=0).astype(np.uint8)
            if dark.size
            else None
        )
    return np.zeros(colour.shape[2:], np.uint8)


def _dimmest_class(levels: Bytes) -> int:
    """The lowest level that is a class of its own, and not the slope or the noise at another's edge."""
    peak = int(levels.max())
    dim = (levels > 0) & (levels <= peak // 2)
    if not dim.any():
        return peak
    padded = np.pad(levels, 1, "edge")
    around = [
        part[dim] for part in (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:])
    ]
    own, highest, lowest = levels[dim], reduce(np.maximum, around), reduce(np.minimum, around)
    counts = _histogram(own)
    if np.count_nonzero(counts) <= _FEW_LEVELS and not _is_noise(own, highest):
        is_class = _histogram(own[highest <= own]) > _LEAST_FLAT_SHARE * counts
    else:
        # A class is flat, and stands out in the histogram, which no level of a gentle slope does.
        flat = _histogram(own[highest - lowest <= _NOISE])
        near, flat_near = (np.convolve(part, np.ones(_NOISE + 1), "same") for part in (counts, flat))
        is_class = (flat > 0) & (flat_near > np.maximum(_LEAST_FLAT_SHARE * near, _LEAST_FLAT_PIXELS))
        is_class &= flat_near > 4 * np.roll(flat_near, _NOISE + 1)
        is_class[: 2 * _NOISE] = False
    return int(is_class.argmax()) if is_class.any() else peak


def _is_noise(own: Bytes, highest: Bytes) -> bool:
    """Whether faint pixels often have a slightly brighter neighbour, as around an edge in a JPEG."""
    faint = own <= _HIGHEST_LABEL
    return bool(np.count_nonzero(faint & (highest > own)) > 0.25 * np.count_nonzero(faint))


def _histogram(levels: Bytes) -> Ints:
    return np.bincount(levels, minlength=256)


def _brightest(colour: NDArray[Any]) -> NDArray[Any]:
    return colour if colour.ndim == 2 else reduce(np.maximum, np.moveaxis(colour, 2, 0))


def _chroma(colour: NDArray[Any]) -> NDArray[Any]:
    return _brightest(colour) - reduce(np.minimum, np.moveaxis(colour, 2, 0))


def _difference(colour: Bytes, other: Bytes) -> NDArray[Any]:
    return abs(colour.astype(np.int16) - np.atleast_3d(other))


def _sample(pixels: Bytes) -> Bytes:
    step = 1 + int((pixels.shape[0] * pixels.shape[1] / _SAMPLED_PIXELS) ** 0.5)
    return pixels[::step, ::step]
