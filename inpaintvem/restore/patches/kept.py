"""A page's patches, kept from one repair to the next. Only the rows that have changed are indexed again."""

from __future__ import annotations

import threading

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.restore.patches.store import BORDER, SIDE, PatchStore

Rows = tuple[int, int]  # the first, and the one after the last


class KeptPatches:
    """Gives the same stores as `PatchStore` does, for any picture, and soonest for one like the last."""

    def __init__(self) -> None:
        self._last: _KeptStore | None = None
        self._lock = threading.Lock()

    def store(self, nearest: Bools, mask: Bools, copies: int, origin: tuple[int, int]) -> PatchStore:
        store = _KeptStore(nearest, mask, copies, origin)
        with self._lock:
            if self._last is not None:
                store.follow(self._last)
            self._last = store
        return store


class _KeptStore(PatchStore):
    def __init__(self, nearest: Bools, mask: Bools, copies: int, origin: tuple[int, int]) -> None:
        super().__init__(nearest, mask, copies, origin)
        # What was made of this sheet or an earlier one, with the rows in which that one differs.
        self._planes: dict[int, tuple[Ints, Ints, Bools]] = {}
        self._signed: dict[tuple[int, int], tuple[Ints, Ints, Bools]] = {}

    def follow(self, earlier: _KeptStore) -> None:
        if earlier.sheet.shape == self.sheet.shape:
            changed = (earlier.sheet.view(np.int32) != self.sheet.view(np.int32)).any(axis=1)
            # Copies, since another thread may still be adding to them.
            planes, signed = earlier._planes.copy(), earlier._signed.copy()
            self._planes = {key: (a, b, rows | changed) for key, (a, b, rows) in planes.items()}
            self._signed = {key: (a, b, rows | changed) for key, (a, b, rows) in signed.items()}

    def _pack_sheet(self, step: int) -> tuple[Ints, Ints]:
        if step in self._planes:
            colours, gaps, changed = self._planes[step]
            colours, gaps = colours.copy(), gaps.copy()
            for first, end in _runs(changed, 0, SIDE * step):
                bands = slice(first // SIDE + step, end // SIDE + step)
                colours[bands], gaps[bands] = 0, ~np.uint32(0)
                self._pack_rows(step, first, end, colours, gaps)
        else:
            colours, gaps = super()._pack_sheet(step)
        self._planes[step] = colours, gaps, np.zeros(len(self.sheet), bool)
        return colours, gaps

    def _sign_sheet(self, step: int, spacing: int) -> tuple[Ints, Ints]:
        if (step, spacing) in self._signed:
            *old, changed = self._signed[step, spacing]
            parts, done, width = [], 0, self.sheet.shape[1]
            for first, end in _runs(changed, 4 * step * spacing, 1):
                before, after = np.searchsorted(old[1], (first * width, end * width))
                parts += [[kept[done:before] for kept in old], self._sign_rows(step, spacing, first, end)]
                done = after
            signatures, centres = map(np.concatenate, zip(*parts, [kept[done:] for kept in old], strict=True))
        else:
            signatures, centres = super()._sign_sheet(step, spacing)
        self._signed[step, spacing] = signatures, centres, np.zeros(len(self.sheet), bool)
        return signatures, centres


def _runs(changed: Bools, reach: int, pitch: int) -> list[Rows]:
    """The changed rows and those within reach, in whole pitches. Runs that nearly touch are joined."""
    runs: list[Rows] = []
    edges = np.flatnonzero(np.diff(changed, prepend=False, append=False)).tolist()
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        first, end = max(start - reach, 0) // pitch * pitch, -(-(stop + reach) // pitch) * pitch
        if runs and first <= runs[-1][1] + BORDER:
            first = runs.pop()[0]
        runs.append((first, end))
    return runs
