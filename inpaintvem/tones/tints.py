"""Lifts highlighter and coloured panels off the print that they cover, before a page is binarised."""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools
from inpaintvem.files.page import Bytes, bands
from inpaintvem.tones.levels import closing, histogram, quantile, widened
from inpaintvem.tones.strokes import measure_strokes

_TINT_CHROMA, _FRINGE_CHROMA = 45, 24  # see `_chroma`
_DARKENING = 0.85  # a tint that leaves more of the paper's brightness does no harm
_PRINT_DEPTH = 0.75  # of the brightness of the paper or tint that it lies on
_PRINT_HINT = 0.88  # of the same; what is lighter is the tint's own unevenness
_PASSED = 0.8  # of the tint's brightest channel
# A tint's least breadth and length in stroke widths, and the least share of print in it. Anything else
# is a coloured pen, stamp or solid, and is ink itself.
_BROAD, _NARROW = (5, 10, 0.03), (2, 16, 0.2)
_SMALLEST = 5  # pixels


def without_tints(pixels: Bytes, grey: Bytes, known: Bools) -> Bytes | None:
    """The grey page with its tints as bright as paper, or None if it has none.

    A tint filters the light, so the print stands out in the channel that it lets through.
    """
    if pixels.ndim == 2:
        return None
    paper = quantile(histogram(grey, known), 0.85)
    chroma = _chroma(pixels, grey, known, paper)
    coloured = chroma > _FRINGE_CHROMA
    if widened((chroma < _TINT_CHROMA) | (grey >= _DARKENING * paper), _SMALLEST // 2).all():
        return None
    brightest = np.where(known, _brightest(pixels), grey)
    stroke = measure_strokes(brightest, known)
    covered = coloured | (known & (brightest < _PRINT_DEPTH * paper) & widened(coloured, round(stroke)))
    lifted, window = None, int(3 * stroke) + 2 | 1
    for breadth, length, share in (_BROAD, _NARROW):
        reach = max(int(breadth * stroke), _SMALLEST) // 2
        labels, _ = ndimage.label(widened(~widened(~covered, reach), reach))
        for number, box in enumerate(ndimage.find_objects(labels), 1):
            if max(side.stop - side.start for side in box) < length * stroke:
                continue
            crop = tuple(slice(max(side.start - 2 * window, 0), side.stop + 2 * window) for side in box)
            area = labels[crop] == number
            tint = area & coloured[crop]
            if (
                np.median(chroma[crop][area]) < _TINT_CHROMA
                or np.quantile(grey[crop][tint], 0.6) >= _DARKENING * paper
            ):
                continue
            if (
                np.mean(brightest[crop][area] < _PRINT_DEPTH * np.quantile(brightest[crop][tint], 0.8))
                < share
            ):
                continue
            through = np.maximum(
                _light_through(pixels[crop], coloured[crop], window) * known[crop], grey[crop]
            )
            evened = _evened(through, window, paper)
            # JPEG blurs colour, and so pales a thin stroke in one channel; in grey it has its full depth.
            is_print = evened < _PRINT_HINT * paper
            np.minimum(evened, _evened(grey[crop], window, paper), out=evened, where=is_print)
            lifted = grey.copy() if lifted is None else lifted
            near = widened(area, window) & widened(covered[crop])
            np.copyto(
                lifted[crop], np.where(widened(area), evened, np.maximum(through, lifted[crop])), where=near
            )
    return lifted


def _evened(levels: Bytes, window: int, paper: int) -> Bytes:
    """With whatever the strokes lie on as bright as paper."""
    ground = np.clip(closing(levels, window), 1, max(paper, 1))
    return np.minimum(levels.astype(np.uint16) * paper // ground, 255).astype(np.uint8)


def _brightest(pixels: Bytes) -> Bytes:
    return np.maximum(np.maximum(pixels[..., 0], pixels[..., 1]), pixels[..., 2])


def _light_through(pixels: Bytes, tinted: Bools, breadth: int) -> Bytes:
    """The channels that the tint nearby lets through. A pen of another colour stays dark in them."""
    channels = np.moveaxis(pixels, 2, 0)
    tint = ndimage.uniform_filter(channels * tinted, (1, breadth, breadth), np.float32)
    passed = tint >= _PASSED * tint.max(axis=0)
    return (channels * passed).max(axis=0)


def _chroma(pixels: Bytes, grey: Bytes, known: Bools, paper: int) -> Bytes:
    """The spread of each known pixel's channels, on a scale where the paper's are all 255."""
    sample = pixels[::4, ::4][(grey[::4, ::4] >= paper) & known[::4, ::4]]
    colour = np.median(sample, axis=0).astype(np.uint8) if len(sample) else np.full(3, paper, np.uint8)
    chroma = np.empty_like(grey)
    for band in bands(grey.shape):
        red, green, blue = (
            (np.arange(256) * 255 // max(int(colour[n]), 1)).clip(0, 255).astype(np.uint8)[pixels[band, :, n]]
            for n in range(3)
        )
        chroma[band] = np.maximum(np.maximum(red, green), blue) - np.minimum(np.minimum(red, green), blue)
    return chroma * known
