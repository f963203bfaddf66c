"""What a restoration reports while it runs, and what it leaves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.restore.doubt import DoubtfulPlace, doubtful_places

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh

PROJECTED_VALUE = 0.95


@dataclass(frozen=True)
class Figures:
    """The size and cost of a run."""

    mesh: str = ""  # the family; empty if nothing needed a solve
    regions: int = 0
    cells: int = 0
    unknowns: int = 0
    steps: int = 0
    seconds: float = 0.0
    changes: tuple[float, ...] = ()  # root mean square change of the field in D at each step
    steady_state: bool = False  # the paper's model stopped early, since the field could no longer change


@dataclass(frozen=True, eq=False)
class Restoration:
    """A finished run. The field is +1 on white and -1 on black.

    Values are stored for the damaged pixels alone, in the order of `image[mask]`, so that memory follows
    the damage; the properties spread them over the page.
    """

    image: Bools  # true = white
    mask: Bools
    damaged_field: Floats  # float32
    damaged_confidence: Floats  # float32, from 0 (a guess) to 1
    meshes: tuple[ConformingMesh, ...]  # in the image's pixel units; empty unless asked for
    figures: Figures

    @classmethod
    def of(
        cls,
        image: Bools,
        mask: Bools,
        field: Floats,
        confidence: Floats,
        meshes: tuple[ConformingMesh, ...],
        figures: Figures,
    ) -> Restoration:
        """The damaged image with the sign of `field` in the place of its damaged pixels."""
        restored, field = image.copy(), field.astype(np.float32)
        restored[mask] = field > 0
        return cls(restored, mask, field, confidence.astype(np.float32), meshes, figures)

    @property
    def field(self) -> Floats:
        field = np.where(self.image, np.float32(1), np.float32(-1))
        field[self.mask] = self.damaged_field
        return field

    @property
    def projection(self) -> Floats:
        return np.where(self.image, PROJECTED_VALUE, -PROJECTED_VALUE)

    @property
    def confidence(self) -> Floats:
        confidence = np.ones(self.image.shape, np.float32)
        confidence[self.mask] = self.damaged_confidence
        return confidence

    @cached_property
    def doubtful(self) -> tuple[DoubtfulPlace, ...]:
        """The places that a person should check, the most doubtful first."""
        return doubtful_places(self.image, self.mask, self.damaged_confidence)


class FieldUpdate(NamedTuple):
    """The field's latest values at some damaged pixels."""

    rows: Ints
    columns: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Progress:
    """One report of a run. The last, and only the last, carries the result."""

    fraction: float
    stage: str  # a few plain words for the user
    update: FieldUpdate | None = None
    change: float | None = None  # this step's root mean square change of the field in D
    result: Restoration | None = None
