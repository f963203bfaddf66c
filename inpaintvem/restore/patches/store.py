"""Every patch of a picture, packed in bits and indexed for search."""

import threading
from typing import Any, NamedTuple

import numpy as np

from c1vem.arrays import Bools, Ints
from c1vem.jit import in_place_kernel, inline_kernel, kernel
from c1vem.jit.allocation import empty, zeros
from c1vem.jit.vectors import convert, filled, load, store
from inpaintvem.restore.patches.bits import as_bits, lowest

SIDE = 32  # samples along a patch, so that a column of them is one uint32
HALF = SIDE // 2
STEPS = (1, 2, 4)  # pixels between samples
BORDER = HALF * STEPS[-1] + 8
_ROOM = 3_000_000  # pixels up to which turned and mirrored copies of the picture join it
_MOST_ENTRIES = 1_000_000

# A signature is 8 × 8 of a patch's samples. Its bits are ordered so that the top ones, the key of its bucket,
# are spread round the centre.
KEY_BITS = 10
BUCKETS = 2**KEY_BITS
SCANNED = 16  # signatures at a time, so that many spare ones follow the last
_KEY = ((3, 3), (4, 4), (2, 4), (4, 2), (5, 3), (3, 5), (1, 2), (6, 5), (2, 6), (5, 1))
_GRID = np.array([*((y, x) for y in range(8) for x in range(8) if (y, x) not in _KEY), *_KEY]) - 3.5


class PackedPatches(NamedTuple):
    """The patches with one step between samples. A patch is named by the flat index of its centre pixel."""

    step: int
    width: int
    first: int  # the range of centres whose patches, and whose votes, stay on the sheet
    last: int
    # For each band of SIDE rows that lie a step apart, a uint32 for each column. A page's fit in the cache.
    colours: Ints
    gaps: Ints  # likewise: the samples that are damaged or off the picture


class Index(NamedTuple):
    samples: Ints  # (64, 2): the signature's samples, as rows and columns of a patch
    bucket_offsets: Ints
    signatures: Ints
    centres: Ints


class PatchStore:
    """Packings and indexes are made when first asked for, by whichever thread asks."""

    def __init__(self, nearest: Bools, mask: Bools, copies: int, origin: tuple[int, int] = (0, 0)) -> None:
        """`origin` is the arrays' top left pixel, in the coordinates of `centres`."""
        self._origin = origin
        # ±2 for a known colour, ±1 for a guess, 0 off the picture
        picture = (nearest.view(np.int8) * np.int8(2) - np.int8(1)) * (np.int8(2) - mask.view(np.int8))
        views = [picture, picture[:, ::-1], picture[::-1, ::-1], picture[::-1]]
        views += [view.T for view in views]
        while copies > 1 and copies * (max(picture.shape) + BORDER) ** 2 > _ROOM:
            copies //= 2
        views = views[:copies]
        width = -(-(max(view.shape[1] for view in views) + 2 * BORDER) // STEPS[-1]) * STEPS[-1]
        self.sheet = np.zeros((sum(len(view) + BORDER for view in views) + BORDER, width), np.int8)
        top = BORDER
        for view in views:
            self.sheet[top : top + len(view), BORDER : BORDER + view.shape[1]] = view
            top += len(view) + BORDER
        self.first_turned = (len(picture) + BORDER) * width
        self._lock = threading.Lock()
        self._packed: dict[int, PackedPatches] = {}
        self._indexes: dict[tuple[int, int], Index] = {}

    def centres(self, rows: Ints, columns: Ints) -> Ints:
        return (rows - self._origin[0] + BORDER) * self.sheet.shape[1] + columns - self._origin[1] + BORDER

    def packed(self, step: int) -> PackedPatches:
        with self._lock:
            if step not in self._packed:
                width = self.sheet.shape[1]
                first, (colours, gaps) = BORDER * (width + 1), self._pack_sheet(step)
                self._packed[step] = PackedPatches(
                    step, width, first, self.sheet.size - first, colours.ravel(), gaps.ravel()
                )
            return self._packed[step]

    def index(self, step: int, spacing: int) -> Index:
        """Of the patches with an outline in them, by signatures with `spacing` samples between their bits."""
        with self._lock:
            if (step, spacing) not in self._indexes:
                buckets = _sort_into_buckets(*self._sign_sheet(step, spacing))
                self._indexes[step, spacing] = Index(_samples(spacing) + HALF, *buckets)
            return self._indexes[step, spacing]

    def _pack_sheet(self, step: int) -> tuple[Ints, Ints]:
        bands = (len(self.sheet) // (SIDE * step) + 4) * step
        colours = np.zeros((bands, self.sheet.shape[1]), np.uint32)
        gaps = ~colours
        self._pack_rows(step, 0, len(self.sheet), colours, gaps)
        return colours, gaps

    def _pack_rows(self, step: int, first: int, end: int, colours: Ints, gaps: Ints) -> None:
        """Into bands that are blank. `first` is a multiple of SIDE times the step."""
        _pack(self.sheet[first : end + 1], step, colours[first // SIDE :], gaps[first // SIDE :])

    def _sign_sheet(self, step: int, spacing: int) -> tuple[Ints, Ints]:
        return self._sign_rows(step, spacing, 0, len(self.sheet))

    def _sign_rows(self, step: int, spacing: int, first: int, end: int) -> tuple[Ints, Ints]:
        """The signatures of the patches that are centred in these rows, and their centres, ascending."""
        stride, width = (
            max(2 * step, int(np.sqrt(self.sheet.size / _MOST_ENTRIES) + 0.5)),
            self.sheet.shape[1],
        )
        top = max(first - BORDER, 0) // stride**2 * stride**2  # the lattice repeats after so many rows
        signatures, centres = _sign(self.sheet[top : end + BORDER], _samples(spacing) * step, stride)
        centres += top * width
        skipped = np.searchsorted(centres, first * width)
        return signatures[skipped:], centres[skipped:]


def _samples(spacing: int) -> Ints:
    return np.floor(_GRID * spacing + 0.5).astype(np.int64)


@inline_kernel
def _band(row: int, step: int) -> int:
    """The first bands are spare, for a patch that juts out to the left."""
    return ((row >> (step >> 1) >> 5) + 1) * step + (row & step - 1)


@inline_kernel
def address(step: int, width: int, centre: int) -> int:
    """SIDE times the word in which a patch's first column starts, plus the bit.

    A band's words are sorted by column modulo the step, so the other columns follow.
    """
    row: Any = np.int64(np.uint64(centre) // np.uint64(width))
    top, column, shift = row - HALF * step, centre - row * width, step >> 1
    band = _band(top, step)
    word = band * width + (column & step - 1) * (width >> shift) + (column >> shift) - HALF
    return word * SIDE + (top >> shift & SIDE - 1)


@inline_kernel
def eight_columns(words: Ints, start: int, column: int, below: int) -> Any:
    """Of the patch at this address. `below` is the step times the width."""
    at, bit = (start >> 5) + column, start & SIDE - 1
    return load(words, at, 8) >> bit | load(words, at + below, 8) << 1 << SIDE - 1 - bit


@in_place_kernel
def _pack(sheet: Ints, step: int, colours: Ints, gaps: Ints) -> None:
    (height, width), shift = sheet.shape, step >> 1
    for row in range(height - 1):  # the last is border, which no patch reaches
        band, bit = _band(row, step), row >> shift & SIDE - 1
        for phase in range(step):
            for i in range(0, width >> shift, 16):
                column = min(i, (width >> shift) - 16)
                pixels = load(sheet, row * width + column * step + phase, 16, step)
                at = band * width + phase * (width >> shift) + column
                store(colours, at, load(colours, at, 16) | convert(pixels > 0, np.uint32) << bit)
                known = convert((pixels > 1) | (pixels < -1), np.uint32) << bit
                store(gaps, at, load(gaps, at, 16) & (known ^ -1))


@kernel
def _sign(sheet: Ints, samples: Ints, stride: int) -> tuple[Ints, Ints]:
    """Of known centres whose samples show both colours. It takes 32 columns at a time, byte by byte."""
    height, width = sheet.shape
    most = (height // stride + 1) * (width // stride + 1)
    signatures, centres, count = empty(most, np.uint64), empty(most, np.int64), 0
    shifts, parts, comb = empty(64, np.int64), empty((8, 32), np.uint8), 0
    for bit in range(64):
        shifts[bit] = samples[bit, 0] * width + samples[bit, 1]
    for lane in range(0, 32, stride):
        comb |= 1 << lane
    for row in range(-(-BORDER // stride) * stride, height - BORDER, stride):
        # Alternate rows start apart, so that upright outlines are met at every offset.
        for column in range(BORDER + row // stride % stride, width - BORDER, -(-32 // stride) * stride):
            at = row * width + column
            own = load(sheet, at, 32)
            white = black = np.uint64(0)
            for bit in range(48, 64):
                sample = load(sheet, at + shifts[bit], 32)
                white, black = white | as_bits(sample > 0), black | as_bits(sample < 0)
            chosen = white & black & as_bits((own > 1) | (own < -1)) & np.uint64(comb)
            for byte in range(8 if chosen else 0):
                part = filled(np.uint8(0), 32)
                for bit in range(7, -1, -1):
                    part += part + convert(load(sheet, at + shifts[8 * byte + bit], 32) > 0, np.uint8)
                store(parts, 32 * byte, part)
            while chosen:
                lane, signature = lowest(chosen), np.uint64(0)
                chosen &= chosen - np.uint64(1)
                for byte in range(8):
                    signature |= np.uint64(parts[byte, np.uint64(lane)]) << np.uint64(8 * byte)
                signatures[count], centres[count] = signature, at + lane
                count += 1
    return signatures[:count], centres[:count]


@kernel
def _sort_into_buckets(signatures: Ints, centres: Ints) -> tuple[Ints, Ints, Ints]:
    offsets, shift = zeros(BUCKETS + 2, np.int64), np.uint64(64 - KEY_BITS)
    for signature in signatures:
        offsets[np.int64(signature >> shift) + 2] += 1
    for key in range(BUCKETS):
        offsets[key + 2] += offsets[key + 1]
    sorted_signatures, sorted_centres = (
        zeros(len(centres) + SCANNED, np.uint64),
        empty(len(centres), np.int64),
    )
    for i, signature in enumerate(signatures):
        bucket = np.int64(signature >> shift) + 1
        sorted_signatures[offsets[bucket]], sorted_centres[offsets[bucket]] = signature, centres[i]
        offsets[bucket] += 1
    return offsets[:-1], sorted_signatures, sorted_centres
