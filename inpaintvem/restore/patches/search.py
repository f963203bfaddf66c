"""The nearest patches under a weighted Hamming distance.

Candidates come from the index, from the matches of neighbouring queries, and from one pixel to each side of
the best matches. Nothing is random, and a query's work does not grow with the picture.
"""

from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats, Ints
from c1vem.jit import kernel
from inpaintvem.restore.patches.bits import ones, pair, prefetch
from inpaintvem.restore.patches.store import HALF, KEY_BITS, SIDE, Index, PackedPatches, address

PLANES = 4  # bits of a sample's weight
FULL_WEIGHT = 2**PLANES - 1
_COLOUR, _WANTED, _KNOWN, _ROWS = PLANES, PLANES + 1, PLANES + 2, PLANES + 3
NO_MATCH = 1e9
_SEEN = 1021  # slots for the candidates that a query has met


class Queries(NamedTuple):
    bits: Ints  # (queries, _ROWS·SIDE): weight planes, colours, damage near the centre, known samples
    outline: Floats  # the weighted length of outline in each
    contrast: Floats  # the distance to the nearer blank patch
    evidence: Floats  # the share of each one's full weight that falls on known pixels
    centres: Ints  # as the store names them
    neighbours: Ints  # (queries, 4), -1 for none


class Costs(NamedTuple):
    """See `Matching`."""

    gap: float
    useless: float
    turned: float
    first_turned: int


@kernel
def _weighed(bits: Ints, column: int) -> int:
    """The samples of a query's column that have any weight."""
    return bits[column] | bits[SIDE + column] | bits[2 * SIDE + column] | bits[3 * SIDE + column]


@kernel
def describe(
    value: Floats, trust: Floats, damaged: Ints, rows: Ints, columns: Ints, step: int, bell: Floats
) -> tuple[Ints, Floats, Floats, Floats]:
    """The first four fields of `Queries` for patches centred on these pixels."""
    height, width = value.shape
    bits = np.zeros((len(rows), _ROWS * SIDE), np.uint32)
    outline, contrast, evidence = np.zeros(len(rows)), np.zeros(len(rows)), np.zeros(len(rows))
    weights, flags, whole = np.empty(SIDE, np.uint32), np.empty(SIDE, np.uint32), bell.sum()
    margin = 0  # the rows and columns on each side that the bell gives no weight
    while bell[margin, HALF] < 0.5:
        margin += 1
    for query in range(len(rows)):
        out, known = bits[query], np.float32(0)
        left = columns[query] - HALF * step
        first, end = max(margin, -(left // step)), min(SIDE + 1 - max(margin, 1), -((left - width) // step))
        for i in range(margin, SIDE + 1 - max(margin, 1)):
            y = rows[query] + (i - HALF) * step
            if y < 0 or y >= height:
                continue
            row, shift = np.uint64(y), np.uint32(i)
            for j in range(first, end):
                x, sample = np.uint64(left + j * step), np.uint64(j)
                full, is_damaged = bell[np.uint64(i), sample], damaged[row, x] != 0
                weights[sample] = np.int32(full * trust[row, x] + np.float32(0.5))
                flags[sample] = (value[row, x] > 0) + 2 * (is_damaged & (full > 7)) + 4 * (not is_damaged)
                known += full * np.float32(not is_damaged)
            for plane in range(_ROWS):
                source, bit = (
                    (weights, np.uint32(plane)) if plane < PLANES else (flags, np.uint32(plane - PLANES))
                )
                for j in range(first, end):
                    out[np.uint64(plane * SIDE + j)] |= np.uint32((source[np.uint64(j)] >> bit & 1) << shift)
        evidence[query] = known / whole
        for j in range(SIDE - 1):
            here, beside = out[_COLOUR * SIDE + j], out[_COLOUR * SIDE + j + 1]
            edges = np.uint64((here ^ beside) | (here ^ (here >> np.uint32(1))))
            weighed = np.uint64(
                out[j + 1] | out[SIDE + j + 1] | out[2 * SIDE + j + 1] | out[3 * SIDE + j + 1]
            )
            edges &= weighed & (weighed >> np.uint64(1))
            for plane in range(PLANES):
                outline[query] += (ones(edges & np.uint64(out[plane * SIDE + j])) << plane) / FULL_WEIGHT
        white = black = 0
        for j in range(0, SIDE, 2):
            for plane in range(PLANES):
                white += ones(pair(out, plane * SIDE + j) & pair(out, _COLOUR * SIDE + j)) << plane
                black += ones(pair(out, plane * SIDE + j) & ~pair(out, _COLOUR * SIDE + j)) << plane
        contrast[query] = min(white, black) / FULL_WEIGHT
    return bits, outline, contrast, evidence


@kernel
def _score(
    packed: PackedPatches,
    costs: Costs,
    bits: Ints,
    margin: int,
    found: Ints,
    matches: Ints,
    distances: Floats,
) -> None:
    """Admit the candidates that are near enough. `margin` columns on each side have no weight."""
    colours, gaps, top, last = packed.colours, packed.gaps, (PLANES - 1) * SIDE, len(matches) - 1
    for centre in found:  # on a page nearly every candidate is out of the cache
        start = address(packed.step, packed.width, centre)
        for j in (margin, HALF, SIDE - 1 - margin):
            prefetch(colours, start + j)
            prefetch(gaps, start + j)
    for centre in found:
        start, total = address(packed.step, packed.width, centre), 0
        for j in range(margin, SIDE - margin, 2):
            differs = pair(colours, start + j) ^ pair(bits, _COLOUR * SIDE + j)
            for plane in range(PLANES):
                total += ones(differs & pair(bits, plane * SIDE + j)) << plane
        distance = total / FULL_WEIGHT + (costs.turned if centre >= costs.first_turned else 0.0)
        if distance >= distances[last]:
            continue
        heavy = useless = 0
        for j in range(margin, SIDE - margin, 2):
            missing = pair(gaps, start + j)
            heavy += ones(missing & (pair(bits, top + j) | pair(bits, top - SIDE + j)))
            useless += ones(missing & pair(bits, _WANTED * SIDE + j))
        distance += costs.gap * heavy + costs.useless * useless
        is_new = distance < distances[last]
        for rank in range(last + 1):
            is_new &= matches[rank] != centre
        if is_new:
            rank = last
            while rank and distances[rank - 1] > distance:
                matches[rank], distances[rank] = matches[rank - 1], distances[rank - 1]
                rank -= 1
            matches[rank], distances[rank] = centre, distance


@kernel
def _look_up(index: Index, bits: Ints, place: int, budget: int, found: Ints, count: int, wanted: int) -> int:
    """Append the patches of the nearest signatures, from the nearest buckets that fit in `budget`."""
    samples, bucket_offsets, signatures, centres = index
    signature = heavy = light = np.uint64(0)
    for bit in range(64):
        i, j, position = np.uint32(samples[bit, 0]), samples[bit, 1], np.uint64(bit)
        signature |= np.uint64(bits[_COLOUR * SIDE + j] >> i & 1) << position
        weighed = _weighed(bits, j)
        light |= np.uint64(weighed >> i & 1) << position
        heavy |= np.uint64((weighed & bits[_KNOWN * SIDE + j]) >> i & 1) << position
    shift = np.uint64(64 - KEY_BITS)
    key, key_heavy, key_light = signature >> shift, heavy >> shift, light >> shift
    prices, sizes = np.empty(2**KEY_BITS, np.uint8), np.zeros(4 * KEY_BITS + 1, np.int64)
    for bucket in range(2**KEY_BITS):
        differs = np.uint64(bucket) ^ key
        prices[bucket] = price = 3 * ones(differs & key_heavy) + ones(differs & key_light)
        sizes[np.uint64(price)] += bucket_offsets[bucket + 1] - bucket_offsets[bucket]
    dearest = 0
    while dearest < 9 and sizes[dearest] <= budget:
        budget -= sizes[dearest]
        dearest += 1
    share = min(1.0, budget / max(1, sizes[dearest]))

    best, scores = np.zeros(wanted, np.int64), np.full(wanted, 255, np.int64)
    worst = 255
    for bucket in range(2**KEY_BITS):
        if prices[bucket] > dearest:
            continue
        first, end = bucket_offsets[bucket], bucket_offsets[bucket + 1]
        if prices[bucket] == dearest:  # a part of it, which differs from query to query
            length = int((end - first) * share + 0.5)
            first += int((end - first - length) * (place * 0.618034 % 1))
            end = first + length
        for entry in range(np.uint64(first), np.uint64(end)):
            differs = signatures[entry] ^ signature
            score = 3 * ones(differs & heavy) + ones(differs & light)
            if score < worst:
                rank = wanted - 1
                while rank and scores[rank - 1] > score:
                    scores[rank], best[rank] = scores[rank - 1], best[rank - 1]
                    rank -= 1
                scores[rank], best[rank] = score, entry
                worst = scores[wanted - 1]
    for rank in range(wanted):
        if scores[rank] < 255:
            found[count] = centres[best[rank]]
            count += 1
    return count


@kernel
def search(
    packed: PackedPatches,
    index: Index,
    queries: Queries,
    costs: Costs,
    budget: int,
    matches: Ints,
) -> Floats:
    """Improve `matches` (queries, k) in place, where 0 is none, and return their distances, least first."""
    count, k = matches.shape
    distances = np.full((count, k), NO_MATCH)
    found, seen = np.empty(8 * k + 32, np.int64), np.zeros(_SEEN, np.int64)
    for sweep in range(2):  # forward and back, each time learning from the neighbours just done
        for turn in range(count):
            query = count - 1 - turn if sweep else turn
            if queries.outline[query] == 0:  # blank, and the index holds only patches with an outline
                continue
            bits, own, own_distances = queries.bits[query], matches[query], distances[query]
            stamp, size = (sweep * count + turn + 1) << 36, 0
            for rank in range(k):
                if sweep:
                    seen[own[rank] % _SEEN] = stamp + own[rank]
                else:
                    found[size], own[rank] = own[rank], 0
                    size += 1
            for other in queries.neighbours[query]:
                if other >= 0 and (other > query) == (sweep == 1):
                    for rank in range(k):
                        if matches[other, rank]:
                            found[size] = (
                                matches[other, rank] + queries.centres[query] - queries.centres[other]
                            )
                            size += 1
            if sweep == 0 and budget:
                size = _look_up(index, bits, queries.centres[query], budget, found, size, 2 * k)
            margin = 0  # a weight is above 0 somewhere, since the query has an outline
            while not _weighed(bits, margin) | _weighed(bits, SIDE - 1 - margin):
                margin += 1
            for refinement in range(3):
                fresh = 0
                for i in range(size):
                    centre = found[i]
                    slot = np.uint64(centre) % np.uint64(_SEEN)
                    if seen[slot] != stamp + centre and packed.first <= centre <= packed.last:
                        seen[slot], found[fresh] = stamp + centre, centre
                        fresh += 1
                _score(packed, costs, bits, margin, found[:fresh], own, own_distances)
                size = 0
                for rank in range(k // 2 if refinement == 0 else 2):
                    if own[rank]:
                        for move in (-1, 1, -packed.width, packed.width):
                            found[size] = own[rank] + move
                            size += 1
    return distances
