"""From the continued outlines to the colour that they give each damaged pixel.

Going along a row or a column from a known pixel, each curve that is crossed changes the colour by its
probability. That is the mean winding number, so where two strokes cross it is 2, which is still ink.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.mesh.sizes import grown
from inpaintvem.restore.outlines.constants import Outlines
from inpaintvem.restore.outlines.ends import OFF_PICTURE, Complexes, find_ends
from inpaintvem.restore.outlines.pairing import pair_ends

_BLOCK = 16


class Continuation(NamedTuple):
    """Colours from -1 to 1, at some damaged pixels."""

    likeliest: Floats  # with each curve in its likeliest place
    mean: Floats  # with each curve scattered as far as it is uncertain
    discord: Floats  # the standard deviation of `mean` among the four directions
    crowding: Floats  # the logarithm of the number of ends nearby


def continue_outlines(
    colour: Bools, damaged: Bools, depth: Ints, unit: int, rows: Ints, columns: Ints, model: Outlines
) -> Continuation:
    """`depth` is the distance to the nearest known pixel, in 1/`unit` pixels."""
    state = (colour.view(np.int8) * np.int8(2) - np.int8(1)) * ~damaged
    state = np.pad(state, 1, constant_values=OFF_PICTURE)
    ends = find_ends(state, np.pad(depth, 1), unit, model.tails)
    near_damage = grown(state == 0)
    curves = pair_ends(ends, near_damage, model)
    # A curve that strays a little out of the damage must still be counted.
    (places,) = np.nonzero((grown(near_damage) & (state != OFF_PICTURE)).ravel())
    numbers = np.full(state.shape, -1, np.int32)
    numbers.ravel()[places] = np.arange(len(places))
    jumps = _draw(curves.points.view(float), curves.probability, curves.scatter, numbers, len(places))
    weight, likeliest, mean, squared = _scan(state, numbers, places, jumps)[numbers[rows + 1, columns + 1]].T
    mean = mean / weight
    discord = np.sqrt(np.maximum(squared / weight - mean**2, 0))
    counts = np.zeros([side // _BLOCK + 1 for side in damaged.shape], np.float32)
    np.add.at(counts, (ends.vertex.imag.astype(int) // _BLOCK, ends.vertex.real.astype(int) // _BLOCK), 1)
    crowding = np.log1p(25 * ndimage.uniform_filter(counts, 5, mode="constant"))
    return Continuation(likeliest / weight, mean, discord, crowding[rows // _BLOCK, columns // _BLOCK] / 3)


@kernel
def _draw(points: Floats, probability: Floats, scatter: Complexes, numbers: Ints, count: int) -> Floats:
    """[pixel, axis, 0 for likeliest or 1 for mean]: the colour less that of the pixel before it."""
    jumps = zeros((count, 2, 2), np.float32)
    height, width = numbers.shape
    here, before = empty(2), empty(2)
    for curve in range(len(points)):
        p, spread = points[curve], scatter[curve]
        size = abs(spread.real) + abs(spread.imag)
        copies = min(int(1.5 * size) + 2, 9) if size > 0.2 else 1
        length = 0.0
        for i in range(2, 8):
            length += abs(p[i + 2] - p[i])
        pieces = min(int(length / 4) + 3, 40)
        for copy in range(-1, copies):
            layer = int(copy >= 0)
            shift = layer * 3.5 * ((copy + 0.5) / copies - 0.5)
            jump = 2 * probability[curve] / (copies if layer else 1)
            for piece in range(-1, pieces + 2):
                s = min(max(piece / pieces, 0.0), 1.0)
                r = 1 - s
                for axis in range(2):
                    before[axis] = here[axis]
                    inner = r * p[4 + axis] + s * p[6 + axis] + shift * (spread.imag if axis else spread.real)
                    here[axis] = r * r * r * p[2 + axis] + 3 * r * s * inner + s * s * s * p[8 + axis] + 1
                    if piece < 0 or piece > pieces:
                        here[axis] = p[axis if piece < 0 else 10 + axis] + 1
                for axis in range(2 if piece >= 0 else 0):
                    start, stop = before[1 - axis] - 0.5, here[1 - axis] - 0.5
                    signed = jump if (stop > start) == (axis == 1) else -jump
                    for line in range(int(np.ceil(min(start, stop))), int(np.ceil(max(start, stop)))):
                        crossing = before[axis] + (here[axis] - before[axis]) * (line - start) / (
                            stop - start
                        )
                        whole = int(np.floor(crossing))
                        for pixel in range(whole, whole + 2):
                            y, x = (pixel, line) if axis else (line, pixel)
                            if 0 <= y < height and 0 <= x < width and numbers[y, x] >= 0:
                                jumps[numbers[y, x], axis, layer] += signed * (1 - abs(pixel - crossing))
    return jumps


@kernel
def _scan(state: Ints, numbers: Ints, places: Ints, jumps: Floats) -> Floats:
    """Sums over the four directions: of the weights, and of both colours and the square of the second."""
    flat, number_of, count = state.reshape(state.size), numbers.reshape(numbers.size), len(places)
    sums, running = zeros((count, 4), np.float32), empty((count, 3), np.float32)
    for direction in range(4):
        axis, sign = direction % 2, 1 if direction < 2 else -1
        step = sign * (state.shape[1] if axis else 1)
        for turn in range(count):
            own = turn if sign > 0 else count - 1 - turn
            colour, last_colour = flat[places[own]], flat[places[own] - step]
            last = number_of[places[own] - step]
            if last < 0:  # from the border there is no colour to start with
                likeliest = mean = np.float32(colour)
                distance = np.float32(0 if colour else 1e4)
            else:
                crossed = jumps[own if sign > 0 else last, axis]
                seen = (colour - last_colour) * abs(colour * last_colour)
                likeliest = np.float32(running[last, 0] + sign * crossed[0] + seen)
                mean = np.float32(running[last, 1] + sign * crossed[1] + seen)
                distance = running[last, 2] + np.float32(1)
            running[own, 0], running[own, 1], running[own, 2] = likeliest, mean, distance
            if colour == 0:
                weight, mean = 1 / (distance * distance), min(max(mean, np.float32(-1)), np.float32(1))
                sums[own, 0] += weight
                sums[own, 1] += weight * min(max(likeliest, np.float32(-1)), np.float32(1))
                sums[own, 2] += weight * mean
                sums[own, 3] += weight * mean * mean
    return sums
