"""The outlines that end on the rim of the damage, each with the arc that fits its known part, or tail.

Points and directions are complex numbers x + iy in pixel units. Outlines run along the pixels' sides.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import kernel
from c1vem.jit.allocation import empty
from inpaintvem.restore.outlines.constants import Tails

Complexes = NDArray[np.complex128]

OFF_PICTURE = 2  # in a `state`, beside ±1 for the known colours and 0 for damage
LEAST_TAIL, TAIL_PER_DEPTH, LONGEST_TAIL = 24, 3, 300
_WIDEST_STROKE = 16


class Ends(NamedTuple):
    vertex: Complexes  # where the outline meets the rim
    point: Complexes  # the same, on the fitted arc
    side: Floats  # the colour at i × heading
    heading: Complexes  # toward the damage, at the tail's middle
    curvature: Floats
    length: Floats  # of the tail
    heading_variance: Floats
    curvature_variance: Floats
    depth: Floats  # of the hole that it enters
    room: Floats  # the length of damage straight ahead
    exits: Bools  # whether that damage reaches the picture's border
    width: Floats  # of the stroke that it is an edge of, with the sign of its colour; 0 if there is none

    def at(self, index: Ints) -> "Ends":
        return Ends._make(values[index] for values in self)

    @property
    def tangent(self) -> Complexes:
        """The heading at the rim, with only as much of the curvature as stands out from the noise."""
        trusted = self.curvature**2 / (self.curvature**2 + 4 * self.curvature_variance)
        return self.heading * np.exp(0.5j * trusted * self.curvature * self.length)


def find_ends(state: Ints, depth: Ints, unit: int, tails: Tails) -> Ends:
    """`state` has a border of OFF_PICTURE, and `depth`, in 1/`unit` pixels, has its shape."""
    table = _trace(state, depth, unit, tails.tolerance, tails.tolerance_per_pixel)
    x, y, side, hole, room, exits, offset_x, offset_y, angle, curvature, length, error = table.T
    noise = tails.noise_correlation * (error**2 + tails.least_noise**2)
    vertex = x + 1j * y
    # These are the variances of a parabola's slope and curvature, fitted to one point a pixel.
    variances = 12 * noise / length**3, 720 * noise / length**5
    point = vertex + offset_x + 1j * offset_y
    ends = Ends(
        vertex, point, side, np.exp(1j * angle), curvature, length, *variances, hole, room, exits > 0, 0 * x
    )
    return _with_twins(ends, tails.twin_bound) if len(x) > 1 else ends


def _with_twins(ends: Ends, bound: float) -> Ends:
    """The two edges of a stroke get one direction and curvature, so that it keeps its width."""
    places = np.column_stack([ends.point.real, ends.point.imag])
    distances, near = cKDTree(places).query(places, [2, 3, 4], distance_upper_bound=_WIDEST_STROKE)
    own = np.arange(len(places))[:, None]
    near = np.where(np.isfinite(distances), near, own)
    a, b = ends.at(own), ends.at(near)
    offset = (b.point - a.point) / a.tangent
    between_middles = offset.real + (a.length - b.length) / 2
    curvature_variance = a.curvature_variance + b.curvature_variance
    curvature = (a.curvature * b.curvature_variance + b.curvature * a.curvature_variance) / curvature_variance
    turn = np.angle(b.heading / a.heading) - curvature * between_middles
    heading_variance = a.heading_variance + b.heading_variance
    misfit = turn**2 / heading_variance + (a.curvature - b.curvature) ** 2 / curvature_variance
    alike = (a.side != b.side) & (misfit < bound) & (abs(turn) < 1)
    choice = own[:, 0], np.where(alike, abs(offset.imag), np.inf).argmin(1)
    twin = np.where(alike[choice], near[choice], own[:, 0])
    paired = (twin[twin] == own[:, 0]) & alike[choice]

    a, b = ends, ends.at(twin)
    share = paired * a.heading_variance / heading_variance[choice]
    curvature = np.where(paired, curvature[choice], a.curvature)
    length = np.maximum(a.length, paired * b.length)
    ends = a._replace(
        heading=a.heading * np.exp(1j * (share * turn[choice] + curvature * (a.length - length) / 2)),
        curvature=curvature,
        length=length,
        heading_variance=a.heading_variance * (1 - share),
        curvature_variance=np.minimum(a.curvature_variance, np.where(paired, b.curvature_variance, np.inf)),
        width=paired * offset.imag[choice] * a.side,
    )
    return ends


@kernel
def _trace(state: Ints, depth: Ints, unit: int, tolerance: float, tolerance_per_pixel: float) -> Floats:
    """A row for each end; `find_ends` names the columns."""
    height, width = state.shape
    flat, depths = state.reshape(state.size), depth.reshape(depth.size)
    # Seen from a vertex, which has the number of the pixel below and right of it: east, south, west, north.
    moves, on_right = (1, width, -1, -width), (0, -1, -width - 1, -width)
    along_x, along_y = (1, 0, -1, 0), (0, 1, 0, -1)
    starts, count = empty(flat.size, np.int64), 0
    for vertex in range(width + 1, flat.size):
        at = np.uint64(vertex)
        below, above = np.uint64(vertex - 1), np.uint64(vertex - width)
        if flat[at] * flat[below] * flat[above] * flat[np.uint64(vertex - width - 1)] == 0:
            found = way_out = 0
            for way in range(4):
                if flat[vertex + on_right[way]] * flat[vertex + on_right[(way + 3) % 4]] == -1:
                    found, way_out = found + 1, way
            if found == 1:
                starts[count] = 4 * vertex + way_out
                count += 1

    table = empty((count, 12))
    xs, ys = empty(2 * LONGEST_TAIL), empty(2 * LONGEST_TAIL)
    for end in range(count):
        start, way = starts[end] // 4, starts[end] % 4
        row, colour = table[end], np.int64(flat[start + on_right[way]])
        summit, climbing = start, True
        while climbing:
            climbing, here = False, summit
            for side in range(4):
                for pixel in (here + moves[side], here + moves[side] + moves[(side + 1) % 4]):
                    if 0 <= pixel < flat.size and depths[pixel] > depths[summit]:
                        summit, climbing = pixel, True
        hole = max(depths[summit] / unit, 1.0)
        longest = min(LEAST_TAIL + TAIL_PER_DEPTH * hole, LONGEST_TAIL)

        vertex, x, y, sides, next_fit = start, 0.0, 0.0, 0, 1
        row[6], row[7], row[9], row[10], row[11] = 0.0, 0.0, 0.0, 1.0, 0.0
        row[8] = (way - 2) * np.pi / 2
        going = True
        while going:
            xs[sides], ys[sides] = x + along_x[way] / 2, y + along_y[way] / 2
            x, y, vertex, sides = x + along_x[way], y + along_y[way], vertex + moves[way], sides + 1
            going = False
            for turn in (-colour, 0, colour):  # where two corners touch, the colour +1 is joined
                ahead = (way + turn + 4) % 4
                if (
                    not going
                    and flat[vertex + on_right[ahead]] == colour
                    and flat[vertex + on_right[(ahead + 3) % 4]] == -colour
                ):
                    going, way_on = True, ahead
            way = way_on if going else way
            going = going and sides < len(xs) and x * x + y * y < longest * longest
            if (going and sides <= next_fit) or x == y == 0:
                continue
            next_fit = int(1.25 * sides)
            if not _fit_arc(xs[:sides], ys[:sides], x, y, tolerance, tolerance_per_pixel, row):
                break

        row[0], row[1], row[2], row[3] = start % width - 1, start // width - 1, -colour, hole
        cosine, sine = np.cos(row[8]), np.sin(row[8])
        room, misses, ahead_of_it = 0, 0, 0
        while misses < 3 and room < 16 * hole + 16 and ahead_of_it != OFF_PICTURE:
            room += 1
            column, line = int(row[0] + 1 + room * cosine), int(row[1] + 1 + room * sine)
            ahead_of_it = state[min(max(line, 0), height - 1), min(max(column, 0), width - 1)]
            misses = misses + 1 if ahead_of_it else 0
        row[4], row[5] = max(room - misses, 1), ahead_of_it == OFF_PICTURE
    return table


@kernel
def _fit_arc(
    xs: Floats, ys: Floats, x: float, y: float, tolerance: float, tolerance_per_pixel: float, row: Floats
) -> bool:
    """Fit v = a + b·u + c·(u² + v²), a circle or a line, in the frame of the chord from (x, y) to 0."""
    length, count = np.sqrt(x * x + y * y), len(xs)
    cosine, sine = -x / length, -y / length
    su = sv = sq = suu = suq = sqq = suv = sqv = svv = 0.0
    for i in range(count):
        u, v = xs[i] * cosine + ys[i] * sine + length / 2, ys[i] * cosine - xs[i] * sine
        q = u * u + v * v
        su, sv, sq, suu, suq = su + u, sv + v, sq + q, suu + u * u, suq + u * q
        sqq, suv, sqv, svv = sqq + q * q, suv + u * v, sqv + q * v, svv + v * v
    suu, suq, sqq = suu - su * su / count + 0.01, suq - su * sq / count, sqq - sq * sq / count + 2.0
    suv, sqv, svv = suv - su * sv / count, sqv - sq * sv / count, svv - sv * sv / count
    determinant = suu * sqq - suq * suq
    b, c = (suv * sqq - sqv * suq) / determinant, (sqv * suu - suv * suq) / determinant
    a = (sv - b * su - c * sq) / count
    error = np.sqrt(max(svv - b * suv - c * sqv, 0.0) / count)
    miss = a + b * length / 2 + c * length * length / 4
    bound = tolerance + tolerance_per_pixel * length
    if error > bound or abs(miss) > 3 * bound or abs(c) * length > 0.7:
        return False
    row[6], row[7], row[8] = -miss * sine, miss * cosine, np.arctan2(sine, cosine) + b
    row[9], row[10], row[11] = 2 * c / np.sqrt(max(1 + b * b - 4 * a * c, 0.5)), length, error
    return True
