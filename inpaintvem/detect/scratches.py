"""Finds stray pen strokes, creases and drop-outs on a page of text, with no brush."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from inpaintvem.detect.network import beliefs, level

if TYPE_CHECKING:
    from c1vem.arrays import Bools


def find_scratches(ink: Bools, *, sensitivity: float = 0.5, workers: int = 1) -> Bools:
    """The pixels that long strokes of ink, or of lost ink, hide."""
    seen = beliefs(ink, np.zeros_like(ink), np.ones_like(ink), workers=workers)
    labels, count = ndimage.label(seen.damaged > level(0.3, sensitivity), np.ones((3, 3)))
    kept = np.bincount(labels[seen.damaged > level(0.8, sensitivity)], minlength=count + 1) >= 40
    kept[0] = False
    return kept[labels]
