"""Lattices of like dots that lie over writing: a watermark, or a notebook's grid."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.marks import Marks
from inpaintvem.detect.sheet import Sheet

_LARGEST_DOT = 2.5  # pens
_LEAST_DOTS = 24
_WIDEST_PITCH = 5  # pens; dot leaders stand further apart from line to line
_LEAST_LETTERS = 3
_DEEPEST_HIDDEN = 5  # steps of the lattice under the writing


class _Screen(NamedTuple):
    dots: Ints  # their labels
    steps: Floats  # the lattice's two vectors, as rows
    area: float  # of one dot
    letters: int  # that lie in it

    @property
    def pitch(self) -> float:
        return float(np.sqrt(abs(np.linalg.det(self.steps))))


def watermarks(sheet: Sheet) -> Ints:
    """Labels each watermark's dots, with those that touch the writing."""
    marks, labels = sheet.marks, np.zeros(sheet.ink.shape, np.int32)
    dots = np.flatnonzero(marks.sizes <= _LARGEST_DOT * sheet.pen)[1:]
    if len(dots) < _LEAST_DOTS:
        return labels
    letters = marks.centres[(marks.sizes > 0.6 * sheet.letter) & (marks.sizes > _LARGEST_DOT * sheet.pen)]
    fields = [dots[field] for field in _fields(marks.centres[dots], sheet.pen)] + _grid(dots, letters, sheet)
    screens = [screen for field in fields if (screen := _as_screen(field, marks, letters))]
    while screens:
        # The letters of a watermark are fields of their own, and some of them lie on blank paper.
        first = max(screens, key=lambda screen: (screen.letters, len(screen.dots)))
        alike = [abs(s.pitch / first.pitch - 1) < 0.06 and 0.7 < s.area / first.area < 1.4 for s in screens]
        whole = [screen for screen, is_alike in zip(screens, alike, strict=True) if is_alike]
        screens = [screen for screen, is_alike in zip(screens, alike, strict=True) if not is_alike]
        if sum(screen.letters for screen in whole) >= _LEAST_LETTERS:
            labels[_dots_of(np.concatenate([s.dots for s in whole]), first, sheet)] = labels.max() + 1
    return labels


def _fields(centres: Floats, pen: float) -> list[Ints]:
    distances, nearest = KDTree(centres).query(centres, 9)
    # Two pitches and more, to reach across a stroke.
    reach = np.minimum(2.3 * np.minimum(distances[:, 1:2], distances[nearest, 1]), 1.5 * _WIDEST_PITCH * pen)
    starts, ranks = np.nonzero(distances <= reach)
    links = sparse.coo_array(
        (np.ones(len(starts), bool), (starts, nearest[starts, ranks])), (len(centres),) * 2
    )
    field_of = connected_components(links, directed=False)[1]
    sizes = np.bincount(field_of)
    fields = np.split(np.argsort(field_of, kind="stable"), np.cumsum(sizes)[:-1])
    return [field for field in fields if len(field) >= _LEAST_DOTS]


def _grid(dots: Ints, letters: Floats, sheet: Sheet) -> list[Ints]:
    """The dots of a wide square lattice, among which the writing's own dots are scattered."""
    areas, centres = sheet.marks.areas[dots], sheet.marks.centres[dots]
    if not len(letters):
        return []
    # It is measured away from the writing, so a table's decimal points make none.
    free = centres[(KDTree(letters).query(centres)[0] > 1.5 * sheet.letter) & (areas > 0.3 * sheet.pen**2)]
    if len(free) < _LEAST_DOTS:
        return []
    steps = _lattice((free[KDTree(free).query(free, 5)[1][:, 1:]] - free[:, None]).reshape(-1, 2))
    if steps is None or not _WIDEST_PITCH * sheet.pen < min(sides := np.hypot(*steps.T)) > 0.96 * max(sides):
        return []
    tree = KDTree(centres)
    found = [
        tree.query(centres + step)[0] <= _slack(steps) for step in (*steps, *-steps, *2 * steps, *-2 * steps)
    ]
    on_grid = dots[np.sum(found, axis=0) >= 2]
    return [on_grid] if len(on_grid) >= _LEAST_DOTS else []


def _as_screen(dots: Ints, marks: Marks, letters: Floats) -> _Screen | None:
    """The field, if its dots fill a lattice and have one size throughout."""
    centres, areas = marks.centres[dots], marks.areas[dots]
    tree = KDTree(centres)
    nearest = tree.query(centres, 17)[1]
    steps = _lattice((centres[nearest[:, 1:5]] - centres[:, None]).reshape(-1, 2))
    if steps is None:
        return None
    neighbours = sum(tree.query(centres + step)[0] <= _slack(steps) for step in (*steps, *-steps))
    inner = np.asarray(neighbours) >= 2
    # The dots of a dot-matrix letter have a neighbour before and one behind, and no more.
    if np.mean(np.asarray(neighbours) >= 3) < 0.3 or inner.mean() < 0.6:
        return None
    usual = float(np.median(areas))
    pale, deep = np.quantile(np.minimum(areas, 3 * usual)[nearest[inner]].mean(axis=1), [0.04, 0.96])
    if deep > 1.4 * pale + 0.3:
        return None
    screen = _Screen(dots[(np.asarray(neighbours) >= 1) & (areas <= 1.5 * usual + 1)], steps, usual, 0)
    return screen._replace(letters=_count_inside(letters, tree, screen.pitch))


def _lattice(offsets: Floats) -> Floats | None:
    """The two commonest offsets between neighbours that differ in direction."""
    offsets = offsets[:: len(offsets) // 600 + 1]
    offsets = np.vstack([offsets, -offsets])
    steps = []
    for _ in range(2):
        if len(offsets) < 8:
            return None
        lengths = np.hypot(*offsets.T)
        tree, slack = KDTree(offsets), max(1.05, 0.3 * np.median(lengths) ** 0.5)
        step = offsets[(tree.query_ball_point(offsets, slack, return_length=True) / lengths).argmax()]
        for _ in range(2):
            step = offsets[tree.query_ball_point(step, slack + 0.2)].mean(axis=0)
        steps.append(step)
        offsets = offsets[np.abs(offsets @ step) < 0.8 * lengths * np.hypot(*step)]
    short, long = sorted(np.hypot(*np.transpose(steps)))
    return np.array(steps) if long < 1.6 * short else None


def _slack(steps: Floats) -> float:
    return max(1.2, 0.4 * float(np.hypot(*steps[0])) ** 0.5)


def _count_inside(letters: Floats, dots: KDTree, pitch: float) -> int:
    """The letters that have the field's dots on all sides."""
    if not len(letters):
        return 0
    distances, nearest = dots.query(letters, 12)
    pull = np.hypot(*((dots.data[nearest] - letters[:, None]) / (distances[..., None] + 0.1)).mean(axis=1).T)
    return int(np.count_nonzero((pull < 0.45) & (distances[:, 0] < 4 * pitch)))


def _dots_of(dots: Ints, screen: _Screen, sheet: Sheet) -> Bools:
    """The free dots, and the usual dot's shape wherever the lattice goes on into other ink."""
    marks, ink = sheet.marks, sheet.ink
    found = marks.page(np.isin(np.arange(marks.count), dots))
    known = front = marks.centres[dots]
    reach = int(np.median(marks.sizes[dots])) // 2 + 2
    offsets = np.indices((2 * reach + 1,) * 2).reshape(2, -1).T - reach

    def patches(centres: Floats, offsets: Ints) -> tuple[Ints, Ints]:
        places = (np.floor(centres + 0.3).astype(int)[:, None] + offsets).clip(0, np.array(ink.shape) - 1)
        return places[..., 0], places[..., 1]

    sample = dots[:: len(dots) // 500 + 1]
    share = (marks.labels[patches(marks.centres[sample], offsets)] == sample[:, None]).mean(axis=0)
    core, outline = offsets[share >= 0.75 * share.max()], offsets[share > 0.08]
    for _ in range(_DEEPEST_HIDDEN):
        places = (front[:, None] + np.vstack([screen.steps, -screen.steps])).reshape(-1, 2)
        places = places[((places > -1) & (places < ink.shape)).all(axis=1)]
        places = places[KDTree(known).query(places)[0] > 0.5 * screen.pitch]
        places = places[ink[patches(places, core)].mean(axis=1) >= 0.7]
        if not len(places):
            break
        # Several neighbours predict the same dot.
        groups = KDTree(places).query_ball_point(places, 0.4 * screen.pitch)
        front = np.array(
            [places[group].mean(axis=0) for index, group in enumerate(groups) if min(group) == index]
        )
        known = np.vstack([known, front])
        found[patches(front, outline)] = True
    return found & ink
