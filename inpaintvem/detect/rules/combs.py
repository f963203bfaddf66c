"""Finds the short lines that stand on long ones: the teeth of comb boxes, and the walls of a table's cells.

On its own such a line is like the stem of a letter. It is known by being one of an evenly spaced row, or by
running bare and straight from one rule to the next.
"""

from bisect import bisect
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect.rules.line import Line, painted
from inpaintvem.detect.runs import Runs
from inpaintvem.detect.sheet import Sheet

_LEAST_TEETH = {True: 3, False: 5}  # with and without a second rail
_NEIGHBOURS = 32  # among which the next tooth of a row is sought
_LONGEST = 200  # strokes' widths at most; a longer line is found as a rule


class _Tooth(NamedTuple):
    column: float  # of its middle, at the rail
    row: int  # its first, next to the rail
    length: int
    is_closed: bool  # it ends on another rule
    width: float
    bare: float  # the share of its length that nothing touches
    is_straight: bool
    goes_on: bool  # beyond the rail, or beyond the rule on which it ends


def find_combs(sheet: Sheet, lines: list[Line], down: Runs, across: Runs) -> list[list[Line]]:
    """The teeth of each comb."""
    combs: list[list[Line]] = []
    cells: set[tuple[int, int]] = set()
    taken = painted(lines, sheet.ink.shape)
    for is_upright, runs in ((False, across), (True, down)):
        rails = [line for line in lines if line.is_upright == is_upright]
        stops = painted(rails, sheet.ink.shape, 1)
        for rail in rails:
            for way in (1, -1):
                side = _Side(rail, way, rail.view(sheet.ink), rail.view(stops), runs)
                for teeth in _rows(side.teeth(sheet.pen), rail, sheet):
                    new = [line for line in map(side.line, teeth) if not _is_taken(line, taken)]
                    for line in new:
                        line.paint(taken, True, 1)
                    if new:
                        combs.append(new)
                    if len(teeth) > 3 and teeth[0].is_closed and not is_upright:
                        cells.add((teeth[0].length, round(teeth[1].column - teeth[0].column)))
    return combs + list(_short_combs(sheet, cells, taken))


class _Side:
    """What stands on one side of a rail: below it for `way` 1, above it for -1."""

    def __init__(self, rail: Line, way: int, ink: Bools, stops: Bools, runs: Runs) -> None:
        self._rail, self._way, self._ink, self._stops, self._runs = rail, way, ink, stops, runs
        self._lean = -rail.slope * way  # columns a step
        edge = ndimage.median_filter(rail.ends if way > 0 else rail.tops - 1, 15, mode="nearest")
        self._rows = np.rint(edge).astype(int)

    def teeth(self, pen: float) -> list[_Tooth]:
        reaches, closed = self._reaches(int(_LONGEST * pen))
        teeth = []
        for is_closed in (True, False):
            standing = (reaches >= max(5, 2 * pen)) & (
                closed if is_closed else ~ndimage.maximum_filter(closed, 7)
            )
            for (group,) in ndimage.find_objects(ndimage.label(standing)[0]):
                length = int(reaches[group].max())
                longest = group.start + np.flatnonzero(reaches[group] >= length - 1)
                column, row = self._rail.columns[longest].mean() + 0.5, int(self._rows[longest[0]])
                if tooth := self._measured(column, row, length, is_closed):
                    teeth.append(tooth)
        return sorted(teeth)

    def _measured(self, column: float, row: int, length: int, is_closed: bool) -> _Tooth | None:
        _, middles, found = self._runs_along(column, row, length)
        middles, found = middles[found >= 0], found[found >= 0]
        if not len(found):
            return None
        widths = self._runs.lengths[found]
        width = float(np.quantile(widths, 0.3, method="lower"))
        bare = widths <= width + 1 + width // 4
        is_straight = np.std((self._runs.tops[found] + widths / 2 - middles)[bare]) < 0.55
        past = int(self._rail.thickness) + 3
        goes_on = any(
            len(run := self._runs_along(column + self._lean * step, row + self._way * step, 3)[2])
            and run.min() >= 0
            for step in ((-past - 3, length + past + 1) if is_closed else (-past - 3,))
        )
        return _Tooth(column, row, length, is_closed, width, bare.mean(), is_straight, goes_on)

    def line(self, tooth: _Tooth) -> Line:
        rows, middles, found = self._runs_along(
            tooth.column, tooth.row - self._way, tooth.length + 3 * tooth.is_closed + 1
        )
        tops, ends = self._runs.tops[found], self._runs.ends[found]
        bare = (found >= 0) & (ends - tops <= tooth.width + 1) & (np.abs((tops + ends) / 2 - middles) <= 1.5)
        if bare.any():
            middles = middles + np.median(((tops + ends) / 2 - middles)[bare])
        tops = np.where(bare, tops, middles - tooth.width / 2)
        ends = np.where(bare, ends, middles + tooth.width / 2)
        way = self._way
        return Line(rows[::way], tops[::way], ends[::way], self._rail.is_ragged, not self._rail.is_upright)

    def _reaches(self, longest: int) -> tuple[Ints, Bools]:
        """How far the ink stands out from each column, and whether it meets a rule or the edge."""
        height, width = self._ink.shape
        count = len(self._rail.columns)
        reaches, closed, going = np.zeros(count, int), np.zeros(count, bool), np.arange(count)
        missed = np.zeros(count, int)
        for step in range(1, longest):
            rows = self._rows[going] + self._way * step
            columns = (self._rail.columns[going] + round(self._lean * step)).clip(0, width - 1)
            is_outside, rows = (rows < 0) | (rows >= height), rows.clip(0, height - 1)
            has_ended = is_outside | (self._stops[rows, columns] & (step > 3))
            is_ink = self._ink[rows, columns]
            if abs(self._lean) * step > 0.25 or (self._rail.is_ragged and step > 8):
                is_ink |= (
                    self._ink[rows, (columns - 1).clip(0)] | self._ink[rows, (columns + 1).clip(0, width - 1)]
                )
            closed[going[has_ended & (missed[going] == 0)]] = True
            reaches[going[is_ink & ~has_ended]] = step + 1
            missed[going] = np.where(is_ink, 0, missed[going] + 1)
            going = going[~has_ended & (missed[going] <= self._rail.is_ragged)]
            if not len(going):
                break
        return reaches, closed

    def _runs_along(self, column: float, row: int, length: int) -> tuple[Ints, Floats, Ints]:
        """A tooth's rows, where its middle should be in each, and the run of ink that is there."""
        steps = np.arange(length)
        rows = row + self._way * steps
        on_page = (rows >= 0) & (rows < len(self._ink))
        rows, middles = rows[on_page], column + self._lean * steps[on_page]
        found = np.full(len(rows), -1)
        for shift in (0, -1, 1):
            at = (middles + shift).astype(int).clip(0, self._ink.shape[1] - 1)
            found = np.where(found >= 0, found, self._runs.at(rows, at))
        return rows, middles, found


def _rows(teeth: list[_Tooth], rail: Line, sheet: Sheet) -> Iterator[list[_Tooth]]:
    """The evenly spaced rows of like teeth, and then the lone walls."""
    used: set[_Tooth] = set()
    tried: Counter[_Tooth] = Counter()
    thickest = 1.5 * rail.thickness + 1
    for first in teeth:
        if first in used or tried[first] > 1 or first.width > thickest:
            continue
        # A cell holds a letter. Teeth that are finer than the pen are no stems, and may stand closer.
        letter = min(sheet.letter, (4 if first.width < 0.6 * sheet.pen else 8) * sheet.pen)
        row = _row_from(first, teeth, used, least_pitch=max(1.1 * letter, 0.3 * first.length))
        tried.update(row)  # or a long row that is no comb would be followed from each of its teeth
        if _is_comb(row, teeth, rail):
            width = float(np.median([tooth.width for tooth in row]))
            used.update(row)
            yield [
                tooth._replace(width=min(tooth.width, width + (tooth.bare > 0.8))) for tooth in _evened(row)
            ]
    for tooth in (tooth for tooth in teeth if tooth not in used):
        at_end = min(abs(tooth.column - rail.columns[[0, -1]])) <= 2 * thickest
        is_long = tooth.length > max(min(1.8 * sheet.letter, 20 * sheet.pen), 12 * tooth.width)
        is_wall = tooth.is_closed and tooth.is_straight and tooth.width <= thickest and tooth.bare > 0.85
        if is_wall and (at_end or (is_long and not tooth.goes_on)):
            yield [tooth]


def _is_comb(row: list[_Tooth], standing: list[_Tooth], rail: Line) -> bool:
    """The stems of letters that a line strikes through can be evenly spaced too, for a short way."""
    if len(row) < _LEAST_TEETH[row[0].is_closed]:
        return False
    width, bare, straight, goes_on = np.median(
        [(t.width, t.bare, t.is_straight, t.goes_on) for t in row], axis=0
    )
    span = (row[-1].column - row[0].column) / len(rail.columns)
    if width > 1.5 * rail.thickness + 1 or not straight:
        return False
    if row[0].is_closed:
        return bool(
            (bare > 0.85 and (span > 0.5 or len(row) > 4)) or (bare > 0.25 and span > 0.5 and len(row) > 4)
        )
    if len(row) >= 8 and span > 0.75 and bare > 0.4 and row[0].length > 10 * width:
        return True  # written over, but too many, too long and too even for stems
    among = bisect(standing, row[-1]) - bisect(standing, row[0]) + 1
    return bool(bare > 0.75 and not goes_on and len(row) > 0.5 * among and (span > 0.6 or len(row) >= 10))


def _row_from(first: _Tooth, teeth: list[_Tooth], used: set[_Tooth], least_pitch: float) -> list[_Tooth]:
    """The longest row that begins with this tooth. Writing may lengthen an open tooth, but only a few."""
    slack = 2 + 0.1 * first.length

    def alike(start: float, end: float) -> list[_Tooth]:
        index = bisect(teeth, (start,))
        return [
            tooth
            for tooth in takewhile(lambda tooth: tooth.column <= end, teeth[index : index + _NEIGHBOURS])
            if tooth not in used
            and tooth.length >= first.length - slack
            and (not first.is_closed or (tooth.is_closed and tooth.length <= first.length + slack))
        ]

    best = [first]
    for second in alike(first.column + least_pitch, np.inf)[:4]:
        row, pitch = [first, second], second.column - first.column
        while True:
            due, error = row[-1].column + pitch, 1.5 + 0.04 * pitch + first.width / 2
            if not (near := alike(max(due - error, row[-1].column + 0.1), due + error)):
                break
            row.append(near[np.argmin([abs(tooth.column - due) for tooth in near])])
            pitch = (row[-1].column - first.column) / (len(row) - 1)
        is_level = sum(tooth.length <= first.length + slack for tooth in row) >= 0.6 * len(row)
        if len(row) > len(best) and is_level and (first.is_closed or pitch < 12 * first.length):
            best = row
    return best


def _evened(row: list[_Tooth]) -> list[_Tooth]:
    """A tooth that writing has widened or lengthened is put where its fellows say."""
    steps, columns = np.arange(len(row)), np.array([tooth.column for tooth in row])
    fit = np.polyval(np.polyfit(steps, columns, 1, w=[0.05 + tooth.bare**2 for tooth in row]), steps)
    length = int(np.median([tooth.length for tooth in row]))
    return [
        tooth._replace(
            column=tooth.column if tooth.bare > 0.8 else float(column),
            length=tooth.length if tooth.is_closed and row[0].is_closed else min(tooth.length, length + 1),
        )
        for tooth, column in zip(row, fit, strict=True)
    ]


def _is_taken(line: Line, taken: Bools) -> bool:
    page = line.view(taken)
    return bool(
        page[((line.tops + line.ends) / 2).astype(int).clip(0, len(page) - 1), line.columns].mean() > 0.9
    )


def _short_combs(sheet: Sheet, cells: set[tuple[int, int]], taken: Bools) -> Iterator[list[Line]]:
    """Combs of two or three cells have no long rail, but have the cells of the page's other combs."""
    marks = sheet.marks
    fits = np.zeros(marks.count, bool)
    for height, pitch in cells:
        count = np.rint(marks.sides[:, 1] / pitch)
        is_whole = (count >= 2) & (
            np.abs(marks.sides[:, 1] - count * pitch - sheet.pen / 2) <= sheet.pen + count
        )
        fits |= is_whole & (np.abs(marks.sides[:, 0] - height - sheet.pen) <= 0.1 * height + sheet.pen)
    for number in np.flatnonzero(fits & (marks.overlap(taken) == 0)):
        box = marks.boxes[number]
        mark = marks.labels[box] == number
        lines = []
        for is_upright, plane, (rows, columns) in ((False, mark, box), (True, mark.T, box[::-1])):
            along = np.arange(columns.start, columns.stop)
            for (band,) in ndimage.find_objects(ndimage.label(plane.mean(axis=1) > 0.85)[0]):
                top, end = (np.full(len(along), float(rows.start + row)) for row in (band.start, band.stop))
                lines.append(Line(along, top, end, True, is_upright))
        uprights = sum(line.is_upright for line in lines)
        if uprights >= 3 and len(lines) - uprights == 2:
            yield lines
