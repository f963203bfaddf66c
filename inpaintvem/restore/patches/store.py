"""Every patch of a picture, packed in bits and indexed for search."""

import threading
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Ints
from c1vem.jit import kernel

SIDE = 32  # samples along a patch, so that a column of them is one uint32
HALF = SIDE // 2
STEPS = (1, 2, 4)  # pixels between samples
_BORDER = HALF * STEPS[-1] + 8
_ROOM = 3_000_000  # pixels up to which turned and mirrored copies of the picture join it
_MOST_ENTRIES = 1_000_000

# A signature is 8 × 8 of a patch's samples. Its bits are ordered so that the top ones, the key of its bucket,
# are spread round the centre.
KEY_BITS = 10
_KEY = ((3, 3), (4, 4), (2, 4), (4, 2), (5, 3), (3, 5), (1, 2), (6, 5), (2, 6), (5, 1))
_GRID = np.array([*((y, x) for y in range(8) for x in range(8) if (y, x) not in _KEY), *_KEY]) - 3.5


class PackedPatches(NamedTuple):
    """The patches with one step between samples. A patch is named by the flat index of its centre pixel."""

    step: int
    width: int
    first: int  # the range of centres whose patches, and whose votes, stay on the sheet
    last: int
    colours: Ints  # uint32 columns; see `address`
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
        while copies > 1 and copies * (max(picture.shape) + _BORDER) ** 2 > _ROOM:
            copies //= 2
        views = views[:copies]
        width = -(-(max(view.shape[1] for view in views) + 2 * _BORDER) // STEPS[-1]) * STEPS[-1]
        self.sheet = np.zeros((sum(len(view) + _BORDER for view in views) + _BORDER, width), np.int8)
        top = _BORDER
        for view in views:
            self.sheet[top : top + len(view), _BORDER : _BORDER + view.shape[1]] = view
            top += len(view) + _BORDER
        self.first_turned = (len(picture) + _BORDER) * width
        self._lock = threading.Lock()
        self._packed: dict[int, PackedPatches] = {}
        self._indexes: dict[tuple[int, int], Index] = {}

    def centres(self, rows: Ints, columns: Ints) -> Ints:
        return (rows - self._origin[0] + _BORDER) * self.sheet.shape[1] + columns - self._origin[1] + _BORDER

    def packed(self, step: int) -> PackedPatches:
        with self._lock:
            if step not in self._packed:
                width = self.sheet.shape[1]
                first = _BORDER * (width + 1)
                self._packed[step] = PackedPatches(
                    step, width, first, self.sheet.size - first, *_pack(self.sheet, step)
                )
            return self._packed[step]

    def index(self, step: int, spacing: int) -> Index:
        """Of the patches with an outline in them, by signatures with `spacing` samples between their bits."""
        with self._lock:
            if (step, spacing) not in self._indexes:
                samples = np.floor(_GRID * spacing + 0.5).astype(np.int64)
                stride = max(2 * step, int(np.sqrt(self.sheet.size / _MOST_ENTRIES) + 0.5))
                found = _sign(self.sheet, samples * step, stride)
                self._indexes[step, spacing] = Index(samples + HALF, *_sort_into_buckets(*found))
            return self._indexes[step, spacing]


@kernel
def address(step: int, width: int, centre: int) -> int:
    """Where a patch's first column lies. Rows are sorted by column modulo the step, so the rest follow."""
    if step == 1:
        return centre - HALF * width - HALF
    row, column = divmod(centre, width)
    shift = step >> 1
    start = (column & (step - 1)) * (width >> shift)
    return (row - HALF * step) * width + start + (column >> shift) - HALF


@kernel
def _pack(sheet: Ints, step: int) -> tuple[Ints, Ints]:
    height, width = sheet.shape
    colours, gaps = np.zeros((height + step, width), np.uint32), np.zeros((height + step, width), np.uint32)
    line, run = np.empty(width, np.int8), width // step
    for row in range(height - 1, -1, -1):
        for phase in range(step):
            for i in range(run):
                line[np.uint64(phase * run + i)] = sheet[row, np.uint64(i * step + phase)]
        here, below = colours[row], colours[row + step]
        for i in range(width):
            here[i] = (below[i] << np.uint32(1)) | np.uint32(line[i] > 0)
        here, below = gaps[row], gaps[row + step]
        for i in range(width):
            here[i] = (below[i] << np.uint32(1)) | np.uint32(abs(line[i]) < 2)
    return colours.ravel(), gaps.ravel()


@kernel
def _sign(sheet: Ints, samples: Ints, stride: int) -> tuple[Ints, Ints]:
    height, width = sheet.shape
    flat, most = sheet.ravel(), (height // stride + 1) * (width // stride + 1)
    signatures, centres, count = np.empty(most, np.uint64), np.empty(most, np.int64), 0
    shifts = samples[:, 0] * width + samples[:, 1]
    for row in range(_BORDER, height - _BORDER):
        if row % stride:
            continue
        # Alternate rows start apart, so that upright outlines are met at every offset.
        for column in range(_BORDER + row // stride % stride, width - _BORDER, stride):
            centre = row * width + column
            if abs(flat[np.uint64(centre)]) < 2:
                continue
            white = black = False
            for bit in range(48, 64):
                sample = flat[np.uint64(centre + shifts[bit])]
                white, black = white | (sample > 0), black | (sample < 0)
            if white and black:
                signature = np.uint64(0)
                for bit in range(64):
                    signature |= np.uint64(flat[np.uint64(centre + shifts[bit])] > 0) << np.uint64(bit)
                signatures[count], centres[count] = signature, centre
                count += 1
    return signatures[:count], centres[:count]


@kernel
def _sort_into_buckets(signatures: Ints, centres: Ints) -> tuple[Ints, Ints, Ints]:
    offsets, shift = np.zeros(2**KEY_BITS + 2, np.int64), np.uint64(64 - KEY_BITS)
    for signature in signatures:
        offsets[np.int64(signature >> shift) + 2] += 1
    for key in range(2**KEY_BITS):
        offsets[key + 2] += offsets[key + 1]
    sorted_signatures, sorted_centres = np.empty_like(signatures), np.empty_like(centres)
    for i, signature in enumerate(signatures):
        bucket = np.int64(signature >> shift) + 1
        sorted_signatures[offsets[bucket]], sorted_centres[offsets[bucket]] = signature, centres[i]
        offsets[bucket] += 1
    return offsets[:-1], sorted_signatures, sorted_centres
