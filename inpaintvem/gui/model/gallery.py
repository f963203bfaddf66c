"""The samples on offer."""

from collections.abc import Generator

import numpy as np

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
        from inpaintvem.restore.paper_tests import paper_test

        truth, mask = paper_test(name)
        return truth & ~mask, mask
    from inpaintvem.samples import sample

    drawn = sample(name)
    return drawn.damaged, drawn.mask


def thumbnails() -> Generator[tuple[str, np.ndarray], None, None]:
    """Each sample's name and grey picture. The paper's tests show their damage in grey, as it does."""
    for name in GALLERY:
        white, mask = draw(name)
        grey = white * np.uint8(255)
        if name in PAPER_SAMPLES:
            grey[mask] = 150
        yield name, grey
