"""Lifts a coloured mark off the print.

Ink darkens the page as a filter does, so the print shows through it. A small network says how much of each
pixel's darkness is the mark's, and where the mark hides the print; `training/colours` fits it. Lifting only
ever lightens a pixel, and what is hidden is left to the solver.
"""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.assets import resource
from inpaintvem.detect.colours.balance import LUMA, Balance, chroma
from inpaintvem.detect.colours.selection import Tints, select
from inpaintvem.detect.marks import padded
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bytes
from inpaintvem.tones.small_network import Crop, run_in_tiles

WEIGHTS = resource("colours", "beneath.onnx")
_SURROUND = 4
_BROAD = 7  # pixels
_BLACKEST = 4.5  # luma taken over chroma added; navy ink has less
_STRONGEST_FRINGE = 0.2
_GRAIN = 0.05
_RIM = 0.25  # of a mark's tint, where it ends
_SURELY_HIDDEN = 2  # a logit, for part of a mark that lets the print through elsewhere
_ERROR = 0.3  # of what is taken away: a paler shade that is left is the mark's, unless print lies beside it


def lift_colour(pixels: Bytes, name: str, sensitivity: float) -> tuple[Bytes, Ints, Bools]:
    """The page without the marks of this colour, their labels, and what they hide."""
    hidden = np.zeros(pixels.shape[:2], bool)
    if pixels.ndim == 2:
        return pixels, np.zeros(pixels.shape, np.int32), hidden
    balance = Balance(pixels)
    labels, lifted = _marks(pixels, balance, name, sensitivity), pixels.copy()
    if not labels.any():
        return lifted, labels, hidden

    def planes(crop: Crop) -> Floats:
        return planes_of(balance.apply(pixels[crop], balance.paper_over(crop)), balance.print_level)

    is_tinted, votes = np.zeros_like(hidden), np.zeros(labels.max() + 1)
    for crop, (lightening, hiding) in run_in_tiles(WEIGHTS, planes, labels > 0):
        paper, zone = balance.paper_over(crop), labels[crop] > 0
        colours = balance.apply(pixels[crop], paper)
        taken = np.maximum(lightening, 0) / 4
        shade = _shade(colours @ LUMA, taken)
        shade[~grow(1 - shade > 2 * _GRAIN + _ERROR * ndimage.maximum_filter(taken, 3), 1)] = 1
        lifted[crop][zone] = balance.undo(shade[zone, None], paper[zone])
        tints = zone * chroma(colours)
        hue = np.angle(ndimage.uniform_filter(tints * np.abs(tints) ** 2, 2 * _BROAD + 1))
        tint = (tints * np.exp(-1j * hue)).real  # the print may have a colour of its own
        strongest = ndimage.maximum_filter(tint, 5)
        is_tinted[crop] = tint > np.maximum(2 * _GRAIN, _RIM * strongest)
        # Ink and paint look alike on bare paper, so each mark is judged as a whole where it meets print.
        meeting = is_tinted[crop] & grow(shade < (1 + balance.print_level) / 2, _SURROUND)
        hidden[crop] = meeting & (hiding > _SURELY_HIDDEN)
        voters = meeting & (tint > (1 - _RIM) * strongest)
        votes += np.bincount(labels[crop][voters], np.tanh(hiding[voters] / 2), len(votes))
    covers = votes > 0
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        if box and not covers[number]:
            covers[number] = _is_flat_paint(pixels[box], is_tinted[box] & (labels[box] == number))
    is_paint = covers[labels]
    hidden |= is_paint & is_tinted
    lifted[is_paint], labels[is_paint & ~hidden] = pixels[is_paint], 0
    return lifted, labels, hidden


def _is_flat_paint(pixels: Bytes, body: Bools) -> bool:
    """A program's brush leaves one exact value, and unlike its highlighter encloses no print."""
    values = pixels[body]
    if not len(values) or (values == values[len(values) // 2]).all(axis=1).mean() < 0.9:
        return False
    enclosed = grow(grow(np.pad(body, _BROAD), _BROAD), -_BROAD)[_BROAD:-_BROAD, _BROAD:-_BROAD] & ~body
    return bool(np.sum(pixels[enclosed] @ LUMA < values[len(values) // 2] @ LUMA) < 0.03 * len(values))


def _shade(luma: Floats, taken: Floats) -> Floats:
    """The network blurs small print, so under a broad, even mark the finest detail is the scan's own."""
    shade = np.minimum(luma + taken, 1)
    on_paper = ndimage.grey_closing(taken, _BROAD)
    is_broad = ndimage.grey_opening(on_paper, _BROAD) > np.maximum(0.7 * on_paper, _GRAIN)
    detail = np.minimum(luma / np.maximum(1 - on_paper, 0.2), 1) - shade
    shade += is_broad * (detail - ndimage.gaussian_filter(detail * is_broad, 1.5))
    return shade.clip(luma.clip(0, 1), 1)


def planes_of(colours: Floats, print_level: float) -> Floats:
    """What the network sees: how the balanced colours differ from their luma, that, and the print's level."""
    luma = colours @ LUMA
    tints = 2 * (np.moveaxis(colours, 2, 0) - luma)
    return np.array([*tints, luma, np.full_like(luma, 2 * print_level)], np.float32)


def _marks(pixels: Bytes, balance: Balance, name: str, sensitivity: float) -> Ints:
    tints, labels = Tints(pixels, balance), np.zeros(pixels.shape[:2], np.int32)
    halves = select(tints, name, sensitivity)
    for number, half_box in enumerate(ndimage.find_objects(halves), 1):
        half_box = padded(half_box, _SURROUND)
        box = tuple(slice(2 * side.start, 2 * side.stop) for side in half_box)
        height, width = labels[box].shape
        zone = (halves[half_box] == number).repeat(2, 0).repeat(2, 1)[:height, :width]
        # Only the pixels about the mark are listed, since its box may be the whole page.
        around = grow(zone, _SURROUND)
        rows, columns = np.nonzero(around) + np.array([[box[0].start], [box[1].start]])
        colours = balance.apply(pixels[rows, columns], balance.paper_at(rows, columns))
        amount = (chroma(colours) * np.exp(-1j * np.radians(tints.hue[rows // 2, columns // 2]))).real
        if not _is_tint_of_print(colours, amount * zone[around], around, balance.print_level):
            labels[box][zone] = number
    return labels


def _is_tint_of_print(colours: Floats, amount: Floats, around: Bools, print_level: float) -> bool:
    """Black ink has a tint, and a scanner edges it with a colour that is weak or has its opposite across."""
    if not (is_strong := amount > _GRAIN).any():
        return True
    is_strong &= amount >= 0.5 * np.quantile(amount[is_strong], 0.9)
    luma, tints, is_print = colours @ LUMA, chroma(colours), np.zeros(around.shape, bool)
    # Print under the mark only raises the ratio, so a low quantile finds the mark on paper.
    if np.quantile((1 - luma[is_strong]) / amount[is_strong], 0.3) > _BLACKEST:
        return True
    is_print[around] = luma < np.minimum((1 + print_level) / 2, 1 - _BLACKEST * np.abs(tints))
    by_print = grow(is_print, 3)[around][is_strong].mean()
    is_weak = np.median(amount[is_strong]) < _STRONGEST_FRINGE
    tints = tints[np.abs(tints) > _GRAIN]
    cancels = abs(tints.sum()) < 0.4 * np.abs(tints).sum()
    return bool((is_weak and by_print > 0.87) or (cancels and by_print > 0.7))
