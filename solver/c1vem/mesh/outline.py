"""A smooth polygon round the damage, within its one-pixel rim.

The outline starts as the chain through the centres of the pixels beside the damage. Runs of that chain are
then replaced by chords. Chains never touch, and meet themselves and the image's border at 45° or more, which
is what Delaunay refinement needs to end with good triangles.
"""

import math

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from c1vem.jit import exact_kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.mesh.sizes import closed

_BULGE = 0.5  # how far a chord may run outside its chain: the rest of the rim
_CLEARANCE = 0.35  # between a chord and the damaged centres
_END_CLEARANCE = 0.5  # the same at a chord's ends, so that two chords meet at 60° or more
_LONGEST_RUN = 96
_PATIENCE = 12  # a longer chord may fit where a shorter one does not


def outline_segments(damaged: Bools) -> Floats:
    """The outline as (segments, 2 ends, xy). It is open where the damage meets the image's border."""
    inside = np.pad(closed(damaged), 1, mode="edge")
    stride = inside.shape[1]
    flat = inside.ravel()

    # A gate leads from an inside pixel to the outside one beside it: its key is 4 × pixel + direction.
    steps = np.array([1, stride, -1, -stride])
    across = np.flatnonzero(flat[:-1] != flat[1:])
    across = across[across % stride != stride - 1]
    down = np.flatnonzero(flat[:-stride] != flat[stride:])
    gates = np.sort(
        np.concatenate(
            [
                np.where(flat[across], 4 * across, 4 * (across + 1) + 2),
                np.where(flat[down], 4 * down + 1, 4 * (down + stride) + 3),
            ]
        )
    )
    if len(gates) == 0:
        return np.empty((0, 2, 2))
    order, chains = _chain(_following(gates, inside, steps))
    pixels, directions = np.divmod(gates[order], 4)
    beside = pixels + steps[directions]
    centres, points = (np.column_stack([p % stride, p // stride]) - 0.5 for p in (pixels, beside))
    bulges = np.where(_pinched(beside, directions, steps), 0.0, _BULGE)

    # A chain crosses the border's pixels at a right angle; it ends on the border, not half a pixel from it.
    extent = np.array(damaged.shape[::-1])
    kept = ~((points == 0.5) | (points == extent - 0.5)).any(axis=1) | ((points < 0) | (points > extent)).any(
        1
    )
    points = np.clip(points, 0, extent)
    centres = np.clip(centres, 0.5, extent - 0.5)
    points, centres, bulges, chains = points[kept], centres[kept], bulges[kept], chains[kept]
    on_border = (points == 0) | (points == extent)
    return points[_chords(points, centres, bulges, chains, on_border)]


def equal_parts(counts: Ints) -> tuple[Ints, Floats]:
    """For lines cut into these numbers of parts, each part's line and how far along it starts."""
    line = np.repeat(np.arange(len(counts)), counts)
    return line, (np.arange(len(line)) - (np.cumsum(counts) - counts)[line]) / counts[line]


def _following(gates: Ints, inside: Bools, steps: Ints) -> Ints:
    """The next gate along the outline, or -1 at the border. Diagonal neighbours count as joined."""
    pixels, directions = np.divmod(gates, 4)
    turned = (directions + 1) % 4
    row, column = np.divmod(pixels, inside.shape[1])
    ends = np.choose(turned, [column == inside.shape[1] - 1, row == len(inside) - 1, column == 0, row == 0])
    ahead = np.where(ends, pixels, pixels + steps[turned])
    diagonal = ahead + steps[directions]
    flat = inside.ravel()
    keys = np.where(
        flat[diagonal],
        4 * diagonal + (directions + 3) % 4,
        np.where(flat[ahead], 4 * ahead + directions, 4 * pixels + turned),
    )
    return np.where(ends, -1, np.searchsorted(gates, keys))


def _pinched(beside: Ints, directions: Ints, steps: Ints) -> Bools:
    """Where another stretch of outline passes just outside, so that a chord must not bulge."""
    pixels, places = np.unique(beside, return_index=True)
    outward, sideways = steps[directions], steps[(directions + 1) % 4]
    pinched = np.zeros(len(beside), bool)
    for offset in (sideways, -sideways, outward, outward + sideways, outward - sideways):
        found = np.minimum(np.searchsorted(pixels, beside + offset), len(pixels) - 1)
        pinched |= (pixels[found] == beside + offset) & (np.abs(places[found] - np.arange(len(beside))) > 4)
    return pinched


@exact_kernel
def _chain(following: Ints) -> tuple[Ints, Ints]:
    """The gates in order along each chain, and their chains' numbers. A loop repeats its first gate."""
    count = len(following)
    led_to, seen = zeros(count, np.bool_), zeros(count, np.bool_)
    for gate in following:
        if gate >= 0:
            led_to[gate] = True
    order, chains = empty(2 * count, np.int64), empty(2 * count, np.int64)
    end = 0
    for loops in (False, True):
        for first in range(count):
            if seen[first] or led_to[first] != loops:
                continue
            gate = first
            while gate >= 0:
                order[end], chains[end] = gate, first
                end += 1
                if seen[gate]:
                    break
                seen[gate] = True
                gate = following[gate]
    return order[:end], chains[:end]


@exact_kernel
def _chords(points: Floats, centres: Floats, bulges: Floats, chains: Ints, on_border: Bools) -> Ints:
    """Greedily, the longest chords that keep their distances. The damage is on each one's positive side."""
    chords = empty((len(points), 2), np.int64)
    count = start = 0
    while start + 1 < len(points):
        x, y = points[start, 0], points[start, 1]
        best = start + 1
        if chains[best] != chains[start] or (points[best, 0] == x and points[best, 1] == y):
            start = best
            continue
        for end in range(start + 2, min(start + _LONGEST_RUN, len(points))):
            if chains[end] != chains[start] or end > best + _PATIENCE:
                break
            dx, dy = points[end, 0] - x, points[end, 1] - y
            length = math.sqrt(dx * dx + dy * dy)
            fits = length > 0 and (
                points[end, 0] != points[end - 1, 0] or points[end, 1] != points[end - 1, 1]
            )
            for tip in (start, end):
                if (on_border[tip, 0] and abs(dx) < abs(dy)) or (on_border[tip, 1] and abs(dy) < abs(dx)):
                    fits = False
            i = start
            while fits and i <= end:
                clearance = _END_CLEARANCE if i in (start, end) else _CLEARANCE
                px, py = points[i, 0] - x, points[i, 1] - y
                fits = (
                    dx * (centres[i, 1] - y) - dy * (centres[i, 0] - x) >= clearance * length
                    and dx * py - dy * px <= bulges[i] * length
                    and 0 <= dx * px + dy * py <= dx * dx + dy * dy
                )
                i += 1
            if fits:
                best = end
        chords[count, 0], chords[count, 1] = start, best
        count += 1
        start = best
    return chords[:count]
