"""Finds breaks in the lines of a drawing: two ends that face each other across a little paper."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree
from skimage.morphology import skeletonize

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Marks, by_sensitivity, padded
from inpaintvem.detect.sheet import Sheet

_WIDEST_GAP = 5  # widths of the line, and at least
_LEAST_WIDEST_GAP = 18  # pixels
_MOST_KINK = 0.42  # radians between an end and the bridge, beyond what the line's own bend explains
_THICKEST = 40  # pixels
_LONGEST_DASH = 9  # gaps; a draughtsman's long dash is 8


class _End(NamedTuple):
    tip: complex  # column + i row
    heading: complex  # of size 1, into the gap
    width: float
    mark: int
    length: float  # of the plain line behind it, as far as it was followed


class _Gap(NamedTuple):
    cost: float
    one: _End
    other: _End

    @property
    def length(self) -> float:
        return abs(self.other.tip - self.one.tip)


def propose_gaps(sheet: Sheet, sensitivity: float) -> Findings:
    ink = sheet.ink
    if not ink.any() or min(ink.shape) < 3:
        return sheet.nothing()
    gaps = _paired(_ends(ink, sheet.marks), ink, by_sensitivity(sensitivity, 2))
    labels, middles = np.zeros(ink.shape, np.int32), np.zeros(ink.shape, bool)
    for number, gap in enumerate(_without_dashes_and_letters(gaps, sheet), 1):
        width = (gap.one.width + gap.other.width) / 2
        path = _bridge(gap)
        rows, columns = _pixels(path, ink.shape)
        box = padded(np.s_[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1], int(width) + 3)
        grid = np.indices(ink[box].shape)
        places = grid[1] + box[1].start + 1j * (grid[0] + box[0].start)
        distance = np.abs(places[..., None] - path).min(axis=2)
        labels[box][(distance <= width / 2 + 1) & ~ink[box]] = number
        middles[rows, columns] = True
    # That the two ends are one line is the finding; its outline is left to the solver.
    return sheet.findings(labels, ink=middles)


def _ends(ink: Bools, marks: Marks) -> list[_End]:
    skeleton = skeletonize(np.pad(ink, 2, "edge"))[2:-2, 2:-2]
    # A ragged edge gives the skeleton spurs, and a hollow end forks it.
    for mark, trail, is_forked in list(_trails(skeleton, marks, widths=1, pixels=3)):
        if is_forked and marks.widths[mark] > 2:
            skeleton[_pixels(trail[:-1], ink.shape)] = False
    trails = _trails(skeletonize(skeleton), marks, widths=8, pixels=24)
    return [end for mark, trail, _ in trails if len(trail) >= 4 and (end := _as_end(trail, ink, mark))]


def _trails(
    skeleton: Bools, marks: Marks, widths: int, pixels: int
) -> Iterator[tuple[int, np.ndarray, bool]]:
    """For each end: its mark, the skeleton behind it for so many widths and pixels, and whether it forked."""
    skeleton = np.pad(skeleton, 1)
    width = skeleton.shape[1]
    steps = (-width, -1, 1, width, -width - 1, -width + 1, width - 1, width + 1)
    flat = skeleton.ravel()
    places = np.flatnonzero(flat)
    degrees = np.sum([flat[places + step] for step in steps], axis=0)
    on_skeleton = set(places.tolist())
    for start in places[degrees == 1].tolist():
        mark = int(marks.labels[start // width - 1, start % width - 1])
        longest = int(pixels + widths * min(marks.widths[mark], _THICKEST))
        trail, is_forked = _trail(start, on_skeleton, steps, longest)
        rows, columns = np.divmod(trail, width)
        yield mark, columns - 1 + 1j * (rows - 1), is_forked


def _trail(start: int, skeleton: set[int], steps: tuple[int, ...], longest: int) -> tuple[list[int], bool]:
    """The skeleton from an end to the first fork, and whether there was one."""
    trail, seen = [start], {start}
    while len(trail) < longest:
        onward = [
            trail[-1] + step
            for step in steps
            if trail[-1] + step in skeleton and trail[-1] + step not in seen
        ]
        if (
            not onward
            or len(onward) > 2
            or (len(onward) == 2 and abs(onward[0] - onward[1]) not in steps[2:4])
        ):
            return trail, bool(onward)
        trail.append(onward[0])
        seen.add(onward[0])
    return trail, False


def _as_end(trail: np.ndarray, ink: Bools, mark: int) -> _End | None:
    """Thinning bends a line's last pixels towards a corner, so the heading is taken from those behind."""
    along = trail[0] - trail[min(len(trail) - 1, 12)]
    across = 1j * along / abs(along) * np.arange(0.25, _THICKEST / 2, 0.5)
    samples = trail[len(trail) // 4 : len(trail) // 4 + 12, None]
    sides = [ink[_pixels(samples + way * across, ink.shape)].argmin(axis=1) / 2 for way in (1, -1)]
    width = max(float(np.median(sides[0] + sides[1])), 1)
    if len(trail) < 1.5 * width + 2:
        return None
    skipped = min(int(width / 2) + 1, len(trail) // 3)
    behind = trail[skipped : skipped + int(10 + 3 * width)]
    slope, start = np.polyfit(np.arange(len(behind)), behind, 1)
    heading = -slope / abs(slope)
    start += behind[:3].mean() - (start + slope)
    ray = start + heading * np.arange(0, skipped + 2 * width + 3, 0.5)
    is_ink = ink[_pixels(ray, ink.shape)]
    if is_ink[2 * skipped :].all():
        return None
    tip = ray[2 * skipped + is_ink[2 * skipped :].argmin()] - heading / 2
    return _End(complex(tip), complex(heading), width, mark, len(trail))


def _paired(ends: list[_End], ink: Bools, ease: float) -> list[_Gap]:
    """Each end with the one that continues it best."""
    if len(ends) < 2:
        return []
    tips = np.array([(end.tip.real, end.tip.imag) for end in ends])
    reaches = [ease * max(_WIDEST_GAP * end.width, _LEAST_WIDEST_GAP) for end in ends]
    gaps = [
        gap
        for index, near in enumerate(KDTree(tips).query_ball_point(tips, reaches))
        for other in near
        if other != index and (gap := _as_gap(ends[index], ends[other], ease))
    ]
    chosen: list[_Gap] = []
    used: set[_End] = set()
    for gap in sorted(gaps, key=lambda gap: gap.cost):
        if gap.one not in used and gap.other not in used and _is_open(gap, ink):
            chosen.append(gap)
            used |= {gap.one, gap.other}
    return chosen


def _as_gap(one: _End, other: _End, ease: float) -> _Gap | None:
    thin, thick = sorted((one.width, other.width))
    # From a little way inside each end, or the direction across a narrow crack would be noise.
    chord = (other.tip - 3 * other.heading) - (one.tip - 3 * one.heading)
    length = abs(other.tip - one.tip)
    if thick > 1.6 * thin + 1 or abs(chord) < 1 or length > 1.5 * ease * min(one.length, other.length):
        return None
    leaving, arriving = np.angle([chord / one.heading, -other.heading / chord])
    # On an arc the two turns are equal; a sidestep makes them opposite.
    bend, sidestep = abs(leaving + arriving) / 2, abs(leaving - arriving) / 2
    if sidestep > 0.8 * _MOST_KINK * ease**0.5 or bend > 1.5 * _MOST_KINK * ease**0.5:
        return None
    return _Gap(float((length + 3) * (1 + 4 * sidestep + 2 * bend)), one, other)


def _is_open(gap: _Gap, ink: Bools) -> bool:
    """A line that stops on both sides of another passes behind it, and is meant to."""
    path = _bridge(gap)
    is_ink = ink[_pixels(path, ink.shape)]
    is_between = np.minimum(np.abs(path - gap.one.tip), np.abs(path - gap.other.tip)) > 2.5
    return not is_ink.all() and not (is_ink & is_between).any()


def _bridge(gap: _Gap) -> np.ndarray:
    """Points on the cubic that leaves one end and enters the other, each along its line."""
    start, end = (side.tip - 1.5 * side.heading for side in (gap.one, gap.other))
    span = abs(end - start)
    t = np.linspace(0, 1, int(3 * span) + 3)
    first, second = start + gap.one.heading * span / 3, end + gap.other.heading * span / 3
    return (1 - t) ** 3 * start + 3 * t * (1 - t) * ((1 - t) * first + t * second) + t**3 * end


def _without_dashes_and_letters(gaps: list[_Gap], sheet: Sheet) -> list[_Gap]:
    """A dashed line's gaps repeat at like intervals, and letters are small and no plain pieces of line."""
    marks = sheet.marks
    of_mark: dict[int, list[_Gap]] = {}
    for gap in gaps:
        for end in (gap.one, gap.other):
            of_mark.setdefault(end.mark, []).append(gap)
    spans: Floats = np.hypot(*marks.sides.T)
    at_edge = (marks.corners == 0) | (marks.corners + marks.sides == marks.labels.shape)
    is_sliver = (at_edge & (marks.sides < sheet.letter)).any(axis=1)

    def is_plain(end: _End) -> bool:
        return bool(marks.areas[end.mark] < 1.25 * spans[end.mark] * (end.width + 0.5))

    def is_letter(end: _End) -> bool:
        return bool(spans[end.mark] < max(14 * end.width, 30))

    def is_writing(end: _End) -> bool:
        """Outside a picture, letters may have run together, or been cut to plain pieces at the edge."""
        if sheet.layout.chance("picture", *_pixels(np.array([end.tip]), marks.labels.shape))[0] > 0.5:
            return is_letter(end) and not is_plain(end)
        letters = 1.5 if is_plain(end) and not is_sliver[end.mark] else 10
        return bool(spans[end.mark] < letters * sheet.letter)

    def is_dash(end: _End) -> bool:
        lengths = [gap.length for gap in of_mark[end.mark]]
        is_even = len(lengths) == 2 and max(lengths) < 1.35 * min(lengths) + 1.5
        return is_even and is_plain(end) and spans[end.mark] < _LONGEST_DASH * min(lengths)

    rows = DisjointSet(of_mark)
    for gap in gaps:
        one, other = spans[[gap.one.mark, gap.other.mark]]
        if is_dash(gap.one) and is_dash(gap.other) and abs(one - other) < 0.25 * max(one, other) + 2:
            rows.merge(gap.one.mark, gap.other.mark)
    # The longer the pieces are for their gaps, the more of them it takes to show that they are meant.
    dashes = {
        mark
        for mark, beside in of_mark.items()
        if rows.subset_size(mark) >= max(2, 2.5 * spans[mark] / (beside[0].length + 0.1) - 3)
    }
    return [
        gap
        for gap in gaps
        if not {gap.one.mark, gap.other.mark} & dashes
        and not any(is_writing(end) for end in (gap.one, gap.other))
        and not all(is_letter(end) and len(of_mark[end.mark]) < 2 for end in (gap.one, gap.other))
    ]


def _pixels(points: np.ndarray, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    rows, columns = np.rint(points.imag).astype(int), np.rint(points.real).astype(int)
    return rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1)
