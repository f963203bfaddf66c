"""QUAD: a Cartesian grid, refined as a 2:1 balanced quadtree.

The tree is a pyramid of flag arrays over a lattice of the finest possible cells. Flags and the need to split
are passed up it with whole-array operations; one walk down then lists the leaves along a Z curve.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import exact_kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.mesh.polygon import ConformingMesh, PolygonMesh
from c1vem.mesh.sizes import grown

Bytes = NDArray[np.uint8]

# What a cell overlaps, and whether it is split.
_DAMAGE, _BEYOND_RIM, _DOMAIN, _OUTSIDE, _SPLIT = 1, 2, 4, 8, 16
_LARGEST_OVERHANG = 4  # pixels: no larger cell reaches out of the domain
_EXPONENT_BIAS = 127  # of float32


def quad_mesh(damaged: Bools, size: float | Floats, domain: Bools | None) -> ConformingMesh:
    height, width = damaged.shape
    rows, columns, largest = _lattice(damaged, size, domain)
    flags = _on_lattice(_pixel_flags(damaged, domain), rows, columns)
    if isinstance(largest, np.ndarray):
        largest = _on_lattice(largest, rows, columns)
    pyramid = _split_upward(flags, largest, width / columns)

    # Levels without a leaf would only make the table of vertices larger.
    finest = 0
    while finest + 1 < len(pyramid) and pyramid[finest + 1].max() < _SPLIT:
        finest += 1
    pyramid = pyramid[finest:]
    shapes = np.array([level.shape for level in pyramid], np.int64)
    most = 1 + 3 * sum(int(np.count_nonzero(level >= _SPLIT)) for level in pyramid[1:])
    leaves, in_damage = _list_leaves(np.concatenate([level.ravel() for level in pyramid]), shapes, most)
    xs = np.minimum(np.arange(shapes[0, 1] + 1) << finest, columns) * width / columns
    ys = np.minimum(np.arange(shapes[0, 0] + 1) << finest, rows) * height / rows
    numbers = np.zeros((len(ys), len(xs)), np.int32)
    return ConformingMesh(PolygonMesh(*_join_leaves(leaves, xs, ys, numbers)), in_damage)


def _lattice(damaged: Bools, size: float | Floats, domain: Bools | None) -> tuple[int, int, int | Bytes]:
    """The lattice's rows and columns, and the largest level wanted, overall or per pixel."""
    height, width = damaged.shape
    if isinstance(size, np.ndarray):
        exponents = (size.view(np.int32) >> 23).astype(np.uint8)
        if domain is not None:
            exponents |= domain.view(np.uint8) - np.uint8(1)  # 255 outside: no limit
        halvings = max(0, _EXPONENT_BIAS - int(exponents.min()))
        return height << halvings, width << halvings, exponents - np.uint8(_EXPONENT_BIAS - halvings)

    size = min(size, max(2, min(height, width)))  # a narrow image must not get long cells
    power = round(math.log2(size))
    if size == 2.0**power and (size <= 2 or domain is not None):
        halvings = max(0, -power)
        return height << halvings, width << halvings, power + halvings

    # Stretch a whole number of cells over the image. Cells of at most a pixel always conform.
    rows, columns = max(1, round(height / size)), max(1, round(width / size))
    depth = 0
    if domain is not None or damaged.any():
        while rows << depth < height or columns << depth < width:
            depth += 1
    return rows << depth, columns << depth, depth


def _pixel_flags(damaged: Bools, domain: Bools | None) -> Bytes:
    flags = (~grown(damaged)).view(np.uint8) * np.uint8(_BEYOND_RIM)
    flags |= damaged.view(np.uint8)
    if domain is None:
        flags |= _DOMAIN
    else:
        flags |= np.uint8(_OUTSIDE) - domain.view(np.uint8) * np.uint8(_OUTSIDE - _DOMAIN)
    return flags


def _on_lattice(pixels: Bytes, rows: int, columns: int) -> Bytes:
    """For each lattice cell, the union of the first and last pixels that it overlaps along each axis."""
    for axis, count in enumerate((rows, columns)):
        length = pixels.shape[axis]
        if count != length:
            ends = np.arange(count + 1) * length
            pixels = pixels.take(ends[:-1] // count, axis) | pixels.take((ends[1:] - 1) // count, axis)
    return pixels


def _halved(level: NDArray[Any], merge: np.ufunc) -> NDArray[Any]:
    tall = level[::2].copy()
    paired = tall[: len(level) // 2]
    merge(paired, level[1::2], out=paired)
    wide = tall[:, ::2].copy()
    paired = wide[:, : level.shape[1] // 2]
    merge(paired, tall[:, 1::2], out=paired)
    return wide


def _split_upward(flags: Bytes, largest: int | Bytes, unit: float) -> list[Bytes]:
    rows, columns = flags.shape
    pyramid = [flags]
    while flags.size > 1:
        level = len(pyramid)
        if level > 1:
            # Balance: the parent of a split cell's neighbour is split too.
            marks = flags & _SPLIT
            flags = flags.copy()
            flags[1:] |= marks[:-1]
            flags[:-1] |= marks[1:]
            flags[:, 1:] |= marks[:, :-1]
            flags[:, :-1] |= marks[:, 1:]
        flags = _halved(flags, np.bitwise_or)
        if isinstance(largest, np.ndarray):
            largest = _halved(largest, np.minimum)
        split = (flags >= _SPLIT) | (flags & (_DAMAGE | _BEYOND_RIM) == _DAMAGE | _BEYOND_RIM)
        split |= largest < level
        side = 1 << level
        if side * unit > _LARGEST_OVERHANG:
            split |= flags & _OUTSIDE != 0
        # The image's border may cut a cell in half, but nowhere else.
        split[-1] |= rows % (side // 2) != 0
        split[:, -1] |= columns % (side // 2) != 0
        split &= flags & _DOMAIN != 0
        flags &= _SPLIT - 1
        flags |= split.view(np.uint8) * np.uint8(_SPLIT)
        pyramid.append(flags)
    return pyramid


@exact_kernel
def _list_leaves(pyramid: Bytes, shapes: Ints, most: int) -> tuple[Ints, Bools]:
    """Each leaf's first column, first row and side on the lattice, and whether it overlaps the damage."""
    starts = zeros(len(shapes), np.int64)
    for level in range(1, len(shapes)):
        starts[level] = starts[level - 1] + shapes[level - 1, 0] * shapes[level - 1, 1]
    leaves, in_damage = empty((most, 3), np.int32), empty(most, np.bool_)
    top = len(shapes) - 1
    level, row, column, count = top, 0, 0, 0
    while True:
        if row < shapes[level, 0] and column < shapes[level, 1]:
            flags = pyramid[starts[level] + row * shapes[level, 1] + column]
            if flags & _SPLIT:
                level, row, column = level - 1, 2 * row, 2 * column
                continue
            if flags & _DOMAIN:
                leaves[count, 0] = column << level
                leaves[count, 1] = row << level
                leaves[count, 2] = 1 << level
                in_damage[count] = flags & _DAMAGE != 0
                count += 1
        while row & column & 1:  # the last of four siblings
            level, row, column = level + 1, row >> 1, column >> 1
        if level == top:
            return leaves[:count], in_damage[:count]
        row += column & 1
        column ^= 1


@exact_kernel
def _join_leaves(leaves: Ints, xs: Floats, ys: Floats, numbers: Ints) -> tuple[Floats, Ints, Ints]:
    """Number the vertices as they are met, from 1 in `numbers`, then walk round each leaf."""
    last_column, last_row = len(xs) - 1, len(ys) - 1
    vertices = empty((min(4 * len(leaves), numbers.size), 2))
    count = 0
    for leaf in range(len(leaves)):
        left, top, side = leaves[leaf, 0], leaves[leaf, 1], leaves[leaf, 2]
        for corner in range(4):
            column = min(left + side * (corner & 1), last_column)
            row = min(top + side * (corner >> 1), last_row)
            if numbers[row, column] == 0:
                vertices[count, 0], vertices[count, 1] = xs[column], ys[row]
                count += 1
                numbers[row, column] = count

    offsets = zeros(len(leaves) + 1, np.int64)
    corners = empty(4 * len(leaves) + count, np.int64)  # a vertex hangs on one cell at most
    end, absent = 0, np.int32(0)
    for leaf in range(len(leaves)):
        left, top, side = leaves[leaf, 0], leaves[leaf, 1], leaves[leaf, 2]
        right, bottom = min(left + side, last_column), min(top + side, last_row)
        x, y = left + side // 2, top + side // 2
        wide, tall = left < x < right, top < y < bottom
        for number in (
            numbers[top, left],
            numbers[top, x] if wide else absent,
            numbers[top, right],
            numbers[y, right] if tall else absent,
            numbers[bottom, right],
            numbers[bottom, x] if wide else absent,
            numbers[bottom, left],
            numbers[y, left] if tall else absent,
        ):
            if number:
                corners[end] = number - 1
                end += 1
        offsets[leaf + 1] = end
    return vertices[:count], offsets, corners[:end]
