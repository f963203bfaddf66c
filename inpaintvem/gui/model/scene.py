"""What each view shows, as one palette index a pixel."""

from enum import Enum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c1vem.arrays import Floats
from inpaintvem.gui.model.open_page import DAMAGED, INTACT, OpenPage
from inpaintvem.restore.result import FieldUpdate, Restoration

Codes = NDArray[np.uint8]
Window = tuple[slice, slice]

DAMAGE_COLOUR = (255, 45, 105)
INK_HINT_COLOUR = (20, 80, 235)
PAPER_HINT_COLOUR = (255, 226, 84)
# Lightness rises all the way, so ink stays dark, paper stays light and what is undecided glows.
FIELD_RAMP = ((12, 10, 38), (92, 30, 128), (205, 66, 98), (250, 160, 80), (255, 252, 236))
CONFIDENCE_RAMP = ((255, 84, 0), (255, 196, 60), (110, 190, 255))

# Codes 0 to 7 are 2 × mark + white; then come restored damage, the field, and confidence + white.
_RESTORED = 8
_FIELD, _FIELD_LEVELS = 10, 181
_CONFIDENCE, _CONFIDENCE_LEVELS = 192, 32


class Layer(Enum):
    ORIGINAL = "original"
    SCAN = "scan"  # the grey or colour picture, which has no codes
    MARKED_SCAN = "marked scan"
    DAMAGE = "damage"
    LIVE = "live"
    RESULT = "result"
    REWORK = "rework"  # the result, with the marks faintly over it
    FIELD = "field"
    CONFIDENCE = "confidence"


class Scene:
    def __init__(self, document: OpenPage) -> None:
        self.document = document
        self.palette = _palette(np.array([document.colours.dark, document.colours.light], float))
        self._live: Codes | None = None
        self._spread: tuple[Restoration, Layer, Codes] | None = None

    def forget_live(self) -> None:
        self._live = None

    def show_live(self, update: FieldUpdate) -> None:
        if self._live is None:
            self._live = np.zeros(self.document.shape, np.uint8)
        self._live[update.rows, update.columns] = _field_codes(update.values)

    def pixels(self, layer: Layer, window: Window) -> tuple[Codes, list[int] | None]:
        """Codes with their palette, or for a scan, greys or RGB without one."""
        scan = self.document.scan
        if scan is None or layer not in (Layer.SCAN, Layer.MARKED_SCAN):
            return self._codes(layer, window), self.palette
        pixels = scan.page.pixels[window]
        if layer is Layer.MARKED_SCAN and (marks := self.document.marks[window]).any():
            pixels = np.where(marks[..., None], np.array(DAMAGE_COLOUR, np.uint8), np.atleast_3d(pixels))
        return pixels, None

    def _codes(self, layer: Layer, window: Window) -> Codes:
        document, result = self.document, self.document.result
        white, marks = document.image[window].view(np.uint8), document.marks[window]
        if layer in (Layer.ORIGINAL, Layer.SCAN):
            return white
        codes = marks + marks + white
        if layer is Layer.LIVE and self._live is not None:
            np.maximum(codes, self._live[window], out=codes)
        if layer in (Layer.DAMAGE, Layer.LIVE, Layer.MARKED_SCAN) or result is None:
            return codes
        restored = result.image[window].view(np.uint8)
        if layer is Layer.FIELD:
            codes = restored * np.uint8(_FIELD_LEVELS - 1) + np.uint8(_FIELD)
            np.copyto(codes, self._over_page(result, layer)[window], where=result.mask[window])
        elif layer is Layer.REWORK:
            np.copyto(codes, restored + np.uint8(_RESTORED), where=result.mask[window] & (marks == DAMAGED))
        else:
            if layer is Layer.CONFIDENCE:
                restored = restored + self._over_page(result, layer)[window]
            np.copyto(codes, restored, where=result.mask[window] & (marks != INTACT))
        return codes

    def _over_page(self, result: Restoration, layer: Layer) -> Codes:
        if self._spread is None or self._spread[:2] != (result, layer):
            codes = np.zeros(result.mask.shape, np.uint8)
            if layer is Layer.FIELD:
                codes[result.mask] = _field_codes(result.damaged_field)
            else:
                codes[result.mask] = _CONFIDENCE + 2 * _levels(result.damaged_confidence, _CONFIDENCE_LEVELS)
            self._spread = (result, layer, codes)
        return self._spread[2]


def ramp(stops: ArrayLike, count: int) -> Floats:
    channels = np.transpose(stops)
    places = np.linspace(0, channels.shape[1] - 1, count)
    return np.column_stack([np.interp(places, np.arange(len(channel)), channel) for channel in channels])


def _levels(fractions: Floats, count: int) -> Codes:
    return np.rint(np.clip(fractions, 0, 1) * (count - 1)).astype(np.uint8)


def _field_codes(values: Floats) -> Codes:
    return _levels((values + 1) / 2, _FIELD_LEVELS) + np.uint8(_FIELD)


def _palette(plain: Floats) -> list[int]:
    def tinted(colour: ArrayLike, strength: float) -> Floats:
        return plain + strength * (np.asarray(colour) - plain)

    colours = np.zeros((256, 3))
    colours[:_FIELD] = np.vstack(
        [
            plain,
            tinted(DAMAGE_COLOUR, 0.5),
            tinted(INK_HINT_COLOUR, 1),
            tinted(PAPER_HINT_COLOUR, 1),
            tinted(DAMAGE_COLOUR, 0.2),
        ]
    )
    colours[_FIELD : _FIELD + _FIELD_LEVELS] = ramp(FIELD_RAMP, _FIELD_LEVELS)
    strengths = np.linspace(0.72, 0.3, _CONFIDENCE_LEVELS)
    colours[_CONFIDENCE:] = np.vstack([*map(tinted, ramp(CONFIDENCE_RAMP, _CONFIDENCE_LEVELS), strengths)])
    return [
        0xFF000000 | red << 16 | green << 8 | blue
        for red, green, blue in np.rint(colours).astype(int).tolist()
    ]
