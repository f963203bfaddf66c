"""The samples on offer."""

from __future__ import annotations

from collections.abc import Generator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from c1vem.arrays import Bools

PAPER_SAMPLES = ("stripes", "cross", "circle")
GALLERY = {
    "text": "Printed page",
    "music": "Sheet music",
    "drawing": "Line drawing",
    "barcode": "Barcode",
    "silhouette": "Silhouette",
    **{name: name.title() for name in PAPER_SAMPLES},
}


def draw(name: str) -> tuple[Bools, Bools]:
    """The damaged image and its mask."""
    if name in PAPER_SAMPLES:
        from inpaintvem.pipeline import paper_test

        truth, mask = paper_test(name)
        return truth & ~mask, mask
    from inpaintvem.samples import sample

    drawn = sample(name)
    return drawn.damaged, drawn.mask


def thumbnails() -> Generator[tuple[str, bytes, int], None, None]:
    """Each sample's name, grey pixels and width. The paper's tests show their damage in grey, as it does."""
    for name in GALLERY:
        white, mask = draw(name)
        grey = white.astype("u1") * 255
        if name in PAPER_SAMPLES:
            grey[mask] = 150
        yield name, grey.tobytes(), grey.shape[1]
