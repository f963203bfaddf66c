"""Geometric nested dissection, and the tree of dense fronts that it leads to."""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.jit import exact_kernel, kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.linear.graph import NodeGraph

_LEAF_NODES = 8
_PADDING = 14  # rows that an update gains at most by being rounded out to whole tiles
_CUTS = 32  # candidate cuts in each direction


class FrontTree(NamedTuple):
    """Fronts in the order of elimination, children before their parent.

    Front f eliminates the places from `pivots[f]` up to `pivots[f + 1]`, and passes an update on the later
    places `borders[border_offsets[f]:border_offsets[f + 1]]` to its parent.
    """

    unknown_at: Ints
    place_of: Ints
    pivots: Ints
    children: Ints  # how many each front has
    border_offsets: Ints
    borders: Ints
    stack_size: int  # the most entries that the waiting updates ever hold


def dissect(graph: NodeGraph) -> FrontTree:
    order, ends, children = _bisect(graph.positions, graph.offsets, graph.neighbours)
    return FrontTree(*_find_borders(graph.starts, graph.offsets, graph.neighbours, order, ends, children))


@exact_kernel
def _bisect(positions: Floats, offsets: Ints, neighbours: Ints) -> tuple[Ints, Ints, Ints]:
    """The nodes in order, and each front's end in that order and number of children.

    A cut at t separates with the nodes that lie at or before t and have a neighbour past it. Histograms of
    position and reach therefore price every candidate cut without another look at the graph.
    """
    nodes = len(positions)
    spans = empty((nodes, 4))  # x, y, then the furthest x and y among the neighbours
    order, sorted_part = empty(nodes, np.int64), empty(nodes, np.int64)
    for node in range(nodes):
        order[node] = node
        for axis in range(2):
            spans[node, axis] = reach = positions[node, axis]
            for i in range(offsets[node], offsets[node + 1]):
                reach = max(reach, positions[neighbours[i], axis])
            spans[node, 2 + axis] = reach
    ends, children = empty(2 * nodes + 1, np.int64), empty(2 * nodes + 1, np.int64)
    pending = empty((nodes + 1, 2), np.int64)
    pending[0, 0], pending[0, 1] = 0, nodes
    waiting, front = 1, len(ends)
    starting, reaching = empty(_CUTS + 2, np.int64), empty(_CUTS + 2, np.int64)
    while waiting:  # parents come before children here, so the fronts are written from the back
        waiting -= 1
        first, end = pending[waiting, 0], pending[waiting, 1]
        front -= 1
        ends[front], children[front] = end, 0
        if end - first <= _LEAF_NODES:
            continue
        best, best_axis, best_cut, best_low, best_scale, left, right = np.inf, -1, 0, 0.0, 0.0, 0, 0
        for axis in range(2):
            low, high = np.inf, -np.inf
            for i in range(first, end):
                low, high = min(low, spans[order[i], axis]), max(high, spans[order[i], axis])
            if high == low:
                continue
            scale = _CUTS / (high - low)
            for cut in range(_CUTS + 2):
                starting[cut] = reaching[cut] = 0
            for i in range(first, end):
                starting[int((spans[order[i], axis] - low) * scale)] += 1
                reaching[min(int((spans[order[i], 2 + axis] - low) * scale), _CUTS + 1)] += 1
            before = inside = 0
            for cut in range(_CUTS):
                before += starting[cut]
                inside += reaching[cut]
                beyond = end - first - before
                if inside and beyond:
                    price = (before - inside + 0.5) / (inside * beyond)
                    if price < best:
                        best, best_axis, best_cut, best_low, best_scale = price, axis, cut, low, scale
                        left, right = inside, beyond
        if best_axis < 0:
            continue
        to_left, to_right, to_separator = first, first + left, first + left + right
        for i in range(first, end):
            node = order[i]
            if int((spans[node, best_axis] - best_low) * best_scale) > best_cut:
                sorted_part[to_right] = node
                to_right += 1
            elif int((spans[node, 2 + best_axis] - best_low) * best_scale) > best_cut:
                sorted_part[to_separator] = node
                to_separator += 1
            else:
                sorted_part[to_left] = node
                to_left += 1
        for i in range(first, end):
            order[i] = sorted_part[i]
        children[front] = 2
        pending[waiting, 0], pending[waiting, 1] = first, first + left
        pending[waiting + 1, 0], pending[waiting + 1, 1] = first + left, first + left + right
        waiting += 2
    return order, ends[front:], children[front:]


@kernel
def _find_borders(
    starts: Ints, offsets: Ints, neighbours: Ints, order: Ints, ends: Ints, children: Ints
) -> tuple[Ints, Ints, Ints, Ints, Ints, Ints, int]:
    nodes, fronts = len(order), len(ends)
    rank, first_place = empty(nodes, np.int64), zeros(nodes + 1, np.int64)
    unknown_at, place_of = empty(starts[-1], np.int32), empty(starts[-1], np.int32)
    for i, node in enumerate(order):
        rank[node] = i
        first_place[i + 1] = first_place[i] + starts[node + 1] - starts[node]
        for place in range(first_place[i], first_place[i + 1]):
            unknown_at[place] = starts[node] + place - first_place[i]
            place_of[unknown_at[place]] = place

    pivots, border_offsets = zeros(fronts + 1, np.int64), zeros(fronts + 1, np.int64)
    borders = empty(4 * starts[-1], np.int32)
    seen_by, found = empty(nodes, np.int64), empty(nodes, np.int64)
    seen_by[:] = -1
    node_at = empty(starts[-1], np.int32)
    for i in range(nodes):
        for place in range(first_place[i], first_place[i + 1]):
            node_at[place] = i
    stack, depth, held, most_held = empty(fronts, np.int64), 0, 0, 0
    for front in range(fronts):
        end, count = ends[front], 0
        pivots[front + 1] = first_place[end]
        for _ in range(children[front]):
            depth -= 1
            child = stack[depth]
            side = border_offsets[child + 1] - border_offsets[child] + _PADDING
            held -= side * side
            for i in range(border_offsets[child], border_offsets[child + 1]):
                later = node_at[borders[i]]
                if later >= end and seen_by[later] != front:
                    seen_by[later], found[count] = front, later
                    count += 1
        for i in range(ends[front - 1] if front else 0, end):
            for j in range(offsets[order[i]], offsets[order[i] + 1]):
                later = rank[neighbours[j]]
                if later >= end and seen_by[later] != front:
                    seen_by[later], found[count] = front, later
                    count += 1
        for i in range(1, count):  # a few sorted runs, and cheap beside the front's own arithmetic
            later, j = found[i], i
            while j and found[j - 1] > later:
                found[j] = found[j - 1]
                j -= 1
            found[j] = later
        filled = border_offsets[front]
        if filled + starts[-1] > len(borders):
            larger = empty(2 * len(borders), np.int32)
            for i in range(filled):
                larger[i] = borders[i]
            borders = larger
        for i in range(count):
            for place in range(first_place[found[i]], first_place[found[i] + 1]):
                borders[filled] = place
                filled += 1
        border_offsets[front + 1] = filled
        stack[depth] = front
        depth += 1
        side = filled - border_offsets[front] + _PADDING
        held += side * side
        most_held = max(most_held, held)
    return (
        unknown_at,
        place_of,
        pivots,
        children,
        border_offsets,
        borders[: border_offsets[fronts]],
        most_held,
    )
