"""Finds stray pen strokes, creases and drop-outs on a page of text, with no brush.

The network sees only a word or two at a time. So its first opinion is used to trace the long lines across the
page, and it is then asked again with a brush painted along them. Nothing away from such a line is touched.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Marks, by_sensitivity
from inpaintvem.detect.network import CELL, Beliefs, beliefs, cells, fitted, level
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.tracing import STEP, UNIT, trace

_SHORTEST = 100  # pixels from end to end
_LETTERS = 4  # and as many letters' heights, so that no stroke of the writing is long enough
_FAR = 25  # letters' heights
_DOTS = 0.03  # beside each pixel of a line, from which it lies in a halftone picture
_PLAIN = 200  # the evidence of a scratch across solid ink, which meets no letters
_FAINT = 0.25  # evidence a pixel; a stroke of ink shows all along, so it has more
_WIDEST = 12  # pixels to each side of the line
_BRUSH_MARGIN = 5
_SURE = 0.6  # the chance of a wrong pixel, from which it needs no second look
_SEED = 0.3  # the chance of a wrong pixel, from which a line is looked for


class _Tracer(NamedTuple):
    weights: tuple[float, float]  # of the two beliefs
    toll: float  # for each pixel of the way
    crossing: float  # for a pixel of the other colour
    stiffness: float
    patience: float


# Lost ink shows only where it cuts a letter, so its line must be smooth to be believed.
_TRACERS = {"ink": _Tracer((1, 0), 0.1, 1, 30, 15), "paper": _Tracer((0, 2), 0.08, 2, 120, 25)}


class Stroke(NamedTuple):
    colour: str  # "ink" or "paper"
    path: Floats
    width: float
    evidence: float


def find_scratches(sheet: Sheet, sensitivity: float) -> Findings:
    if not sheet.ink.any():
        return sheet.nothing()
    limits = {colour: fitted(f"scratches of {colour}") for colour in _TRACERS}
    least = {colour: limits[colour]["evidence"] / by_sensitivity(sensitivity, 2.5) for colour in _TRACERS}
    return sheet.findings(choose(sheet.ink, *look(sheet, least), sensitivity, limits))


def look(sheet: Sheet, least: dict[str, float]) -> tuple[list[Stroke], Beliefs]:
    """The stray lines of each colour that have at least so much evidence, and the beliefs along them."""
    ink, painted = sheet.ink, np.zeros_like(sheet.ink)
    first = beliefs(ink, painted, _whole_cells(ink), workers=sheet.workers, margin=1)
    shortest = max(_SHORTEST, _LETTERS * sheet.letter)
    with ThreadPoolExecutor(max(1, sheet.workers)) as pool:
        lines = pool.map(lambda colour: list(_lines(ink, first, colour, least[colour], shortest)), _TRACERS)
        strokes = _stray(sheet, list(chain(*lines)))
    for stroke in strokes:
        painted[_near(stroke.path, stroke.width / 2 + _BRUSH_MARGIN, ink.shape)] = True
    # On bare paper the first opinion will do.
    doubtful = painted & _whole_cells(painted & ink & (first.wrong < 255 * _SURE))
    second = beliefs(ink, painted, doubtful, workers=sheet.workers, margin=1)
    for old, new in zip(first, second, strict=True):
        np.copyto(old, new, where=doubtful)
    return strokes, first


def choose(
    ink: Bools, strokes: list[Stroke], seen: Beliefs, sensitivity: float, limits: dict[str, dict[str, float]]
) -> Ints:
    """A page on which each stroke's damage has its number."""
    labels = np.zeros(ink.shape, np.int32)
    for number, stroke in enumerate(strokes, 1):
        near, limit = _near(stroke.path, 0.75 * stroke.width + 2.5, ink.shape), limits[stroke.colour]
        taken = (ink[near] == (stroke.colour == "ink")) & (labels[near] == 0)
        taken &= seen.damaged[near] > level(limit["damaged"], sensitivity)
        taken &= seen.wrong[near] > level(limit["wrong"], sensitivity)
        labels[near[0][taken], near[1][taken]] = number
    return labels


def _lines(ink: Bools, seen: Beliefs, colour: str, least: float, shortest: float) -> Iterator[Stroke]:
    tracer, own = _TRACERS[colour], ink if colour == "ink" else ~ink
    evidence = _evidence(own, seen, tracer)
    tried = np.zeros_like(ink)
    for row, column in _seeds(seen.wrong * own):
        if tried[row, column]:
            continue
        path, total = trace(evidence, row, column, tracer.stiffness, tracer.patience)
        if total < least or _span(path) < shortest:
            tried[_near(path, 2, ink.shape)] = True
            continue
        # Lost ink hardly shows how wide it is.
        width = max(_width(path, seen.damaged, own), 3) if colour == "ink" else 4
        # Its evidence is spent, so that it lends none to another line.
        near = _near(path, width / 2 + 4, ink.shape)
        tried[near], evidence[near] = True, np.minimum(evidence[near], 0)
        yield Stroke(colour, path, width, total)


def _whole_cells(pixels: Bools) -> Bools:
    return cells(pixels).repeat(CELL, 0).repeat(CELL, 1)[: len(pixels), : pixels.shape[1]]


def _width(path: Floats, damaged: NDArray[np.uint8], own: Bools) -> float:
    """The mean number of damaged pixels across the path."""
    normals = np.diff(path, axis=0)[:, None, ::-1] * (1, -1) / STEP
    across = np.rint(path[:-1, None] + normals * np.arange(-_WIDEST, _WIDEST + 1)[:, None]).astype(int)
    rows, columns = across.clip(0, np.array(own.shape) - 1).T
    return float(((damaged[rows, columns] > 127) & own[rows, columns]).sum(axis=0).mean())


def _evidence(own: Bools, seen: Beliefs, tracer: _Tracer) -> NDArray[np.int8]:
    # The root lets a long run of faint signs count.
    roots = UNIT * np.sqrt(np.arange(256) / 255)
    first, second = (np.rint(weight * roots).astype(np.int8) for weight in tracer.weights)
    evidence = first[seen.damaged] + second[seen.wrong] - np.int8(round(UNIT * tracer.toll))
    evidence[~own] = -round(UNIT * tracer.crossing)
    return evidence


def _seeds(wrong: NDArray[np.uint8]) -> list[tuple[int, int]]:
    """The likeliest pixel of each cell that has a likely one, the best first."""
    rows, columns = np.nonzero(wrong > 255 * _SEED)
    height, width = wrong.shape
    support = sum(
        wrong[(rows + down).clip(0, height - 1), (columns + across).clip(0, width - 1)].astype(int)
        for down in (-1, 0, 1)
        for across in (-1, 0, 1)
    )
    order = np.argsort(-support, kind="stable")
    firsts = np.unique((rows // CELL * width + columns // CELL)[order], return_index=True)[1]
    best = order[np.sort(firsts)]
    return list(zip(rows[best].tolist(), columns[best].tolist(), strict=True))


def _stray(sheet: Sheet, strokes: list[Stroke]) -> list[Stroke]:
    """Those that run through writing or far across the page. A bracket or a sketch does neither."""
    if not strokes:
        return []
    rest = sheet.ink.copy()
    for stroke in strokes:
        rest[_near(stroke.path, stroke.width / 2 + 1.5, rest.shape)] = False
    marks = Marks(rest)
    least, most = np.sort(marks.sides / sheet.letter).T
    is_letter = (least > 0.3) & (least < 2.5) & (most < 8)

    def is_stray(stroke: Stroke) -> bool:
        near = _near(stroke.path, stroke.width / 2 + 4, rest.shape)
        met, beside = (np.setdiff1d(pieces.labels[near], 0) for pieces in (marks, sheet.marks))
        letters, length = int(is_letter[met].sum()), _span(stroke.path)
        if np.count_nonzero(sheet.marks.areas[beside] < sheet.pen**2) > _DOTS * length:
            return False
        is_far = length > min(_FAR * sheet.letter, 0.5 * max(rest.shape))
        across, along = np.sort(np.ptp(stroke.path, axis=0))
        if _is_ruled(stroke.path) or (
            across < 0.06 * along and letters < _LETTERS
        ):  # printed, most likely; but a fax drops whole rows out of the writing
            return stroke.colour == "paper" and is_far and letters >= 3 * _LETTERS
        if stroke.colour == "paper":
            return is_far or letters >= _LETTERS or stroke.evidence > _PLAIN
        # A pen that runs through writing meets a letter every few letters' heights.
        way = STEP * len(stroke.path)
        return stroke.evidence > _FAINT * way and (is_far or letters >= max(_LETTERS, way / 3 / sheet.letter))

    return list(filter(is_stray, strokes))


def _span(path: Floats) -> float:
    return math.hypot(*np.ptp(path, axis=0))


def _is_ruled(path: Floats) -> bool:
    """Whether most of it runs straight along the rows or the columns of a page that may be a little skew."""
    chords = path[10:] - path[:-10]
    tilts = (np.arctan2(*chords.T) + math.pi / 4) % (math.pi / 2) - math.pi / 4
    skew = np.median(tilts)
    return bool(abs(skew) < 0.06 and np.mean(abs(tilts - skew) < 0.03) > 0.5)


def _near(path: Floats, radius: float, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """The rows and columns of the pixels within `radius` of the path."""
    places = np.arange(0, len(path) - 0.9, 0.25 if radius < 6 else 0.5)
    points = np.column_stack([np.interp(places, np.arange(len(path)), side) for side in path.T])
    reach = math.ceil(radius)
    disc = np.argwhere(np.hypot(*np.ogrid[-reach : reach + 1, -reach : reach + 1]) <= radius) - reach
    rows, columns = (np.rint(points).astype(int)[:, None] + disc).reshape(-1, 2).T
    flat = np.sort(rows.clip(0, shape[0] - 1) * shape[1] + columns.clip(0, shape[1] - 1))
    return np.divmod(flat[np.diff(flat, prepend=-1) > 0], shape[1])
