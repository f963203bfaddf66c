"""A scan in two colours, as the finders and the solver see it."""

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect import paper
from inpaintvem.files.page import Bilevel, Bytes, Page
from inpaintvem.pipeline.loading import IMPORTING, load
from inpaintvem.tones import binarise as cutting
from inpaintvem.tones.binarise import apply_thresholds, two_colours

__all__ = ["apply_thresholds", "binarise", "find_thresholds", "paper_is_white", "share_lost", "two_colours"]

_LOSS_WORTH_A_WARNING = 0.15


def binarise(
    page: Page, method: str = "auto", shift: int = 0, mask: Bools | None = None, painted: Bools | None = None
) -> Bilevel:
    """What is masked has no say. What is roughly painted is read, but adds no colour to a page of two."""
    if painted is not None and np.count_nonzero(painted) < painted.size / 2:
        ignored = painted if mask is None else mask | painted
        # On blank paper, all the ink may lie under the brush.
        if two_colours(page, ignored) is not None and np.ptp(page.grey[~ignored]) > 0:
            mask = ignored
    if two_colours(page, mask) is None:
        load("inpaintvem.tones.thresholds")
    return cutting.binarise(page, mask, method, shift)


def find_thresholds(page: Page, method: str) -> Bytes:
    """For `apply_thresholds`, which is quick enough to follow a slider."""
    load("inpaintvem.tones.thresholds")
    return cutting.find_thresholds(page, None, method)


def paper_is_white(white: Bools) -> bool:
    if 2 * np.count_nonzero(white) < white.size:  # only a dark page needs a closer look
        load("inpaintvem.detect.marks")
    return paper.paper_is_white(white)


def share_lost(page: Page, bilevel: Bilevel, ignored: Bools) -> float:
    """The share of what looks like writing that is missing in black and white, if it is worth telling."""
    if not bilevel.binarised:
        return 0
    with IMPORTING:
        from inpaintvem.tones import loss

    share = loss.share_lost(page, bilevel.white, ignored)
    return round(20 * share) / 20 if share >= _LOSS_WORTH_A_WARNING else 0
