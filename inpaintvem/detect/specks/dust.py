"""Tells single specks and blots from the dots that belong to the writing."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.marks import Marks, label, padded
from inpaintvem.files.masks import grow

# In widths of the pen:
LARGEST_DOT = 2.5
_LEAST_DOT_AREA = 0.3  # a pen leaves no smaller mark
_FULL_DOT_AREA = 0.45
_LEAST_FRAGMENT_AREA = 0.1  # of a hairline that has broken off its letter
_DOT_REACH = 5  # how far a dot or an accent stands from its letter, at least
_LEADER_SPACING = 16
_LARGEST_STOP = 3.6  # a typewriter strikes it hard
_LARGEST_BLOT = 12

_LARGEST_HAIRLINE_LETTER = 16  # pixels


def stray_marks(marks: Marks, pen: float, letter: float, ease: float, clearance: int) -> Bools:
    """Marks too small for a pen and over `clearance` pixels from any writing, and dots far from it."""
    areas, sides = marks.areas, marks.sides
    is_tiny = areas <= _LEAST_DOT_AREA * ease * pen**2
    is_dash = sides[:, 1] >= 2 * np.maximum(sides[:, 0], pen)
    is_small = is_tiny | ((marks.sizes <= LARGEST_DOT * pen) & ~is_dash)
    is_tiny[0] = is_small[0] = False
    if not is_small.any():
        return is_small
    is_small &= ~_is_small_print(marks, is_small & ~is_tiny)

    def within(distance: float, of: Bools) -> Bools:
        return marks.overlap(grow(of, int(distance))) > 0

    writing, is_dot = marks.page(~is_small), is_small & ~is_tiny
    reach = np.clip(1.6 * letter, _DOT_REACH * pen, 2.5 * _DOT_REACH * pen)
    belongs = is_dot & within(_DOT_REACH * pen / ease**0.5, writing)
    # Among holes the paper itself is a mark, and it has no dots.
    is_paper = (marks.sizes == max(writing.shape)) & bool(clearance)
    is_full = is_dot & (areas > _FULL_DOT_AREA * pen**2)  # a hand may set it down far from its letter
    belongs |= is_full & within(reach / ease**0.5, marks.page(~is_small & ~is_paper))
    belongs |= is_dot & within(_DOT_REACH * pen / 2, marks.page(belongs))  # a comma after a full stop
    dots = np.flatnonzero(is_small & (areas > 1))
    for among in (dots, dots[is_dot[dots]]):
        belongs[among[_in_rows(marks.centres[among], areas[among], pen)]] = True
    if clearance:
        return is_small & ~belongs & ~within(clearance, writing)
    is_fragment = areas > _LEAST_FRAGMENT_AREA * ease * pen**2
    is_broken_off = is_fragment & within(max(pen / 2 + 1, 3), writing)
    belongs |= is_broken_off | (is_fragment & within(2, marks.page(is_broken_off)))
    # In print whose strokes are one pixel wide, so are the dots and the decimal points.
    is_hairline = (marks.widths < 1.15) & (marks.sizes >= 4) & (marks.sizes <= _LARGEST_HAIRLINE_LETTER)
    belongs |= within(3, marks.page(is_hairline))
    return is_small & ~belongs & ~_suits_finer_pen(marks, is_small, pen)


def _is_small_print(marks: Marks, is_dot: Bools) -> Bools:
    """Letters as small as the dots of the page's main type stand close together, in words."""
    dots = np.flatnonzero(is_dot & (marks.sizes >= 4))
    in_word = np.zeros(marks.count, bool)
    if len(dots) >= 3:
        distances, nearest = KDTree(marks.centres[dots]).query(marks.centres[dots], 3)
        is_close = distances[:, 2] < 2.2 * marks.sizes[dots]
        in_word[dots[nearest[is_close]]] = True
    return in_word


def _suits_finer_pen(marks: Marks, is_small: Bools, pen: float) -> Bools:
    """The dots of a footnote, or of a pencil beside a marker, are tiny only by the page's usual pen."""
    widths = marks.widths
    is_fine = ~is_small & (widths < 0.7 * np.median(widths[~is_small][1:] if (~is_small).sum() > 1 else pen))
    if not is_fine[1:].any():
        return np.zeros(marks.count, bool)
    fine = float(np.median(widths[1:][is_fine[1:]]))
    is_near = marks.overlap(grow(marks.page(is_fine), int(3 * fine + 1))) > 0
    return is_near & (marks.areas > max(_LEAST_DOT_AREA * fine**2, 1))


def _in_rows(centres: Floats, areas: Ints, pen: float) -> Bools:
    """Like dots at even steps along a row or a column: an ellipsis, a leader, a dotted line."""
    in_row = np.zeros(len(centres), bool)
    if len(centres) < 3:
        return in_row
    for weights in ((_LEADER_SPACING, 1), (1, _LEADER_SPACING)):
        stretched = centres * weights
        distances, nearest = KDTree(stretched).query(stretched, 3)
        off_middle = np.abs(centres[nearest[:, 1:]].mean(axis=1) - centres).max(axis=1)
        alike = areas[nearest].max(axis=1) <= 2 * areas[nearest].min(axis=1)
        middles = alike & (distances[:, 2] <= _LEADER_SPACING * pen) & (off_middle <= pen / 2)
        # Three specks of fine dust line up by chance, but hardly five.
        middles &= (areas > _LEAST_DOT_AREA * pen**2) | middles[nearest].all(axis=1)
        in_row[nearest[middles]] = True
    return in_row


def blots(ink: Bools, spared: Bools, pen: float, letter: float) -> Bools:
    """Round patches far thicker than the pen. Bold type is thick too, but neither round nor alone."""
    radius = int(pen) + 1
    labels = label(grow(grow(ink, -radius), radius))
    bold = grow(grow(ink, -(2 * radius // 3)), 2 * radius // 3)
    found = np.zeros(ink.shape, bool)
    for number, box in enumerate(ndimage.find_objects(labels), 1):
        height, width = labels[box].shape
        if max(height, width) > min(_LARGEST_BLOT * pen, 3 * min(height, width)) or spared[box].any():
            continue
        around = padded(box, 3 * radius)
        core = labels[around] == number
        rim = grow(core, 1) & ~core
        stands_out = ink[around][rim].mean() < 0.4 and (bold[around] & ~core).sum() < 0.25 * core.sum()
        if not (stands_out and _is_oval(core)):
            continue
        wide = padded(box, 3 * max(height, width))
        if not _is_written(ink[wide], labels[wide] == number, pen, letter):
            found[around] |= (core | rim) & ink[around]
    return found


def _is_oval(patch: Bools) -> bool:
    """It nearly is the ellipse of its own moments. A character that has filled with ink has corners."""
    places = np.argwhere(patch) - np.argwhere(patch).mean(axis=0)
    radii = np.einsum("ni,ij,nj->n", places, np.linalg.inv(np.cov(places.T)), places) / 4
    return bool((radii > 1.12).mean() < 0.012)


def _is_written(ink: Bools, core: Bools, pen: float, letter: float) -> bool:
    """The dot of a broad pen has broad strokes beside it, a stop has letters, and a bullet begins a line."""
    rows, columns = ndimage.find_objects(core.view(np.uint8))[0]
    height, width = core[rows, columns].shape
    others = ink & ~grow(core, 2)
    broad = Marks(grow(others, -max(int(0.22 * min(height, width)), 1)))
    if ((broad.sizes > 1.5 * max(height, width)) & (broad.areas > 0.5 * core.sum())).any():
        return True
    is_attached = (ink & grow(core, int(pen / 2) + 2) & ~grow(core, int(pen / 2) + 1)).any()
    if not is_attached and max(height, width) <= _LARGEST_STOP * pen and others.any():
        return True
    if is_attached or height > 1.3 * letter or abs(height - width) > 0.2 * height + 1:
        return False
    return bool(others[rows, : columns.start].any() != others[rows, columns.stop :].any())
