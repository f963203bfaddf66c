"""Lifts a coloured mark off the print.

Ink darkens the page as a filter does, so the luma that a mark takes away is proportional to the chroma that
it adds. The factor is measured where the mark lies on paper; adding that luma back leaves the print.
Paint that covers the print is told by the strokes that run up to it and do not go on.
"""

from functools import cached_property

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.colours.balance import LUMA, Balance, chroma
from inpaintvem.detect.colours.selection import Tints, select
from inpaintvem.detect.marks import Box, label, padded
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bytes

_HUE_STEP = 15  # degrees that share one factor
_WIDEST_STROKE = 16  # pixels of print that may part a mark
_WIDEST_MARKER = 22  # pixels; a broader mark is taken to cover the print only if none at all shows
_SURROUND = 4
_EVIDENCE = 25  # pixels of print that weigh as much as the first guess of whether a mark covers
_LEAST_CONTRAST = 0.12  # between the print and the mark's brightest channel, for the print to show
_BLACKEST = 4.5  # luma taken over chroma added; navy ink has less
_STRONGEST_FRINGE = 0.2
_DEEP_INK = 0.2  # of its brightest channel taken away; a highlighter takes less
_GRAIN = 0.05


def lift_colour(pixels: Bytes, name: str, sensitivity: float) -> tuple[Bytes, Ints, Bools]:
    """The page without the marks of this colour, their labels, and what they hide."""
    labels, hidden = np.zeros(pixels.shape[:2], np.int32), np.zeros(pixels.shape[:2], bool)
    if pixels.ndim == 2:
        return pixels, labels, hidden
    balance = Balance(pixels)
    tints = Tints(pixels, balance)
    halves, lifted = select(tints, name, sensitivity), pixels.copy()
    for number, half_box in enumerate(ndimage.find_objects(halves), 1):
        half_box = padded(half_box, _SURROUND)
        box = tuple(slice(2 * side.start, 2 * side.stop) for side in half_box)
        height, width = labels[box].shape
        zone = (halves[half_box] == number).repeat(2, 0).repeat(2, 1)[:height, :width]
        mark = _Mark(pixels, box, zone, balance, tints)
        if mark.is_black() or mark.is_fringe():
            continue
        if mark.covers_print():
            marked = covered = mark.paint()
        else:
            colours, covered = mark.print_beneath()
            marked = zone
            lifted[box][zone] = colours
        labels[box][marked] = number
        hidden[box] |= covered
    return lifted, labels, hidden


def _count_between(passable: Bools, body: Bools, counted: Bools) -> int:
    """The counted pixels from which the body is reached both ways along a line, with no paper on the way."""
    passable, body = (np.pad(plane, _WIDEST_STROKE).ravel() for plane in (passable, body))
    starts = np.flatnonzero(np.pad(counted, _WIDEST_STROKE).ravel() & passable)
    width = counted.shape[1] + 2 * _WIDEST_STROKE

    def reaches(step: int) -> Bools:
        at = starts
        for _ in range(_WIDEST_STROKE):
            at = at + step * passable[at]
        return body[at]

    return int(np.any([reaches(s) & reaches(-s) for s in (1, width - 1, width, width + 1)], axis=0).sum())


class _Mark:
    """One mark and its surroundings. Its arrays list those pixels alone, as a mark's box may be the page."""

    def __init__(self, pixels: Bytes, box: Box, zone: Bools, balance: Balance, tints: Tints) -> None:
        self._balance, self._zone, self._around = balance, zone, grow(zone, _SURROUND)
        rows, columns = np.nonzero(self._around)
        rows, columns = rows + box[0].start, columns + box[1].start
        self._stored, self._paper = pixels[rows, columns], balance.paper_at(rows, columns)
        self._colours = balance.apply(self._stored, self._paper)
        self._inside = zone[self._around]
        self._hue = tints.hue[rows // 2, columns // 2]
        along = (chroma(self._colours) * np.exp(-1j * np.radians(self._hue))).real
        self._amount = np.maximum(along, 0) * self._inside
        self._luma = self._colours @ LUMA
        self._is_strong = self._amount >= 0.5 * self._by_hue(self._amount, self._amount > _GRAIN, 0.9)
        self._is_strong &= self._amount > _GRAIN
        factors = (1 - self._luma) / np.maximum(self._amount, _GRAIN)
        # Print under the mark only raises the ratio, so a low quantile finds the mark on paper.
        self._factor = self._by_hue(factors, self._is_strong, 0.3)
        self._taken = self._factor.clip(0, _BLACKEST) * self._amount
        self._shade = self._luma + self._taken
        # A deep ink dims even its brightest channel, and does so unevenly.
        self._dimming = (1 - self._by_hue(self._colours.max(axis=1), self._is_strong, 0.65)).clip(0, 1)

    def is_black(self) -> bool:
        """Black ink has a tint too."""
        return not self._is_strong.any() or bool(np.median(self._factor[self._is_strong]) > _BLACKEST)

    def is_fringe(self) -> bool:
        """A scanner edges black print with colour, which is weak or has its opposite on the other side."""
        tints = chroma(self._colours)
        is_print = self._luma < np.minimum((1 + self._balance.print_level) / 2, 1 - _BLACKEST * np.abs(tints))
        by_print = grow(self._plane(is_print), 3)[self._around][self._is_strong].mean()
        is_weak = np.median(self._amount[self._is_strong]) < _STRONGEST_FRINGE
        tints = tints[np.abs(tints) > _GRAIN]
        cancels = abs(tints.sum()) < 0.4 * np.abs(tints).sum()
        return bool((is_weak and by_print > 0.87) or (cancels and by_print > 0.7))

    def covers_print(self) -> bool:
        strong, level = self._is_strong, self._balance.print_level
        if 1 - np.median(self._dimming[strong]) < level + _LEAST_CONTRAST:
            return True
        body = self._plane(strong)
        is_print = self._shade < (1 + level) / 2
        ring = (grow(body, 3) & ~grow(body, 1))[self._around]
        density = is_print[ring].mean() if ring.any() else 0
        seen = _count_between(self._plane(~strong & (self._shade < 0.8)), body, self._plane(is_print))
        seen += (grow(body, -1)[self._around] & (self._shade < 0.7)).sum()
        expected = density * strong.sum() + _EVIDENCE
        # A highlighter's stripe may run between two lines of print, and meet little of either.
        if grow(grow(body, -_WIDEST_MARKER // 2), _WIDEST_MARKER // 2).sum() > 0.5 * strong.sum():
            return bool(seen < _EVIDENCE and self._is_flat())
        if self._is_flat():
            return bool(seen < 0.18 * expected)
        # JPEG leaves a thin line no flat core, but no ink is both that deep and as bright as the paper.
        is_vivid = np.median(self._dimming[strong]) < 0.02 and np.median(self._taken[strong]) > 0.35
        if is_vivid and self._is_wide[strong].mean() < 0.3:
            return True
        return bool(seen + _EVIDENCE < 0.15 * expected)

    def paint(self) -> Bools:
        """The pixels that an opaque mark has touched."""
        body = self._plane(self._is_strong)
        is_tinted = self._amount > 0.15 * np.median(self._amount[self._is_strong])
        return body | (grow(body, 2) & self._plane(is_tinted))

    def print_beneath(self) -> tuple[Bytes, Bools]:
        """The zone's colours without the mark, and where the print cannot be told from the mark."""
        level = self._balance.print_level
        taken = self._plane(self._taken.astype(np.float32))
        # JPEG and the scanner's lens blur chroma more than luma, so a thin line takes more than it shows.
        ridge = np.maximum(self._taken - ndimage.uniform_filter(taken, 5)[self._around], 0)
        darkness = (1 - self._shade - 1.5 * ridge * ~self._is_wide) * self._gain()
        # Under a highlighter, hairlines have lost more of their contrast than the heavy strokes.
        blurred = ndimage.gaussian_filter(self._plane(darkness.astype(np.float32)), 1.5)[self._around]
        darkness += np.maximum(darkness - blurred - _GRAIN / 2, 0) * self._is_under_stripe
        nearby = ndimage.maximum_filter(taken, 3)[self._around]
        error = _GRAIN + nearby * (0.3 * ~self._is_wide + self._dimming)
        is_print = darkness > np.minimum(1.1 * error, 0.55 * (1 - level))
        pieces = label(self._plane(is_print))[self._around]
        is_sure = darkness > np.minimum(2.2 * error, 0.8 * (1 - level))
        is_print &= (np.bincount(pieces, is_sure) >= 2)[pieces]
        is_print &= ~self._is_heavy_ink(pieces * is_print, darkness)[pieces * is_print]
        is_beside = grow(self._plane(is_print), 1)[self._around]
        shade = np.where(is_beside | (nearby < _GRAIN), 1 - darkness, 1).clip(
            np.minimum(self._luma, level), 1
        )
        unsure = self._inside & ~is_beside & (darkness > np.maximum(error, 0.4 * (1 - level)))
        colours = self._balance.undo(shade[:, None], self._paper)
        return colours[self._inside], self._plane(unsure)

    def _is_heavy_ink(self, pieces: Ints, darkness: Floats) -> Bools:
        """Where a deep ink lies thickly it looks like pale print, but fills its stroke and stays in it."""
        sizes = np.maximum(np.bincount(pieces), 1)

        def mean(values: Floats | Bools) -> Floats:
            return np.bincount(pieces, values) / sizes

        body = self._plane(self._is_strong)
        by_paper = grow(~body & self._plane(self._luma > 0.8), 5)[self._around]
        is_heavy = (
            (mean(self._dimming) > _DEEP_INK)
            & (mean(darkness) < 0.65 * (1 - self._balance.print_level))
            & (mean(grow(body, 2)[self._around]) == 1)
            & (mean(by_paper) > 0.6)
        )
        # Among letters it may be a thin one.
        by_print = grow(self._plane((pieces > 0) & ~is_heavy[pieces]), _WIDEST_STROKE // 2)[self._around]
        return is_heavy & (mean(by_print) == 0)

    @cached_property
    def _is_wide(self) -> Bools:
        body = grow(grow(self._plane(self._is_strong), 2), -2)
        return grow(grow(body, -4), 7)[self._around]

    @cached_property
    def _is_under_stripe(self) -> Bools:
        return self._is_wide & grow(grow(self._plane(self._is_strong), 2), -3)[self._around]

    def _gain(self) -> Floats:
        """Chroma that has bled into the print, or a marker that is blended and not multiplied, pales it."""
        under = self._is_under_stripe
        if not under.any():
            return np.ones_like(self._shade)
        depth = self._by_hue(1 - self._shade, under, 0.97)
        gain = np.where(depth > 0.25, (1 - self._balance.print_level) / np.maximum(depth, 0.25), 1)
        own_luma = 1 - self._by_hue(self._taken, self._is_strong, 0.5)
        gain = gain.clip(1, 3 if self._is_flat() else 1 / own_luma.clip(0.4, 1) ** 0.5)
        full = np.maximum(self._by_hue(self._amount, self._is_strong, 0.5), _GRAIN)
        return 1 + (gain - 1) * np.minimum(self._amount / full, 1)

    def _is_flat(self) -> bool:
        """True of paint from a program, most of which has one value."""
        stored = self._stored[self._is_strong]
        if (stored == np.median(stored, axis=0)).all(axis=1).mean() > 0.4:
            return True
        core = self._stored[grow(self._plane(self._is_strong), -2)[self._around]] @ LUMA  # it outlasts JPEG
        return len(core) > 50 and bool(np.median(np.abs(core - np.median(core))) < 1.2)

    def _by_hue(self, values: Floats, among: Bools, quantile: float) -> Floats:
        """For each pixel, a quantile of the values at its hue: one mark may be made with several inks."""
        if not among.any():
            return np.zeros_like(values)
        hue, values = self._hue[among], values[among]
        steps = np.rint(hue / _HUE_STEP).astype(int) % (360 // _HUE_STEP)
        counts = np.bincount(steps)
        common = np.flatnonzero(counts >= min(counts.max(), max(40, 0.01 * counts.max())))
        levels = [np.quantile(values[steps == step], quantile) for step in common]
        return np.interp(self._hue, common * _HUE_STEP, levels, period=360).astype(np.float32)

    def _plane(self, values: np.ndarray) -> np.ndarray:
        plane = np.zeros(self._around.shape, values.dtype)
        plane[self._around] = values
        return plane
