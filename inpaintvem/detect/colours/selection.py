"""Where a page has the colour of a name. Hue is judged at half size, which is all that JPEG keeps of it."""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.colours.balance import Balance, chroma
from inpaintvem.detect.colours.names import HUES, Hues
from inpaintvem.detect.marks import by_sensitivity, label
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bytes, bands

_SURE_CHROMA = 0.1
_FAINT_SHARE = 0.4  # of that, for the edges of a mark and the pale parts of a stamp
_HUE_SLACK = 14  # degrees, by which one mark varies
_SPACING = 8  # half-size pixels; pieces that are within twice this are one mark, as a stamp's letters are


class Tints:
    """The page at half size: its smoothed chroma, and its brightest and palest channels."""

    def __init__(self, pixels: Bytes, balance: Balance) -> None:
        rows, columns = (np.arange(0, side, 2) for side in pixels.shape[:2])
        shape = len(rows), len(columns)
        self.chroma = np.empty(shape, np.complex64)
        self.brightness, self.whiteness = np.empty(shape, np.float32), np.empty(shape, np.float32)
        for band in bands(shape):
            part = pixels[2 * band.start : 2 * band.stop]
            part = np.pad(part, [(0, part.shape[0] % 2), (0, part.shape[1] % 2), (0, 0)], "edge")
            pairs = part[::2].astype(np.uint16) + part[1::2]
            mean = (pairs[:, ::2] + pairs[:, 1::2]) / np.float32(4)
            # What is whiter than tinted paper, as a hole is, has not the opposite colour.
            colours = np.minimum(balance.apply(mean, balance.paper_near(rows[band], columns)), 1)
            red, green, blue = np.moveaxis(colours, 2, 0)
            self.chroma[band] = chroma(colours)
            self.brightness[band] = np.maximum(np.maximum(red, green), blue)
            self.whiteness[band] = np.minimum(np.minimum(red, green), blue)
        # A scanner's colour fringes are opposite on the two sides of a stroke, so smoothing cancels them.
        self.chroma = ndimage.gaussian_filter(self.chroma, 0.8, truncate=2.5)
        self.strength, self.hue = np.abs(self.chroma), np.angle(self.chroma, deg=True)
        self.seen_hue = balance.seen_hue(self.chroma)


def select(tints: Tints, name: str, sensitivity: float) -> Ints:
    """Labels the marks of this colour, with their fringes, at half size."""
    sure = _SURE_CHROMA / by_sensitivity(sensitivity, 2.5)
    is_sure, is_faint = tints.strength > sure, tints.strength > _FAINT_SHARE * sure
    chosen = np.zeros(is_sure.shape, bool)
    for hues in HUES[name]:
        chosen |= _of_hues(tints, hues, is_sure, is_faint)
    if not chosen.any():
        return chosen.astype(np.int32)
    is_alike = np.any([hues.hold(tints.seen_hue, 2 * _HUE_SLACK) for hues in HUES[name]], axis=0)
    chosen |= grow(chosen, _SPACING) & is_faint & ~grow(is_sure & ~chosen, 2) & is_alike
    chosen |= grow(chosen, 2) & (is_alike | ~is_sure)
    return label(grow(chosen, _SPACING)) * chosen


def _of_hues(tints: Tints, hues: Hues, is_sure: Bools, is_faint: Bools) -> Bools:
    """The pieces that are mostly of these hues; and of the others, the parts that plainly are."""
    pieces = label(is_faint & hues.hold(tints.seen_hue, _HUE_SLACK))
    voters = is_sure & (pieces > 0)
    if not voters.any():
        return voters
    number, weight = pieces[voters], tints.strength[voters] ** 3  # a mark is named by its strongest part
    count = pieces.max() + 1

    def mean(values: Floats | Bools) -> Floats:
        return np.bincount(number, weight * values[voters], count) / (
            np.bincount(number, weight, count) + 1e-9
        )

    darkest, brightest = hues.brightness
    brightness = mean(tints.brightness)
    fits = (
        (darkest <= brightness) & (brightness <= brightest) & (mean(tints.whiteness) >= hues.least_whiteness)
    )
    fits &= np.bincount(number, minlength=count) >= 2
    within = hues.hold(tints.seen_hue)
    # The edge of a neighbouring colour may stray into these hues, but is outweighed where it lies.
    own = ndimage.uniform_filter(tints.strength * within, 7)
    prevails = own > 0.5 * ndimage.uniform_filter(tints.strength, 7)
    whole = fits & (mean(within) > 0.5) & (mean(prevails) > 0.25)
    plain = voters & within & (own > 0.7 * ndimage.uniform_filter(tints.strength, 7)) & fits[pieces]
    return whole[pieces] | (grow(plain, 2) & (pieces > 0))


def name_at(pixels: Bytes, row: int, column: int) -> str | None:
    balance = Balance(pixels)
    rows, columns = (
        np.arange(max(at - 2, 0), min(at + 3, n)) for at, n in zip((row, column), pixels.shape, strict=False)
    )
    colours = np.minimum(balance.apply(pixels[rows][:, columns], balance.paper_near(rows, columns)), 1)
    weights = np.abs(chroma(colours)) ** 2 + 1e-9
    colour = np.tensordot(weights / weights.sum(), colours)
    if min(abs(chroma(colour)), 3 * abs(chroma(colours).mean())) < _SURE_CHROMA:
        return None
    hue = balance.seen_hue(chroma(colour))
    for name, arcs in HUES.items():
        if any(arc.hold(hue) and arc.brightness[0] <= colour.max() <= arc.brightness[1] for arc in arcs):
            return name
    return None
