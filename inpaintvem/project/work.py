"""What a project holds. Nothing here changes once made, so any thread may read it and undo is a swap."""
# ruff: noqa: RUF009  (the defaults that are made by a call are descriptors, or frozen)

from __future__ import annotations

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem import pipeline
from inpaintvem.files.page import Bilevel, Bytes, Colours, Metadata, Rgb
from inpaintvem.pipeline import Figures
from inpaintvem.project.box import Box
from inpaintvem.project.layers import Bitmap, Codes, MarkLayer
from inpaintvem.project.packing import Packable, Packed
from inpaintvem.settings import Settings

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh
    from inpaintvem.project.source import SourceFile

Status = Literal["queued", "held", "done"]  # a held repair waits until the user presses Restore
STATUSES: tuple[Status, ...] = ("queued", "held", "done")
_ARRAYS = ("rows", "columns", "white", "kept", "field", "confidence", "pixels", "tones")
_WORTH_PACKING = 10_000  # pixels


class Threshold(NamedTuple):
    method: str = "auto"
    shift: int = 0  # grey levels toward more ink


@dataclass(frozen=True, eq=False)
class BlackAndWhite:
    """A page as the solver sees it, before any repair."""

    white: Bitmap
    colours: Colours
    metadata: Metadata
    threshold: Threshold | None = None  # None if the page has no other tones

    @classmethod
    def of(cls, page: Bilevel, threshold: Threshold | None = None) -> BlackAndWhite:
        return cls(Bitmap.pack(page.white), page.colours, page.metadata, threshold)

    @cached_property
    def paper_is_white(self) -> bool:
        return pipeline.paper_is_white(self.white.unpack())


class Search(NamedTuple):
    """What to look for on a page."""

    kinds: tuple[str, ...] = ()  # of `detect.FINDERS`
    colour: str | Rgb | None = None
    sensitivity: float = 0.5
    area: Box | None = None
    clean: bool = False  # all that is plainly damage, of whatever kind


class Finding(NamedTuple):
    """One thing that a search took: a speck, a fold, a black edge."""

    kind: str
    box: Box
    packed: bytes  # a zlib stream of the marks' codes in the box

    @classmethod
    def of(cls, kind: str, box: Box, codes: Codes) -> Finding:
        return cls(kind, box, zlib.compress(codes.tobytes(), 1))

    def unpack(self) -> Codes:
        height, width = self.box.shape
        unpacked = zlib.decompressobj().decompress(self.packed, height * width + 1)
        return np.frombuffer(unpacked, np.uint8).reshape(height, width)


class Doubt(NamedTuple):
    """A place to check."""

    box: Box
    amount: float  # the chance that it is wrong
    is_spared: bool = False  # nothing was repaired: a finder was unsure of this mark, and left it


@dataclass(frozen=True, eq=False)
class Fill:
    """The pixels that a repair gave. Each array has one entry for each of them, row by row."""

    rows: Packable[Ints] = Packable()
    columns: Packable[Ints] = Packable()
    white: Packable[Bools] = Packable()
    kept: Packable[Bools] = Packable()  # false where the original has been brought back
    field: Packable[Floats] = Packable()
    confidence: Packable[Floats] = Packable()
    pixels: Packable[Bytes | None] = Packable(
        is_optional=True
    )  # on a page with tones: as `Page.pixels`, to show
    tones: Packable[Floats | None] = Packable(is_optional=True)  # and as `Scan.tones`, to save
    meshes: tuple[ConformingMesh, ...] = ()
    figures: Figures = Figures()
    doubts: tuple[Doubt, ...] = ()

    @classmethod
    def of_doubts(cls, doubts: tuple[Doubt, ...]) -> Fill:
        """With no pixels."""
        places, switches, values = (np.empty(0, kind) for kind in (np.int32, bool, np.float32))
        return cls(places, places, switches, switches, values, values, doubts=doubts)

    @property
    def arrays(self) -> dict[str, Any]:
        """By their names. Those of a packed fill stay unpacked for as long as this is held."""
        return {name: array for name in _ARRAYS if (array := getattr(self, name)) is not None}

    def packed(self) -> Fill:
        """For a page that is not on show: the margins of a cleaned book would fill the memory."""
        if len(self.rows) < _WORTH_PACKING:
            return self
        arrays: dict[str, Any] = {name: Packed(array) for name, array in self.arrays.items()}
        return replace(self, **arrays)

    @cached_property
    def bounds(self) -> Box:
        if not len(self.rows):
            return Box(0, 0, 0, 0)
        return Box.around([(self.columns.min(), self.rows[0]), (self.columns.max(), self.rows[-1])])

    @cached_property
    def standing_doubts(self) -> tuple[Doubt, ...]:
        """Without those where the original has been brought back."""
        if not self.doubts or self.kept.all():
            return self.doubts
        return tuple(doubt for doubt in self.doubts if doubt.is_spared or len(self.inside(doubt.box)[0]))

    def inside(self, box: Box) -> tuple[Ints, tuple[Ints, Ints]]:
        """The entries that are kept and lie in the box, and their places in an array that holds it."""
        first, end = np.searchsorted(self.rows, np.array([box.top, box.bottom], self.rows.dtype))
        columns = self.columns[first:end]
        chosen = first + np.flatnonzero((columns >= box.left) & (columns < box.right) & self.kept[first:end])
        return chosen, (self.rows[chosen] - box.top, self.columns[chosen] - box.left)


@dataclass(frozen=True, eq=False)
class Repair:
    number: int  # stays the same when it is solved, hinted or trimmed
    label: str
    marks: MarkLayer
    settings: Settings
    status: Status = "queued"
    search: Search | None = None  # None if painted. Its finders run when it is first solved
    fill: Fill | None = None  # the last one, which stays on the page until there is a new one
    findings: tuple[Finding, ...] = ()  # what its search took
    dropped: frozenset[int] = frozenset()  # the places in `findings` of those that are to stay on the page

    @property
    def taken(self) -> list[Finding]:
        return [finding for place, finding in enumerate(self.findings) if place not in self.dropped]

    @cached_property
    def bounds(self) -> Box:
        return Box.joining([self.marks.bounds, *([self.fill.bounds] if self.fill else [])])


@dataclass(frozen=True, eq=False)
class PageWork:
    image: BlackAndWhite | None = None  # None until the page has been read and binarised
    marks: MarkLayer = field(default_factory=MarkLayer)  # that wait for Restore
    repairs: tuple[Repair, ...] = ()  # a later one lies over an earlier one
    accepted: frozenset[Doubt] = frozenset()  # the doubtful places that have been checked

    @property
    def is_finished(self) -> bool:
        return not self.marks.marked and all(repair.status == "done" for repair in self.repairs)

    @property
    def next_queued(self) -> Repair | None:
        return next((repair for repair in self.repairs if repair.status == "queued"), None)

    @cached_property
    def fills(self) -> tuple[Fill, ...]:
        return tuple(repair.fill for repair in self.repairs if repair.fill)

    @cached_property
    def doubts(self) -> tuple[Doubt, ...]:
        """Those that are left to check, the most doubtful first."""
        doubts = dict.fromkeys(doubt for fill in self.fills for doubt in fill.standing_doubts)
        return tuple(sorted((d for d in doubts if d not in self.accepted), key=lambda doubt: -doubt.amount))

    def replacing(self, old: Repair, new: Repair | None) -> PageWork:
        if old not in self.repairs:
            return self
        repairs = (new if repair is old else repair for repair in self.repairs)
        return replace(self, repairs=tuple(repair for repair in repairs if repair))


@dataclass(frozen=True, eq=False)
class Project:
    name: str  # of the file that it began with
    source: SourceFile | None  # that file; without it, every page's work holds its image
    page_count: int
    pages: Mapping[int, PageWork]  # those that are left out have not been worked on
    settings: Settings
    current: int = 0  # the page on show
    keep_tones: bool = True
    warnings: tuple[str, ...] = ()  # of what could not be read back
    whiten: bool = False  # these two are done to every page on its way out
    straighten: bool = False
