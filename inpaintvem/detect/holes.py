"""Finds punch and binding holes in a page's margins.

A hole is black if the lid was, and otherwise shows as a ring or a crescent of shadow. Round ones of either
sort are found by a Hough transform of their outline's direction. Since letters are round too, a shadow counts
only if it stands clear of the writing and has a fellow at the same distance from the edge.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import fft, ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Box, Marks, by_sensitivity, label, padded
from inpaintvem.detect.sheet import Sheet
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bytes

# In millimetres. Office punches make holes of 5.5 to 8, about 12 from the edge.
_DIAMETERS = 4.0, 12.0
_LONE_DIAMETERS = 4.8, 9.5
_BINDING_SIZES = 2.2, 10.0
_MARGIN = 26.0
_USUAL_WIDTH = 210.0  # of a sheet, where the file gives no credible resolution
_USUAL_LETTER = 2.2

_LEAST_ARC = 0.25  # the share of the circle that must show in one piece
_LEAST_ARCS = 0.9  # and of two shadows together
_FAINTEST_EDGE = 1.5  # grey levels a pixel, on the reduced page
_SMALLEST_RADIUS = 7  # pixels, on the reduced page
_LEAST_BINDING = 6  # holes


class _Circle(NamedTuple):
    row: float
    column: float
    radius: float
    arc: float
    is_solid: bool = False
    is_streaked: bool = False  # it has strokes inside, as a ringed number has, or a hole through a pad

    def around(self, shape: tuple[int, ...], radii: float) -> tuple[Box, Floats]:
        """The box out to so many radii, and each pixel's distance from the centre."""
        reach = radii * self.radius + 4
        box = tuple(
            slice(max(int(centre - reach), 0), min(int(centre + reach) + 1, side))
            for centre, side in zip((self.row, self.column), shape, strict=True)
        )
        rows, columns = np.ogrid[box]
        return box, np.hypot(rows - self.row, columns - self.column)


def propose_holes(sheet: Sheet, sensitivity: float) -> Findings:
    if min(sheet.ink.shape) < 32:
        return sheet.nothing()
    grey = sheet.grey if sheet.grey is not None else np.where(sheet.ink, np.uint8(0), np.uint8(255))
    ease = by_sensitivity(sensitivity, 1.4)
    least, most = _pixels_per_millimetre(sheet)
    # What is no larger than a letter is a bullet or a full stop.
    letter = min(1.2 * sheet.letter, 6 * most)
    bullet = min(letter, max(10 * sheet.pen, 40))  # handwriting can be larger than a hole
    smallest = max(_DIAMETERS[0] * least, bullet, 3.5 * sheet.pen, 10) / 2 / ease
    largest = _DIAMETERS[1] * most / 2 * ease
    holes = np.zeros(sheet.ink.shape, bool)
    for turn in range(4):  # each side in turn is the left one
        ink, found = np.rot90(sheet.ink, turn), np.rot90(holes, turn)
        margin = int(min(_MARGIN * most * ease, 0.3 * ink.shape[1]))
        strip = np.rot90(grey, turn)[:, : margin + int(2 * largest)]
        outlines = _outlines(strip, smallest, largest, _LEAST_ARC / ease)
        circles = [h for c in outlines if c.column <= margin and (h := _as_hole(c, ink, strip, sheet.pen))]
        least_shadow = max(_LONE_DIAMETERS[0] * least, 0.9 * letter) / ease
        circles = [c for c in circles if c.is_solid or 2 * c.radius >= least_shadow]
        for circle in circles:
            is_usual = (
                _LONE_DIAMETERS[0] * least / ease <= 2 * circle.radius <= _LONE_DIAMETERS[1] * least * ease
            )
            is_plain = circle.is_solid or (sensitivity > 0.75 and circle.arc > 0.5 and not circle.is_streaked)
            is_alone = is_usual and is_plain and _is_clear(circle, ink)
            if is_alone or any(_are_fellows(circle, other, ease) for other in circles):
                _take_circle(circle, ink, found)
        for box, core in _binding(ink[:, :margin], least, most, sheet.pen):
            _take(ink[:, :margin][box], grow(core, 1), grow(core, int(sheet.pen) + 2), found[:, :margin][box])
    return sheet.findings(label(holes), paper=holes)


def _pixels_per_millimetre(sheet: Sheet) -> tuple[float, float]:
    """The least and the most that it may be: without a resolution, the page may be whole or a cutting."""
    side = min(sheet.ink.shape)
    if sheet.dpi and sheet.dpi >= 100:  # programs write 72 or 96 when they do not know
        return sheet.dpi / 25.4, sheet.dpi / 25.4
    whole = side / _USUAL_WIDTH
    return whole, float(np.clip(sheet.letter / _USUAL_LETTER, whole, 4 * whole))


def _outlines(grey: Bytes, smallest: float, largest: float, least_share: float) -> list[_Circle]:
    """The circles along which edges of either sign run, however faint; the best first."""
    candidates: list[tuple[float, _Circle]] = []
    while smallest <= largest:  # larger circles are sought on a smaller page
        step = max(1, int(smallest / _SMALLEST_RADIUS))
        if min(grey.shape) < 4 * step:
            break
        last = min(largest, 3 * _SMALLEST_RADIUS * step) if step < 3 else largest
        candidates += _candidates(grey, step, np.arange(smallest / step, last / step + 1, 0.9), least_share)
        smallest = last + step
    circles: list[_Circle] = []
    for _, new in sorted(candidates, key=lambda candidate: -candidate[0]):
        if all(np.hypot(new.row - c.row, new.column - c.column) > min(new.radius, c.radius) for c in circles):
            circles.append(new)
    return circles


def _candidates(grey: Bytes, step: int, tried: Floats, least_share: float) -> Iterator[tuple[float, _Circle]]:
    """Circles with their merit, from the page reduced by `step`, on which they have the radii `tried`."""
    small = np.asarray(Image.fromarray(np.ascontiguousarray(grey)).reduce(step), np.float32)
    slope = sum(
        unit * ndimage.gaussian_filter(small, 0.7, order) for unit, order in ((1, (0, 1)), (1j, (1, 0)))
    )
    energy = ndimage.gaussian_filter(np.abs(slope) ** 2, 0.6)
    # Squaring doubles the angle, so that the two sides of a thin line agree.
    direction = (ndimage.gaussian_filter(slope**2, 0.6) / (energy + _FAINTEST_EDGE**2)).astype(np.complex64)
    # Black print would otherwise spread its direction far beyond its outline.
    direction *= np.minimum(3 * energy / (ndimage.maximum_filter(energy, 3) + 1e-6), 1)
    best, radii = _best_rings(direction, tried)
    peaks = np.argwhere(
        (best >= 0.8 * least_share) & (best == ndimage.maximum_filter(best, 2 * _SMALLEST_RADIUS + 1))
    )
    arcs = _longest_arcs(direction, peaks, radii[tuple(peaks.T)])
    for peak, arc in zip(peaks, arcs, strict=True):
        if arc >= least_share:
            row, column = (peak + 0.5) * step - 0.5
            yield arc + best[*peak], _Circle(row, column, float(radii[*peak]) * step, min(arc, 1))


def _best_rings(direction: np.ndarray, tried: Floats) -> tuple[Floats, Floats]:
    """For each centre, the greatest share of a ring that the edges follow, and that ring's radius."""
    reach = int(tried[-1]) + 2
    height, width = direction.shape
    size = [fft.next_fast_len(side + 2 * reach) for side in (height, width)]
    spectrum = fft.fft2(direction, size)
    offsets = np.arange(-reach, reach + 1)
    places = offsets + 1j * offsets[:, None]
    best, radii = np.zeros((2, height, width), np.float32)
    for radius in tried:
        ring = np.maximum(1 - np.abs(np.abs(places) - radius), 0)
        kernel = (ring * np.exp(-2j * np.angle(places)) / ring.sum()).astype(np.complex64)
        # Axis by axis, so that the rows of padding are not transformed.
        product = spectrum * fft.fft(fft.fft(kernel, size[0], axis=0), size[1], axis=1)
        share = fft.ifft(fft.ifft(product, axis=1)[:, reach : reach + width], axis=0)[
            reach : reach + height
        ].real
        radii[share > best] = radius
        np.maximum(best, share, out=best)
    return best, radii


def _longest_arcs(direction: np.ndarray, centres: Ints, radii: Floats) -> Floats:
    """The share of each circle that one edge follows closely. A box's sides only graze it."""
    steps = 72
    angles = np.exp(2j * np.pi * np.arange(steps) / steps)
    follows = np.zeros((len(centres), steps), bool)
    for offset in (-0.5, 0.5):
        places = (centres @ [1j, 1])[:, None] + (radii[:, None] + offset) * angles
        seen = ndimage.map_coordinates(direction, [places.imag, places.real], order=1) / angles**2
        follows |= (seen.real > 0.35) & (np.abs(seen.imag) < 0.55 * seen.real)
    follows = ndimage.uniform_filter1d(follows.astype(np.float32), 7, mode="wrap") > 0.5
    twice = np.hstack([follows, follows])
    indices = np.arange(2 * steps)
    return (indices - np.maximum.accumulate(np.where(twice, -1, indices), axis=1)).max(axis=1) / steps


def _as_hole(circle: _Circle, ink: Bools, grey: Bytes, pen: float) -> _Circle | None:
    box, distance = circle.around(ink.shape, 2)
    near, radii = ink[box], distance / circle.radius
    if near[radii < 0.8].mean() > 0.93:
        return _fitted_to_disc(circle, ink)
    if not _is_clear(circle, ink) or near[(radii > 1.35) & (radii < 2)].mean() > 0.2:
        return None
    thick = grow(grow(near, -int(pen * 0.7 + 1)), int(pen * 0.7 + 3))
    if (near & ~thick)[radii < 0.55].mean() <= 0.03:
        rows, columns = np.nonzero(near & (radii < 1.5))
        return _fitted_to_ring(circle, columns + box[1].start + 1j * (rows + box[0].start))
    box, distance = circle.around(grey.shape, 2)
    inside, outside = (
        np.median(grey[box][part]) for part in (distance < circle.radius, distance > circle.radius)
    )
    return circle._replace(is_streaked=True) if inside < 0.92 * outside else None


def _fitted_to_disc(circle: _Circle, ink: Bools) -> _Circle | None:
    """The circle of a black disc's outline, if most of that is free and round."""
    angles = np.exp(2j * np.pi * np.arange(120) / 120)
    lengths = np.arange(0.75 * circle.radius, 1.3 * circle.radius, 0.25)
    rays = circle.column + 1j * circle.row + angles[:, None] * lengths
    black = ndimage.map_coordinates(ink.view(np.uint8), [rays.imag, rays.real], order=0, cval=1) > 0
    points = rays[np.arange(len(rays)), black.argmin(axis=1)][~black.all(axis=1)]
    if len(points) < 0.55 * len(angles):
        return None
    centre, radius, on_circle = _fit(points)
    return (
        _Circle(centre.imag, centre.real, radius, 1, True) if on_circle.sum() >= 0.55 * len(angles) else None
    )


def _fitted_to_ring(circle: _Circle, ink: np.ndarray) -> _Circle:
    """A thin outline that has broken into dots has little direction, but its dots lie on the circle."""
    if len(ink) < circle.radius:
        return circle
    centre, radius, on_circle = _fit(ink)
    arc = len(np.unique(np.angle(ink[on_circle] - centre, deg=True) // 10)) / 36
    if on_circle.mean() > 0.6 and arc > circle.arc and 0.7 < radius / circle.radius < 1.4:
        return _Circle(centre.imag, centre.real, radius, arc)
    return circle


def _fit(points: np.ndarray) -> tuple[complex, float, Bools]:
    """The centre and radius by least squares, and the points that agree. Points are x + iy."""
    kept = np.ones(len(points), bool)
    terms = np.column_stack([2 * points.real, 2 * points.imag, np.ones(len(points))])
    for tolerance in (0.2, 0.12, 0.08, 0.06):
        x, y, rest = np.linalg.lstsq(terms[kept], np.abs(points[kept]) ** 2)[0]
        centre, radius = complex(x, y), float(np.sqrt(max(rest + x**2 + y**2, 0)))
        kept = np.abs(np.abs(points - centre) - radius) <= max(tolerance * radius, 1)
    return centre, radius, kept


def _is_clear(circle: _Circle, ink: Bools) -> bool:
    """No writing stands close by; a ruled line or a border may."""
    box, distance = circle.around(ink.shape, 2.1)
    near = ink[box]
    in_line = (near.mean(axis=0) > 0.8) | (near.mean(axis=1) > 0.6)[:, None]
    ring = (distance > 1.35 * circle.radius) & (distance < 2.1 * circle.radius)
    return bool((near & ~in_line)[ring].mean() < 0.025)


def _are_fellows(one: _Circle, other: _Circle, ease: float) -> bool:
    if (one.is_streaked and other.is_streaked) or one.arc + other.arc < _LEAST_ARCS / ease:
        return False
    apart, radius = abs(one.row - other.row), max(one.radius, other.radius)
    in_line = abs(one.column - other.column) <= 0.5 * radius + 0.035 * apart  # the sheet may be skewed
    least_apart = 2.2 if one.is_solid and other.is_solid else 6
    return apart > least_apart * radius and in_line and min(one.radius, other.radius) > 0.8 * radius


def _take_circle(circle: _Circle, ink: Bools, found: Bools) -> None:
    box, distance = circle.around(ink.shape, 1.8)
    sure, fringe = (circle.radius + 0.6, 1.2) if circle.is_solid else (1.08 * circle.radius, 1.45)
    _take(ink[box], distance <= sure, distance <= fringe * circle.radius + 1, found[box])


def _take(ink: Bools, hole: Bools, fringe: Bools, found: Bools) -> None:
    """Add the hole and its fringe to `found`, but for the marks that reach out of the fringe."""
    rest = Marks(ink & ~hole)
    found |= hole | (fringe & ~grow(rest.page(rest.overlap(~fringe) > 0), 1))


def _binding(ink: Bools, least: float, most: float, pen: float) -> Iterator[tuple[Box, Bools]]:
    """The black holes of a spiral or a comb: small, of any compact shape, all alike and evenly spaced."""
    radius = int(max(0.35 * _BINDING_SIZES[0] * least, min(pen, most), 2))
    cores = Marks(grow(grow(ink, -radius), radius))
    fits = (cores.sides.min(axis=1) >= _BINDING_SIZES[0] * least) & (cores.sizes <= _BINDING_SIZES[1] * most)
    left = np.flatnonzero(fits & (cores.areas > 0.7 * cores.sides.prod(axis=1)))
    while len(left) >= _LEAST_BINDING:
        offsets = np.abs(cores.centres[left] - cores.centres[left[0]])
        alike = (np.abs(np.log(cores.sides[left] / cores.sides[left[0]])) < 0.25).all(axis=1)
        alike &= offsets[:, 1] <= 0.5 * cores.sizes[left[0]] + 0.035 * offsets[:, 0]
        row, left = left[alike], left[~alike]
        steps = np.diff(np.sort(cores.centres[row, 0]))
        if len(row) < _LEAST_BINDING or steps.sum() < 0.6 * len(ink):
            continue
        pitch = np.median(steps)
        if (np.abs(steps - pitch) < 0.06 * pitch + 1).mean() > 0.75 and pitch < 4 * cores.sizes[row].max():
            for number in row:
                box = padded(cores.boxes[number], int(pen) + 5)
                yield box, cores.labels[box] == number
