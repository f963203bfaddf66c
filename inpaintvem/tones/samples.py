"""Makes a page anew from its samples, in its own depth and colour model."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from c1vem.arrays import Floats
from inpaintvem.files.page import Page, bands
from inpaintvem.files.pixels import layers_of
from inpaintvem.files.scan import Scan


def continuous(page: Page) -> Scan:
    """The page's scan, in bytes if it has a palette or too few bits for the tones between its own."""
    scan = page.scan
    if scan.palette is None and scan.bits >= 8:
        return scan
    colour, alpha = layers_of(scan)
    model = "grey" if colour.ndim == 2 else "RGB"
    samples = colour if alpha is None else np.dstack([colour, alpha])
    profile = scan.profile if model == scan.model else None
    return Scan(
        samples, model, alpha is not None, profile=profile, colour_chunks=scan.colour_chunks, exif=scan.exif
    )


def is_plain(scan: Scan) -> bool:
    """Whether the samples are the page's own pixels."""
    layout = scan.model, scan.samples.shape[2:], scan.samples.dtype.name, scan.black, scan.white
    return layout in (("grey", (), "uint8", 0, 255), ("RGB", (3,), "uint8", 0, 255))


def retoned(scan: Scan, change: Callable[[Floats, slice], Floats]) -> Scan:
    """With `change` applied to the tones of each band of rows."""
    samples = np.empty_like(scan.samples)
    for band in bands(scan.shape):
        part = replace(scan, samples=scan.samples[band])
        samples[band] = part.with_tones(np.s_[:, :], change(part.tones(), band)).samples
    return replace(scan, samples=samples)
