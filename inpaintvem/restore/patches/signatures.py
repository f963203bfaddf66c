"""Candidates for a query from the index: the patches whose 64 samples agree best with its own."""

from typing import Any

import numpy as np
from numpy import uint64 as unsigned  # an unsigned index spares numba's test for a negative one

from c1vem.arrays import Floats, Ints
from c1vem.jit import inline_kernel, kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.jit.vectors import convert, filled, load, prefetch, store, total, where
from inpaintvem.restore.patches.bits import as_bits, count_ones, lowest, ones
from inpaintvem.restore.patches.queries import COLOUR, KNOWN, Queries
from inpaintvem.restore.patches.store import BUCKETS, KEY_BITS, SCANNED, SIDE, Index

_DEAREST = 9  # the price of the furthest bucket that is opened
_NEVER = 255  # above any score in a bucket that is opened


def look_up(index: Index, queries: Queries, budget: int, wanted: int) -> Ints:
    """For each query, the patches of the nearest signatures among `budget` in the nearest buckets; then 0."""
    found = np.zeros((len(queries.centres), wanted if budget else 0), np.int64)
    if budget:
        sizes = np.diff(index.bucket_offsets).astype(np.int32)
        _look_up(*index, sizes, queries.bits, queries.outline, queries.centres, budget, found)
    return found


@kernel
def _look_up(
    samples: Ints,
    bucket_offsets: Ints,
    signatures: Ints,
    centres: Ints,
    sizes: Ints,
    bits: Ints,
    outline: Floats,
    places: Ints,
    budget: int,
    found: Ints,
) -> None:
    """A sample that differs costs 1 if it has any weight, and 4 if it is known too."""
    wanted, prices = found.shape[1], empty(BUCKETS, np.uint8)
    scores = empty(budget + BUCKETS + 64, np.uint8)  # each bucket's share may be rounded up
    # The runs of entries that are scanned: where each starts in the index, and in `scores`.
    firsts, starts = empty(BUCKETS, np.int64), zeros(BUCKETS + 1, np.int64)
    best, entries = empty(wanted + 17, np.int32), empty(wanted + 1, np.int64)
    for query in range(len(bits)):
        if outline[query] == 0:  # blank, and the index holds only patches with an outline
            continue
        signature = heavy = light = unsigned(0)
        for bit in range(64):
            row, j, position = unsigned(samples[bit, 0]), unsigned(samples[bit, 1]), unsigned(bit)
            weighed = bits[query, j] | bits[query, j + unsigned(SIDE)]
            weighed |= bits[query, j + unsigned(2 * SIDE)] | bits[query, j + unsigned(3 * SIDE)]
            signature |= unsigned(bits[query, j + unsigned(COLOUR)] >> row & 1) << position
            light |= unsigned(weighed >> row & 1) << position
            heavy |= unsigned((weighed & bits[query, j + unsigned(KNOWN)]) >> row & 1) << position

        shift = unsigned(64 - KEY_BITS)
        key, key_heavy, key_light = signature >> shift, heavy >> shift, light >> shift
        for low in range(32):  # a bucket's price is the sum of those of its key's two halves
            prices[low] = _price((unsigned(low) ^ key) & unsigned(31), key_heavy, key_light)
        lows = load(prices, 0, 32)
        for high in range(0, BUCKETS, 32):
            store(prices, high, lows + _price((unsigned(high) ^ key) & ~unsigned(31), key_heavy, key_light))
        left, dearest = budget, 0
        while True:
            sums = filled(np.int32(0), 32)
            for at in range(0, BUCKETS, 32):
                sums += where(load(prices, at, 32) == dearest, load(sizes, at, 32), 0)
            size = total(sums)
            if dearest == _DEAREST or size > left:
                break
            left, dearest = left - size, dearest + 1
        share, count, runs = min(1.0, left / max(1, size)), 0, 0

        for at in range(0, BUCKETS, 64):
            opened = as_bits(load(prices, at, 64) <= dearest)
            while opened:
                bucket = unsigned(at + lowest(opened))
                opened &= opened - unsigned(1)
                first, length = (
                    bucket_offsets[bucket],
                    bucket_offsets[bucket + unsigned(1)] - bucket_offsets[bucket],
                )
                if prices[bucket] == dearest:  # a part of it, which differs from query to query
                    part, turn = int(length * share + 0.5), places[query] * 0.618034
                    first, length = first + int((length - part) * (turn - np.floor(turn))), part
                prefetch(signatures, first)
                prefetch(signatures, first + 8)
                count += length
                firsts[unsigned(runs)], starts[unsigned(runs + 1)] = first, count
                runs += length > 0
        for run in range(runs):
            for i in range(0, starts[run + 1] - starts[run], SCANNED):
                prefetch(signatures, firsts[run] + i + 4 * SCANNED)
                prefetch(signatures, firsts[run] + i + 4 * SCANNED + 8)
                differs = load(signatures, firsts[run] + i, SCANNED) ^ signature
                score = count_ones(differs & heavy) * 3 + count_ones(differs & light)
                store(scores, starts[run] + i, convert(score, np.uint8))
        store(scores, count, filled(np.uint8(_NEVER), 64))

        limit = below = 0  # the highest score under which there are no more than are wanted
        for bit in range(7, -1, -1):
            fewer = 0
            for at in range(0, count, 64):
                fewer += ones(as_bits(load(scores, at, 64) < limit + (1 << bit)))
            if fewer <= wanted:
                limit, below = limit + (1 << bit), fewer
        ties, taken, within = (wanted - below if limit < _NEVER else 0), 0, 0
        for at in range(0, count, 64):
            chosen = as_bits(load(scores, at, 64) < limit + (ties > 0))
            while chosen:
                i = at + lowest(chosen)
                chosen &= chosen - unsigned(1)
                is_tie = scores[unsigned(i)] == limit
                while starts[unsigned(within + 1)] <= i:
                    within += 1
                best[taken] = np.int32(scores[unsigned(i)]) << 16 | taken
                entries[taken] = firsts[unsigned(within)] + i - starts[unsigned(within)]
                prefetch(centres, entries[taken])
                taken += not is_tie or ties > 0
                ties -= is_tie and ties > 0
        store(best, taken, filled(np.int32(2**31 - 1), 16))
        for i in range(taken):
            rank = 0
            for at in range(0, taken, 16):
                rank += ones(as_bits(load(best, at, 16) < best[i]))
            found[query, unsigned(rank)] = centres[unsigned(entries[i])]


@inline_kernel
def _price(differs: Any, heavy: Any, light: Any) -> int:
    return 3 * ones(differs & heavy) + ones(differs & light)
