"""Undo and redo."""

from __future__ import annotations

import itertools
import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from inpaintvem.gui.model.shapes import Box
from inpaintvem.restore.result import Restoration

Marks = NDArray[np.uint8]
MAX_HISTORY_BYTES = 512 * 2**20
_serials = itertools.count(1)


@dataclass(frozen=True)
class Patch:
    """The exclusive or of the marks before and after an edit, so applying it again undoes it."""

    tiles: tuple[tuple[Box, bytes], ...] = ()
    gain: int = 0  # in marked pixels

    @classmethod
    def between(cls, versions: Iterable[tuple[Box, Marks, Marks]]) -> Patch:
        tiles, gain = [], 0
        for box, before, after in versions:
            if (difference := before ^ after).any():
                tiles.append((box, zlib.compress(difference.tobytes(), 1)))
                gain += int(np.count_nonzero(after)) - int(np.count_nonzero(before))
        return cls(tuple(tiles), gain)

    def toggle(self, marks: Marks) -> None:
        for box, packed in self.tiles:
            marks[box.slices] ^= np.frombuffer(zlib.decompress(packed), np.uint8).reshape(box.shape)


@dataclass(eq=False)
class Step:
    """An edit of the marks, or, with no patch, a restoration."""

    label: str
    patch: Patch | None = None
    other_result: Restoration | None = None  # the one that undoing or redoing this step brings back
    serial: int = field(default_factory=lambda: next(_serials))

    @property
    def size(self) -> int:
        if self.patch is not None:
            return sum(len(packed) for _, packed in self.patch.tiles)
        if (result := self.other_result) is None:
            return 0
        meshes = sum(2 * m.mesh.corners.nbytes + m.mesh.vertices.nbytes for m in result.meshes)
        return 2 * (result.image.nbytes + result.damaged_field.nbytes) + meshes


class History:
    def __init__(self) -> None:
        self.done: list[Step] = []
        self.undone: list[Step] = []
        self.restored_at: set[int] = set()  # the positions at which the result answers the marks
        self._forgotten = 0

    @property
    def position(self) -> int:
        """Names the present state: 0 at the start, and the same again after an undo and a redo."""
        return self.done[-1].serial if self.done else self._forgotten

    def record(self, step: Step) -> None:
        self.done.append(step)
        self.undone.clear()
        size = sum(kept.size for kept in self.done)
        while size > MAX_HISTORY_BYTES and len(self.done) > 1:
            oldest = self.done.pop(0)
            size, self._forgotten = size - oldest.size, oldest.serial
