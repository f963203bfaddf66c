"""Proposes the lines of a page, and measures each for the fitted model that judges it."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from PIL import Image

from c1vem.arrays import Bools, Floats
from inpaintvem.detect.bands import propose_bands
from inpaintvem.detect.network import CELL, Beliefs, beliefs, cells, scale_of
from inpaintvem.detect.scratches.curves import propose_curves
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.strips import Line, resampled, strip

# In pixels of the standard scale:
_SHORTEST, _LARGEST_WORD, _STEP = 90, 200, 3
_OFFSETS = np.arange(-40.0, 41)
_BLOCK = 8  # steps, about a letter
_QUICK = 2  # how much smaller the page is at a quick look


def measured_lines(sheet: Sheet, quick: bool) -> tuple[list[Line], Floats]:
    """The lines, and a row of features for each."""
    ink, scale = sheet.ink, scale_of(sheet)
    shrink = scale * (_QUICK if quick else 1)
    shrink = shrink if shrink > 1.25 else 1
    size = max(1, int(ink.shape[1] / shrink)), max(1, int(len(ink) / shrink))
    box = 0, 0, min(shrink * size[0], ink.shape[1]), min(shrink * size[1], len(ink))
    small = np.asarray(Image.fromarray(ink * np.uint8(255)).resize(size, Image.Resampling.BOX, box)) > 115
    inked = cells(small).repeat(CELL, 0).repeat(CELL, 1)[: size[1], : size[0]]
    seen = beliefs(small, np.zeros_like(small), inked, workers=sheet.workers, margin=1)
    writing = sheet.marks.page(sheet.marks.sizes < _LARGEST_WORD * scale)
    with ThreadPoolExecutor(max(1, sheet.workers)) as pool:
        traced = pool.map(
            lambda is_ink: list(propose_curves(small, seen, is_ink, _SHORTEST * scale / shrink)),
            (True, False),
        )
        lines = [
            line
            for line in (*propose_bands(ink, True, scale), *propose_bands(writing, False, scale))
            if np.ptp(line.path, axis=0).max() > _SHORTEST * scale
        ]
    lines += [
        c._replace(path=(c.path + 0.5) * shrink - 0.5, width=c.width * shrink)
        for some in traced
        for c in some
    ]
    kinds = np.array([(line.is_ink, line.is_band, np.ptp(line.path, axis=0).argmax()) for line in lines])
    page = [sheet.pen / scale, shrink / scale, np.count_nonzero(writing) / np.count_nonzero(ink)]
    rows = []
    for line, kind in zip(lines, kinds, strict=True):
        path, alike = resampled(line.path, _STEP * scale), (kinds[:, :2] == kind[:2]).all(axis=1)
        others = np.log1p(np.bincount(kinds[alike, 2] == kind[2], minlength=2))
        beside = strip(ink, path, _OFFSETS * scale), strip(writing, path, _OFFSETS[::4] * scale)
        believed = Beliefs(*(strip(plane, (path + 0.5) / shrink - 0.5, np.arange(-2.0, 3)) for plane in seen))
        rows.append(
            [
                *kind,
                *page,
                *others,
                *_course(path, ink.shape, scale),
                *_surroundings(*beside, line.width / scale / 2, believed),
            ]
        )
    return lines, np.array(rows, np.float32)


def _course(path: Floats, shape: tuple[int, ...], scale: float) -> list[float]:
    """Its length, how near its ends come to the page's edges, and how level and straight it is."""
    spans, centred = np.ptp(path, axis=0), path - path.mean(axis=0)
    gaps = np.sort(np.minimum(path[[0, -1]], np.array(shape) - path[[0, -1]]).min(axis=1)).clip(0)
    _, (along, across), axes = np.linalg.svd(centred, full_matrices=False)
    tilt, length = abs(axes[0]).min(), np.hypot(*spans) / scale
    sizes = length, _STEP * len(path) / length, tilt + 5e-4, across / along + 1e-3, *(gaps / scale + 4)
    return [*np.log(sizes), (spans / shape).max(), *np.sqrt(gaps / min(shape))]


def _surroundings(ink: Bools, writing: Bools, half: float, believed: Beliefs) -> list[float]:
    """From the strips along a line: what lies on it and beside it, and what the network thinks."""

    def blocks(values: np.ndarray | np.bool_) -> np.ndarray:
        return np.maximum.reduceat(values, np.arange(0, len(ink), _BLOCK))

    def sides(first: float, last: float) -> list[Bools]:
        return [
            ink[:, (side * _OFFSETS > half + first) & (side * _OFFSETS <= half + last)] for side in (1, -1)
        ]

    half = min(half, 14)
    on_it = ink[:, abs(_OFFSETS) <= max(half - 1, 0)].any(axis=1)
    found = [np.log(half), on_it.mean(), np.log1p(on_it.sum()), np.log1p((~on_it).sum())]
    # The strokes that a line has cut come right up to it, and go on at its other side.
    walls, beyond = (np.array([side.any(axis=1) for side in sides(*span)]) for span in ((0, 1.5), (2.5, 4)))
    both = walls.all(axis=0).sum()
    found += [np.log1p(both), both / (walls.any(axis=0).sum() + 3), *sorted(np.log1p(np.diff(walls).sum(1)))]
    found += sorted((walls & beyond).sum(axis=1) / (beyond.sum(axis=1) + 3))
    for first, last in ((0.5, 2.5), (2.5, 6), (6, 12), (12, 26)):
        found += sorted(np.sqrt(side.mean()) for side in sides(first, last))
    touched = np.array([blocks(side.all(axis=1)) for side in sides(1, 4)])
    found += [touched.all(axis=0).mean(), touched.any(axis=0).mean(), np.log1p(touched.all(axis=0).sum())]
    # A rule is even and unbroken, has others beside it, and meets others at right angles.
    is_bare = ~np.hstack(sides(3, 8)).any(axis=1)
    widths = ink[is_bare][:, abs(_OFFSETS) <= half + 3].sum(axis=1) if is_bare.any() else np.zeros(1)
    found += [
        widths.std() / (widths.mean() + 1),
        np.mean(widths == 0),
        abs(np.diff(widths, prepend=widths[0])).mean(),
    ]
    is_met = np.any([side.mean(axis=1) > 0.9 for side in sides(0, 26)], axis=0)
    found += [
        np.hstack(sides(4, 40)).mean(axis=0).max(),
        blocks(is_met).mean(),
        is_met[:8].any() | is_met[-8:].any(),
    ]
    # A fold runs on through the margins, and a strike-through ends with its words.
    is_written = blocks(np.hstack(sides(4, 26)).mean(axis=1) > 0.08)
    found += [is_written.mean(), *sorted(np.log1p([is_written.argmax(), is_written[::-1].argmax()]))]
    found += [writing.sum() / (np.hstack(sides(2, 40)).sum() / 4 + 1)]
    for belief in believed:
        along = belief.max(axis=1) / 255
        found += [
            np.sqrt(along.mean()),
            np.log1p(along.sum()),
            (blocks(along) > 0.3).sum() / (is_written.sum() + 3),
        ]
    return found
