"""What a finder hands back."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from c1vem.arrays import Bools, Floats, Ints

Spared = tuple[int, int, int, int, float]  # left, top, right, bottom, and the chance that it is damage


@dataclass(frozen=True, eq=False)
class Findings:
    """Proposals numbered from 1, each one thing to a reader: a line, a hole, a watermark.

    Only their pixels are stored, so the findings of a large sheet are small.
    """

    shape: tuple[int, ...]
    pixels: Ints  # indices into the flattened page, ascending
    numbers: Ints  # the proposal that each belongs to
    fills: Ints  # +1 where it is known to be white, -1 black, 0 where it is for the solver to say
    paper_is_white: bool = True
    chances: Floats = field(default_factory=lambda: np.ones(0))  # that each pixel's proposal is damage
    spared: tuple[Spared, ...] = ()  # the marks that were left, since the finder is unsure of them

    def __post_init__(self) -> None:
        if not len(self.chances):  # a finder that gives none is sure
            object.__setattr__(self, "chances", np.ones(len(self.pixels), np.float32))

    @classmethod
    def of(
        cls,
        labels: Ints,
        paper: Bools | None = None,
        ink: Bools | None = None,
        paper_is_white: bool = True,
        *,
        chances: Floats | None = None,
        spared: Iterable[Spared] = (),
    ) -> Self:
        """From a page of labels, which need not be consecutive, and the parts of it that are known.

        `chances` has an entry for each label, 0 included.
        """
        pixels = np.flatnonzero(labels)
        given = labels.ravel()[pixels].astype(np.intp)
        numbers = np.cumsum(np.bincount(given) > 0, dtype=np.int32)[given]
        fills = np.zeros(len(pixels), np.int8)
        for known, is_white in ((paper, paper_is_white), (ink, not paper_is_white)):
            if known is not None:
                fills[known.ravel()[pixels]] = 1 if is_white else -1
        each = np.ones(0) if chances is None else np.asarray(chances, np.float32)[given]
        return cls(labels.shape, pixels, numbers, fills, paper_is_white, each, tuple(spared))

    @property
    def count(self) -> int:
        return int(np.count_nonzero(np.bincount(self.numbers)))

    @property
    def damage(self) -> Bools:
        return self._page(np.ones(len(self.pixels), bool))

    @property
    def paper(self) -> Bools:
        """The part of the damage that is simply paper."""
        return self._page(self.fills == (1 if self.paper_is_white else -1))

    @property
    def hints(self) -> Ints:
        """For `restore`."""
        return self._page(self.fills)

    @property
    def labels(self) -> Ints:
        """Each pixel's proposal, or 0."""
        return self._page(self.numbers)

    def at(self, row: int, column: int, reach: float = 0) -> int:
        """The nearest proposal within `reach` pixels, or 0."""
        width = self.shape[1]
        first, end = np.searchsorted(self.pixels, [(row - reach) * width, (row + reach + 1) * width])
        rows, columns = np.divmod(self.pixels[first:end], width)
        distances = np.hypot(rows - row, columns - column)
        return int(self.numbers[first + distances.argmin()]) if (distances <= reach).any() else 0

    def boxes(self) -> dict[int, tuple[int, int, int, int]]:
        """Each proposal's left, top, right and bottom; the last two lie just outside it."""
        order = np.argsort(self.numbers, kind="stable")
        numbers, starts = np.unique(self.numbers[order], return_index=True)
        places = np.column_stack(np.divmod(self.pixels[order], self.shape[1])[::-1])
        boxes = np.hstack([np.minimum.reduceat(places, starts), np.maximum.reduceat(places, starts) + 1])
        return dict(zip(numbers.tolist(), map(tuple, boxes.tolist()), strict=True))

    def without(self, numbers: Iterable[int]) -> Self:
        """The other proposals, which keep their numbers."""
        return self._only(~np.isin(self.numbers, list(numbers)))

    def outside(self, area: Bools) -> Self:
        """The proposals without their pixels in the area."""
        return self._only(~area.ravel()[self.pixels])

    def _only(self, kept: Bools) -> Self:
        names = "pixels", "numbers", "fills", "chances"
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def _page(self, values: np.ndarray) -> np.ndarray:
        page = np.zeros(self.shape, values.dtype)
        page.ravel()[self.pixels] = values
        return page
