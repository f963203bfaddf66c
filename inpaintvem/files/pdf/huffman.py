"""The Huffman coding of a JPEG's blocks, as in ITU-T T.81, annexes F, G and K."""

import heapq
from typing import Any

import numpy as np
from numpy.typing import NDArray

from c1vem.jit import kernel

Array = NDArray[Any]

LONGEST = 16  # bits of a code
SPARE_BYTES = 512  # after the data, more than one block can read


def decoding_table(counts: bytes, symbols: bytes) -> Array:
    """For every 16 bits, 256 times the length of the code that they start with, plus its symbol."""
    lengths = np.repeat(np.arange(1, LONGEST + 1), list(counts))
    entries = np.repeat(lengths << 8 | np.frombuffer(symbols, np.uint8), 1 << LONGEST - lengths)
    return np.pad(entries[: 1 << LONGEST], (0, max(0, (1 << LONGEST) - len(entries)))).astype(np.int32)


def best_codes(frequencies: Array) -> tuple[bytes, Array]:
    """A table as a file states it, and for each symbol 32 times its code plus its length."""
    weights = {symbol: int(count) for symbol, count in enumerate(frequencies) if count}
    while True:
        heap = sorted([(0, [256]), *((weight, [symbol]) for symbol, weight in weights.items())])
        lengths = np.zeros(257, int)  # the extra symbol takes the code of all ones, which is forbidden
        while len(heap) > 1:
            (first, some), (second, others) = heapq.heappop(heap), heapq.heappop(heap)
            lengths[some + others] += 1
            heapq.heappush(heap, (first + second, some + others))
        if lengths.max() <= LONGEST:
            break
        weights = {symbol: weight // 2 + 1 for symbol, weight in weights.items()}
    symbols = sorted(weights, key=lambda symbol: lengths[symbol])
    codes, taken = np.zeros(256, np.int64), 0
    for symbol in symbols:
        codes[symbol] = (taken >> LONGEST - lengths[symbol]) << 5 | lengths[symbol]
        taken += 1 << LONGEST - lengths[symbol]
    return bytes([*np.bincount(lengths[symbols], minlength=LONGEST + 1)[1:].tolist(), *symbols]), codes


@kernel
def _peek(data: Array, place: Any) -> Any:
    """The 16 bits from this one on."""
    byte = place >> 3
    window = np.int64(data[byte]) << 16 | np.int64(data[byte + 1]) << 8 | np.int64(data[byte + 2])
    return window >> 8 - (place & 7) & 0xFFFF


@kernel
def _signed(data: Array, place: Any, size: Any) -> Any:
    value = _peek(data, place) >> 16 - size
    return value if 2 * value >= 1 << size else value - (1 << size) + 1


@kernel
def decode_scan(
    data: Array,
    starts: Array,
    interval: int,
    order: Array,
    owners: Array,
    tables: Array,
    band: Array,
    blocks: Array,
) -> bool:
    """Adds a scan to the blocks' coefficients. False if it is corrupt.

    `order` lists its blocks, whose components `owners` gives in turn. Every `interval` blocks it begins anew
    at the next of `starts`. `band` is its first and last coefficient, whether it refines, and its lowest bit.
    """
    first, last, refines, step = band[0], band[1], band[2] > 0, 1 << band[3]
    levels = np.zeros(4, np.int64)
    place = end = empty = 0  # `empty` counts the coming blocks that have no new coefficient
    for count in range(len(order)):
        if count % interval == 0:
            place, end, empty = 8 * starts[count // interval], 8 * starts[count // interval + 1], 0
            for owner in range(4):
                levels[owner] = 0
        block, owner, k = order[count], owners[count % len(owners)], first
        if k == 0 and refines:
            blocks[block, 0] |= step * (_peek(data, place) >> 15)
            place, k = place + 1, 1
        elif k == 0:
            entry = tables[owner, 0, _peek(data, place)]
            if entry == 0 or entry & 255 > 15:
                return False
            levels[owner] += _signed(data, place + (entry >> 8), entry & 255)
            blocks[block, 0] = levels[owner] * step
            place, k = place + (entry >> 8) + (entry & 255), 1
        while k <= last:
            zeros, value = 64, 0
            if empty == 0:
                entry = tables[owner, 1, _peek(data, place)]
                if entry == 0:
                    return False
                place, zeros, size = place + (entry >> 8), entry >> 4 & 15, entry & 15
                if size == 0 and zeros < 15:
                    empty = (1 << zeros) + (_peek(data, place) >> 16 - zeros)
                    place, zeros = place + zeros, 64
                value = _signed(data, place, size) * step
                place += size
            if not refines:
                k += zeros
            while refines and k <= last and (zeros > 0 or blocks[block, k] != 0):
                if blocks[block, k] == 0:
                    zeros -= 1
                else:  # a coefficient that is known gets one more bit
                    blocks[block, k] += (step if blocks[block, k] > 0 else -step) * (_peek(data, place) >> 15)
                    place += 1
                k += 1
            if k <= last:
                blocks[block, k] = value
            k += 1
        empty -= empty > 0
        if place > end:
            return False
    return True


@kernel
def _put(out: Array, place: int, bits: int, length: int) -> int:
    if len(out):
        shifted = bits << 40 - length - (place & 7)
        for byte in range(5):
            out[(place >> 3) + byte] |= shifted >> 32 - 8 * byte & 255
    return place + length


@kernel
def encode_scan(blocks: Array, order: Array, owners: Array, codes: Array, counts: Array, out: Array) -> int:
    """Codes the blocks as one baseline scan, counts its symbols, and returns its length in bits.

    The first component has tables of its own. With an empty `out` it only counts.
    """
    levels = np.zeros(4, np.int64)
    place = 0
    for count in range(len(order)):
        block, owner = order[count], owners[count % len(owners)]
        table, zeros, last = np.int64(owner > 0), 0, 63
        while last > 0 and blocks[block, last] == 0:
            last -= 1
        for k in range(last + 2 if last < 63 else 64):  # the zero after the last ends the block
            value, kind = np.int64(blocks[block, k]), np.int64(k > 0)
            if k == 0:
                value, levels[owner] = value - levels[owner], value
            elif value == 0 and k < last and zeros < 15:
                zeros += 1
                continue
            size = 0
            while abs(value) >> size:
                size += 1
            symbol = zeros << 4 | size
            code = codes[table, kind, symbol]
            counts[table, kind, symbol] += 1
            bits = (code >> 5) << size | (value - (value < 0)) & (1 << size) - 1
            place, zeros = _put(out, place, bits, (code & 31) + size), 0
    return place
