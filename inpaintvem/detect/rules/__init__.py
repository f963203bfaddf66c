"""Finds ruled, table and strike-through lines, and the teeth of comb boxes."""

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Ints
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.marks import Marks, by_sensitivity
from inpaintvem.detect.rules.combs import find_combs
from inpaintvem.detect.rules.faint import faint_ruling
from inpaintvem.detect.rules.line import Line, bridges, joined, painted
from inpaintvem.detect.rules.shades import by_shade
from inpaintvem.detect.rules.tracking import track_lines
from inpaintvem.detect.runs import Runs, stroke_width
from inpaintvem.detect.sheet import Sheet
from inpaintvem.files.masks import grow
from inpaintvem.tones.cells import reduced

_LENGTH_IN_STROKES = 30
_LONGEST_WORD = 15  # letters
_LEAST_RULING = 4  # lines
_MARGIN = 0.03  # of the page
_ASKEW = 0.015  # of slope
_IN_PICTURE = 31  # columns over which a line's surroundings are judged
_LEAST_PAGE = 150_000  # pixels
_PICTURE_ODDS = 99  # from which a line stays, although lines were asked for
_HALO = 2  # pixels of grey beside a line on a scan


def find_rules(ink: Bools) -> Bools:
    """The rules among these pixels of ink, as a mask."""
    return propose_rules(Sheet(~ink, paper_is_white=True), 0.5).damage


def propose_rules(sheet: Sheet, sensitivity: float) -> Findings:
    labels, paper = _inked_rules(sheet, sensitivity)
    if sheet.grey is not None and sheet.paper_is_white:
        written = grow(sheet.ink, _HALO)
        faint = _labelled(joined(faint_ruling(sheet.grey, written)), labels.shape, _HALO)
        labels = np.where((faint > 0) & ~written, faint + labels.max(), labels)
        paper |= ~written
    return sheet.findings(labels, paper=paper)


def _inked_rules(sheet: Sheet, sensitivity: float) -> tuple[Ints, Bools]:
    """Their labels, and where they are known to lie on paper. A fine scan is searched at about 300 dpi."""
    scale = max(min(round(sheet.dpi / 300), int(sheet.pen / 2.5)), 1) if sheet.dpi else 1
    small = sheet if scale == 1 else Sheet(reduced(sheet.ink, scale)[0] < 255 // scale, paper_is_white=True)
    ink = small.ink
    if ink.any():
        down, across = Runs(ink), Runs(ink.T)
        stroke = stroke_width(down, across)
        if groups := _groups(small, down, across, stroke, sensitivity):
            groups = [[line.enlarged(scale, sheet.ink.shape) for line in group] for group in groups]
            return _covered(sheet, groups, scale * stroke)
    return np.zeros(sheet.ink.shape, np.int32), np.zeros(sheet.ink.shape, bool)


def _groups(sheet: Sheet, down: Runs, across: Runs, stroke: float, sensitivity: float) -> list[list[Line]]:
    """The pieces of each line, and the teeth of each comb."""
    ink, shortest = sheet.ink, _LENGTH_IN_STROKES * max(stroke, 3) / by_sensitivity(sensitivity, 2)
    lines = [
        line._replace(is_upright=runs is across)
        for runs in (down, across)
        for line in track_lines(runs, stroke, shortest)
        if not _is_edge_of_sheet(line, runs.height, stroke)
    ]
    # The layout is trained on pages. It takes a snippet, or a sheet with little but lines, for a drawing.
    if lines and ink.size > _LEAST_PAGE and ink.sum() > 1.5 * (ink & painted(lines, ink.shape)).sum():
        most_odds = _PICTURE_ODDS * by_sensitivity(sensitivity, 30)
        lines = [line for line in lines if _odds_of_picture(line, sheet) < most_odds]
    if not lines:
        return []
    rest = ink & ~painted(lines, ink.shape)
    lines = [line for line in lines if not _is_content(line, rest, stroke, sheet.letter)]
    lines = _without_hand_drawn(_without_own_layout(lines, rest), ink.shape)
    lines += bridges(lines, ink)
    if combs := find_combs(sheet, lines, down, across):
        lines += _double_rails(ink, lines, [tooth for comb in combs for tooth in comb], stroke, shortest)
    return joined(lines) + combs


def _odds_of_picture(line: Line, sheet: Sheet) -> float:
    places = (line.tops[::8].astype(int), line.columns[::8])[:: -1 if line.is_upright else 1]
    chance = float(sheet.layout.chance("picture", *places).mean())
    return chance / max(1 - chance, 1e-6)


def _double_rails(
    ink: Bools, lines: list[Line], teeth: list[Line], stroke: float, shortest: float
) -> list[Line]:
    """Between two rows of boxes, two rails run together and part again too often to be followed."""
    rest = ink & ~painted([line for line in lines if not line.is_upright], ink.shape)
    rest[1:-1] |= rest[:-2] & rest[2:]
    crossed = painted([tooth for tooth in teeth if tooth.is_upright], ink.shape)
    return [
        line._replace(is_ragged=True)
        for line in track_lines(Runs(rest), stroke, shortest)
        if np.count_nonzero(np.diff(np.any(line.beside(crossed, 2), axis=0))) >= 8
        and np.mean(line.beside(rest & ~crossed, 2)) < 0.1
    ]


def _covered(sheet: Sheet, groups: list[list[Line]], stroke: float) -> tuple[Ints, Bools]:
    ink, lines = sheet.ink, [line for group in groups for line in group]
    thickness = max(float(np.quantile([line.thickness for line in lines], 0.9)), 1)
    mask = painted(lines, ink.shape) & ink
    mask &= ~(_in_solids(ink & ~mask, stroke) | _in_pictures(lines, ink))
    mask |= _crumbs(ink & ~mask, lines, thickness)
    is_blank = ~grow(ink & ~mask, int(2 * (thickness + stroke)))
    if (
        sheet.grey is not None
        and sheet.paper_is_white
        and (shades := by_shade(lines, ink, sheet.grey, stroke))
    ):
        mask = (mask | shades.lumps) & ~shades.writing
        is_blank |= shades.paper
    return _labelled(groups, ink.shape, thickness + 4) * mask, is_blank


def _labelled(groups: list[list[Line]], shape: tuple[int, ...], margin: float) -> Ints:
    labels = np.zeros(shape, np.int32)
    for reach in (margin, 0):
        for number, group in reversed(list(enumerate(groups, 1))):
            for line in group:
                line.paint(labels, number, reach)
    return labels


def _in_solids(rest: Bools, stroke: float) -> Bools:
    """A line that runs on into a black panel has nothing to give back there."""
    return ndimage.uniform_filter(rest * np.uint8(255), int(max(12 * stroke, 32))) > 0.62 * 255


def _in_pictures(lines: list[Line], ink: Bools) -> Bools:
    """Where a line was followed on into a halftone: it has dense ink on both sides, and is not solid."""
    inside = np.zeros(ink.shape, bool)
    for line in lines:
        if line.thickness < 3:  # its middle row is not known to a pixel
            solid = np.any([*line.beside(ink, 0), *line.beside(ink, -0.5)], axis=0)
        else:
            solid = line.beside(ink, 0.5 - line.thickness / 2)[0]
        sides = np.mean([line.beside(ink, distance) for distance in range(2, 14)], axis=0)
        above, below, whole = ndimage.uniform_filter1d(np.vstack([sides, solid]), _IN_PICTURE)
        is_lost = ndimage.maximum_filter1d((np.minimum(above, below) > 0.4) & (whole < 0.9), _IN_PICTURE)
        is_lost &= np.minimum(above, below) > 0.2
        for (part,) in ndimage.find_objects(ndimage.label(is_lost)[0]):
            stretch = line._replace(columns=line.columns[part], tops=line.tops[part], ends=line.ends[part])
            stretch.paint(inside, True)
    return inside


def _crumbs(rest: Bools, lines: list[Line], thickness: float) -> Bools:
    """What is left of a ragged edge or in a crossing's corners, which would be taken for ends of strokes."""
    pieces = Marks(rest)

    def within(area: Bools) -> Bools:
        return pieces.overlap(area) == pieces.areas

    def near(is_upright: bool) -> Bools:
        return painted(
            [line for line in lines if line.is_upright == is_upright], rest.shape, thickness / 2 + 2
        )

    is_crumb = within(painted([line for line in lines if line.is_ragged], rest.shape, 1))
    crossings, edges = near(True) & near(False), pieces.overlap(painted(lines, rest.shape, 1))
    is_sliver = (
        (pieces.sides.min(axis=1) <= 2) & (pieces.sizes > 2 * thickness) & (edges > 0.5 * pieces.areas)
    )
    is_crumb |= is_sliver & (pieces.overlap(crossings) > 0)
    # These could be the tip of a letter that the line cuts off, if there were a letter by them.
    is_loose = within(painted(lines, rest.shape, 2) | crossings)
    is_loose &= edges > 0
    is_loose &= pieces.overlap(grow(pieces.page(~is_loose & ~is_crumb), int(thickness) + 3)) == 0
    return pieces.page(is_crumb | is_loose)


def _is_content(line: Line, rest: Bools, stroke: float, letter: float) -> bool:
    """A line within a dark panel, or the bar from which a word hangs in Devanagari or Bengali."""
    around = np.mean([line.beside(rest, distance * stroke) for distance in (1, 2, 3, 5, 7)], axis=(0, 2))
    above, below = (side.mean() for side in line.beside(rest, 2))
    is_word = len(line.columns) < _LONGEST_WORD * letter and line.thickness > 0.5 * stroke
    hangs = below > 0.06 and above < 0.6 * below and around[1] > 0.14
    return bool(around.min() > 0.42 or (is_word and not line.is_upright and hangs))


def _is_edge_of_sheet(line: Line, height: int, stroke: float) -> bool:
    """The heavy, ragged shadow that a scanner leaves there is no ruling."""
    in_margin = line.ends.max() < _MARGIN * height or line.tops.min() > (1 - _MARGIN) * height
    return bool(in_margin and line.is_ragged and line.thickness > 2 * stroke)


def _without_own_layout(lines: list[Line], writing: Bools) -> list[Line]:
    """Where a ruling runs from edge to edge through the writing, it was laid over the page.

    Frames and column rules that are unlike it and keep clear of the writing are then the page's own.
    """
    crossing = [_crosses(line, writing) for line in lines]
    spanning = [_spans(line, line.view(writing).shape) for line in lines]
    ruling = [line for line, *tests in zip(lines, crossing, spanning, strict=True) if all(tests)]
    if len(ruling) < _LEAST_RULING:
        return lines
    kinds = {(line.is_upright, round(line.thickness)) for line in ruling}
    return [
        line
        for line, *tests in zip(lines, crossing, spanning, strict=True)
        if any(tests) or (line.is_upright, round(line.thickness)) in kinds
    ]


def _without_hand_drawn(lines: list[Line], shape: tuple[int, ...]) -> list[Line]:
    """On ruled paper, a short line that is askew to the ruling is the writer's, as a bracket is."""
    ruling = [line for line in lines if not line.is_upright and 2 * len(line.columns) > shape[1]]
    if len(ruling) < 2 * _LEAST_RULING:
        return lines
    least, most = np.quantile([line.slope for line in ruling], [0.1, 0.9])
    return [
        line
        for line in lines
        if line.is_upright or 4 * len(line.columns) > shape[1] or least - _ASKEW < line.slope < most + _ASKEW
    ]


def _crosses(line: Line, writing: Bools) -> bool:
    above, below = line.beside(writing, 3)
    return bool((above & below).mean() > 0.02)


def _spans(line: Line, shape: tuple[int, ...]) -> bool:
    x, y = line.columns[[0, -1]] / shape[1], line.tops[[0, -1]] / shape[0]
    return bool((np.min([x, 1 - x, y, 1 - y], axis=0) < _MARGIN).all())
