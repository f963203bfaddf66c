"""What each view shows: the page, and over it one tint a pixel."""

from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from c1vem.arrays import Floats
from inpaintvem.files.page import Bytes
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.shapes import Drag
from inpaintvem.pipeline import FieldUpdate
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, SUSPECT, TINTED, UNMARKED, WHITE, Codes, MarkLayer
from inpaintvem.project.work import Fill, Repair

DAMAGE_COLOUR = (255, 45, 105)
BRUSH_COLOUR = (0, 170, 200)
PROPOSAL_COLOUR = (255, 120, 0)
SELECTION_COLOUR = (60, 95, 235)
BLACK_HINT_COLOUR = (20, 80, 235)
WHITE_HINT_COLOUR = (255, 226, 84)
# Lightness rises all the way, so ink stays dark, paper stays light and what is undecided glows.
FIELD_RAMP = ((12, 10, 38), (92, 30, 128), (205, 66, 98), (250, 160, 80), (255, 252, 236))
CONFIDENCE_RAMP = ((255, 84, 0), (255, 196, 60), (110, 190, 255))

# The first tints are the marks' own codes.
_FAINT, _SELECTED, _PROPOSED = range(TINTED + 1, TINTED + 4)
_FIELD, _FIELD_LEVELS = 16, 181
_CONFIDENCE, _CONFIDENCE_LEVELS = 200, 32


class Layer(Enum):
    ORIGINAL = "original"
    CLEAN = "clean"  # as it would be saved
    RESULT = "result"  # with what is being worked on over it
    DAMAGE = "damage"  # the original, with all that was marked
    FIELD = "field"
    CONFIDENCE = "confidence"


class Picture(NamedTuple):
    pixels: Bytes  # greys, RGB, or indices into the palette
    palette: list[int] | None = None
    tints: Codes | None = None  # indices into TINTS


class Scene:
    def __init__(self, page: OpenPage, in_tones: bool) -> None:
        self.page, self.in_tones = page, in_tones
        self.drag: Drag | None = None
        self.selected: int | None = None  # a repair's number
        self.shows_repairs = False  # faintly, for the tools that work on them
        self.flashing: list[Fill] = []  # what the loose brush has just found
        self.missed = MarkLayer()  # a stroke in which it found nothing
        self.proposals = MarkLayer()
        self.spared = MarkLayer()  # the mark that is being checked, if a finder left it
        self._live: Codes | None = None

    def forget_live(self) -> bool:
        had_live, self._live = self._live is not None, None
        return had_live

    def show_live(self, update: FieldUpdate) -> None:
        if self._live is None:
            self._live = np.zeros(self.page.shape, np.uint8)
        self._live[update.rows, update.columns] = _field_codes(update.values)

    def picture(self, layer: Layer, box: Box) -> Picture:
        if layer is Layer.FIELD and self.page.work.image:
            return Picture(_field_codes(self.page.field(box)), TINTS)
        is_before = layer in (Layer.ORIGINAL, Layer.DAMAGE)
        pixels, palette = self._pixels(self.page.beneath() if is_before else self.page, box)
        if layer in (Layer.ORIGINAL, Layer.CLEAN, Layer.FIELD):
            return Picture(pixels, palette)
        tints = self._tints(layer, box)
        if self.drag and self.drag.box.touches(box):
            covered = self.drag.covered[box.slices]
            tints[covered] = self.drag.code
            if self.drag.code == UNMARKED and not self.page.work.marks.marked:
                pixels[covered] = self._pixels(self.page.beneath(), box)[0][covered]
        return Picture(pixels, palette, tints if tints.any() else None)

    def _pixels(self, page: OpenPage, box: Box) -> tuple[Bytes, list[int] | None]:
        if page.scan and (self.in_tones or page.work.image is None):
            return page.pixels(box), None
        return page.white(box).view(np.uint8), [_argb(*colour, 255) for colour in page.image.colours]

    def _tints(self, layer: Layer, box: Box) -> Codes:
        work, tints = self.page.work, np.zeros(box.shape, np.uint8)
        for repair in work.repairs:
            if repair.bounds.touches(box):
                self._tint_repair(repair, layer, box, tints)
        _lay(tints, self.missed, box)
        _lay(tints, work.marks, box)
        if self._live is not None:
            np.maximum(tints, self._live[box.slices], out=tints)
        for proposed in (self.proposals, self.spared):
            if proposed.bounds.touches(box):
                tints[proposed.read(box) != 0] = _PROPOSED
        return tints

    def _tint_repair(self, repair: Repair, layer: Layer, box: Box, tints: Codes) -> None:
        fill, is_selected = repair.fill, repair.number == self.selected
        if fill is None or layer is Layer.DAMAGE:
            _lay(tints, repair.marks, box)
        if fill is None:
            return
        if layer is Layer.CONFIDENCE:
            chosen, where = fill.inside(box)
            tints[where] = _CONFIDENCE + _levels(fill.confidence[chosen], _CONFIDENCE_LEVELS)
        elif layer is Layer.DAMAGE:
            where = fill.inside(box)[1]
            tints[where] = np.where(tints[where] == SUSPECT, DAMAGED, tints[where])
        elif fill in self.flashing:
            tints[fill.inside(box)[1]] = DAMAGED
        elif repair.status != "done" or self.shows_repairs or is_selected:
            codes = repair.marks.read(box)
            tints[codes != 0] = _SELECTED if is_selected else _FAINT
            if repair.status != "done":
                np.copyto(tints, codes, where=(codes == BLACK) | (codes == WHITE))


def ramp(stops: ArrayLike, count: int) -> Floats:
    channels = np.transpose(stops)
    places = np.linspace(0, channels.shape[1] - 1, count)
    return np.column_stack([np.interp(places, np.arange(len(channel)), channel) for channel in channels])


def _lay(tints: Codes, marks: MarkLayer, box: Box) -> None:
    if marks.bounds.touches(box):
        codes = marks.read(box)
        np.copyto(tints, codes, where=codes != 0)


def _levels(fractions: Floats, count: int) -> Codes:
    return np.rint(np.clip(fractions, 0, 1) * (count - 1)).astype(np.uint8)


def _field_codes(values: Floats) -> Codes:
    return _levels((values + 1) / 2, _FIELD_LEVELS) + np.uint8(_FIELD)


def _argb(red: int, green: int, blue: int, alpha: int) -> int:
    return alpha << 24 | red << 16 | green << 8 | blue


def _tint_table() -> list[int]:
    table = np.zeros((256, 4))
    for code, colour, strength in (
        (DAMAGED, DAMAGE_COLOUR, 0.5),
        (BLACK, BLACK_HINT_COLOUR, 0.9),
        (WHITE, WHITE_HINT_COLOUR, 0.8),
        (SUSPECT, BRUSH_COLOUR, 0.35),
        (TINTED, DAMAGE_COLOUR, 0.3),
        (_FAINT, DAMAGE_COLOUR, 0.18),
        (_SELECTED, SELECTION_COLOUR, 0.2),
        (_PROPOSED, PROPOSAL_COLOUR, 0.75),
    ):
        table[code] = (*colour, 255 * strength)
    field, confidence = table[_FIELD:][:_FIELD_LEVELS], table[_CONFIDENCE:][:_CONFIDENCE_LEVELS]
    field[:, :3], field[:, 3] = ramp(FIELD_RAMP, _FIELD_LEVELS), 255
    confidence[:, :3] = ramp(CONFIDENCE_RAMP, _CONFIDENCE_LEVELS)
    confidence[:, 3] = 255 * np.linspace(0.72, 0.3, _CONFIDENCE_LEVELS)
    return [_argb(*colour) for colour in np.rint(table).astype(int).tolist()]


TINTS = _tint_table()
