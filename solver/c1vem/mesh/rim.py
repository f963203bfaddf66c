"""How convex cells lie against the damage and its rim."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import exact_kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.mesh.sizes import closed, grown

Zones = NDArray[np.int8]
DAMAGED, GAP, RIM, BEYOND = -2, -1, 0, 1  # a gap is rim too narrow to hold a cell of its own


class Contacts(NamedTuple):
    """For each cell near the damage, two pixel centres; NaN where there is none."""

    beyond: Floats  # of the pixel beyond the rim that the cell overlaps most
    damaged: Floats  # for such a cell, the damaged centre in it that is nearest to that one

    @property
    def straddling(self) -> Bools:
        return ~np.isnan(self.damaged[:, 0])


def pixel_zones(damaged: Bools) -> Zones:
    return (~grown(damaged)).view(np.int8) - closed(damaged).view(np.int8) - damaged.view(np.int8)


def contacts(points: Floats, offsets: Ints, zones: Zones, margin: float) -> Contacts:
    """Of the convex polygons `points[offsets[i]:offsets[i + 1]]`, each widened by the margin."""
    return Contacts(*_find_contacts(points, offsets, zones, margin))


@exact_kernel
def _find_contacts(points: Floats, offsets: Ints, zones: Zones, margin: float) -> tuple[Floats, Floats]:
    height, width = zones.shape
    count = len(offsets) - 1
    beyond, damaged = np.full((count, 2), np.nan), np.full((count, 2), np.nan)
    lines = empty((len(points), 3))  # each edge's outward normal and offset
    for cell in range(count):
        first, end = offsets[cell], offsets[cell + 1]
        left, right, top, bottom = np.inf, -np.inf, np.inf, -np.inf
        for i in range(first, end):
            left, right = min(left, points[i, 0] - margin), max(right, points[i, 0] + margin)
            top, bottom = min(top, points[i, 1] - margin), max(bottom, points[i, 1] + margin)
        rows = range(max(int(top), 0), min(int(bottom) + 1, height))
        columns = range(max(int(left), 0), min(int(right) + 1, width))
        lowest, highest = BEYOND, DAMAGED
        for row in rows:
            for column in columns:
                lowest, highest = min(lowest, zones[row, column]), max(highest, zones[row, column])
        if lowest != DAMAGED or highest != BEYOND:
            continue

        edges = 0
        for i in range(first, end):
            j = i + 1 if i + 1 < end else first
            dx, dy = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
            length = math.sqrt(dx * dx + dy * dy)
            if length > 1e-7:
                lines[edges, 0], lines[edges, 1] = dy / length, -dx / length
                lines[edges, 2] = (dy * points[i, 0] - dx * points[i, 1]) / length + margin
                edges += 1
        for zone in (BEYOND, DAMAGED):
            half = 0.5 if zone == BEYOND else 0.0  # the whole pixel counts, or its centre alone
            best = -np.inf
            for row in rows:
                for column in columns:
                    if zones[row, column] != zone:
                        continue
                    x, y, depth = column + 0.5, row + 0.5, np.inf
                    for i in range(edges):
                        nx, ny = lines[i, 0], lines[i, 1]
                        depth = min(depth, lines[i, 2] - nx * x - ny * y + half * (abs(nx) + abs(ny)))
                    if depth < 0:
                        continue
                    score = depth if zone == BEYOND else -abs(x - beyond[cell, 0]) - abs(y - beyond[cell, 1])
                    if score > best:
                        found = beyond if zone == BEYOND else damaged
                        best, found[cell, 0], found[cell, 1] = score, x, y
            if best == -np.inf:
                break
    return beyond, damaged


@exact_kernel
def _side(zones: Zones, x: float, y: float) -> float:
    """Roughly the distance outward from the middle of the room that the rim leaves, within ±0.75 pixels."""
    height, width = zones.shape
    x, y = min(max(x - 0.5, 0.0), width - 1.0), min(max(y - 0.5, 0.0), height - 1.0)
    left, top = int(x), int(y)
    right, bottom = min(left + 1, width - 1), min(top + 1, height - 1)
    x, y = x - left, y - top
    upper = (1 - x) * max(zones[top, left], GAP) + x * max(zones[top, right], GAP)
    lower = (1 - x) * max(zones[bottom, left], GAP) + x * max(zones[bottom, right], GAP)
    return min((1 - y) * upper + y * lower + 0.25, 0.75)


@exact_kernel
def rim_steps(
    seeds: Floats, wanted: Ints, points: Floats, offsets: Ints, neighbours: Ints, zones: Zones
) -> tuple[Floats, Bools]:
    """Steps that draw the edges between inner and outer cells into the rim, and which seeds have one.

    A bisector moves by δ at its point x when each of its seeds s, a distance d apart, moves by
    δ d (x − s) / 2|x − s|² towards or away from x.
    """
    steps, on_rim = zeros((len(wanted), 2)), zeros(len(wanted), np.bool_)
    inner = empty(len(seeds), np.bool_)
    for seed in range(len(seeds)):
        inner[seed] = _side(zones, seeds[seed, 0], seeds[seed, 1]) < 0
    for cell in range(len(wanted)):
        seed = wanted[cell]
        x, y = seeds[seed, 0], seeds[seed, 1]
        first, end = offsets[cell], offsets[cell + 1]
        step_x = step_y = total = 0.0
        for i in range(first, end):
            other = neighbours[i]
            if other < 0 or inner[other] == inner[seed]:
                continue
            j = i + 1 if i + 1 < end else first
            dx, dy = points[j, 0] - points[i, 0], points[j, 1] - points[i, 1]
            apart = math.sqrt((seeds[other, 0] - x) ** 2 + (seeds[other, 1] - y) ** 2)
            weight = math.sqrt(dx * dx + dy * dy) / apart / 3
            for along in (0.0, 0.5, 1.0):
                px, py = points[i, 0] + along * dx, points[i, 1] + along * dy
                shift = _side(zones, px, py) * (-1 if inner[seed] else 1)
                factor = weight * shift * apart / (2 * ((px - x) ** 2 + (py - y) ** 2))
                step_x += factor * (px - x)
                step_y += factor * (py - y)
                total += weight
            on_rim[cell] = True
        steps[cell, 0], steps[cell, 1] = step_x / max(total, 1.0), step_y / max(total, 1.0)
    return steps, on_rim
