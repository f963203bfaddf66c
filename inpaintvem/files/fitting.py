"""What each format can hold of a scan, and what becomes of the rest."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from PIL import Image

from inpaintvem.files.page import bands
from inpaintvem.files.pixels import layers_of, on_white, scan_from_array, to_bytes
from inpaintvem.files.scan import Scan


class Capacity(NamedTuple):
    name: str
    models: tuple[str, ...] = ("grey", "RGB")
    bits: int = 8
    alpha: bool = False
    palette: bool = False
    profile: bool = False


CAPACITIES = {
    "PNG": Capacity("PNG", bits=16, alpha=True, palette=True, profile=True),
    "TIFF": Capacity("TIFF", ("grey", "RGB", "CMYK", "Lab"), 64, alpha=True, palette=True, profile=True),
    "PDF": Capacity("PDF", ("grey", "RGB", "CMYK"), 16, alpha=True, palette=True, profile=True),
    "JPEG2000": Capacity("JPEG 2000", bits=16, alpha=True, profile=True),
    "WEBP": Capacity("WebP", alpha=True, profile=True),
    "BMP": Capacity("BMP", palette=True),
    "GIF": Capacity("GIF", palette=True),
    "PPM": Capacity("PNM", bits=16),
}
_GIF_COLOURS = 256


def fitted(scan: Scan, suffix: str, kind: str) -> tuple[Scan, list[str]]:
    """The scan as a file of this kind can hold it, and the names of what is lost."""
    holds, lost = CAPACITIES[kind], list[str]()
    if scan.samples.dtype == np.bool_:
        bits = 1 if scan.channels == 1 else 8
        scan = replace(scan, samples=to_bytes(scan.samples, 0, 1), black=0, white=255, bits=bits)
    if scan.samples.ndim == 3 and scan.samples.shape[2] == 1:
        scan = replace(scan, samples=scan.samples[..., 0])
    if scan.palette is not None and not (holds.palette and (not scan.has_alpha or _holds_clear(scan, kind))):
        scan = replace(scan, samples=scan.palette[scan.samples], palette=None, bits=8)
    if kind == "TIFF":
        return (scan if scan.model == "grey" else _rising(scan)), lost
    if np.atleast_3d(scan.samples).shape[2] > scan.channels:
        lost.append("extra channels")
        scan = replace(scan, samples=scan.samples[..., 0 if scan.channels == 1 else slice(scan.channels)])
    depth = _depth(scan, holds)
    if depth != scan.bits or scan.samples.dtype.kind != "u":
        lost.append(f"samples of type {scan.samples.dtype}")
    flatten = scan.has_alpha and not holds.alpha and scan.palette is None
    if scan.model not in holds.models or flatten:
        colour, alpha = layers_of(scan)
        if scan.model not in holds.models:
            lost.append(f"{scan.model} colour" + " and its profile" * bool(scan.profile))
            scan = replace(scan, profile=None)
        if flatten and alpha is not None and alpha.min() < 255:
            lost.append("transparency")
        samples = on_white(colour, alpha) if flatten or alpha is None else np.dstack([colour, alpha])
        scan = replace(scan_from_array(samples), profile=scan.profile, exif=scan.exif)
    elif depth != scan.bits or scan.samples.dtype.kind != "u" or scan.premultiplied:
        scan = _requantised(scan, depth)
    elif kind == "PDF" and depth == 16 and max(scan.black, scan.white) < 65535:
        scan = _requantised(scan, depth)  # a viewer would show 10 bits in 16 as black
    elif kind != "PDF":
        scan = _rising(scan)
    is_grey_profile = scan.model == "grey" and kind == "WEBP"  # which stores grey as RGB
    if scan.profile and (not holds.profile or suffix == ".j2k" or is_grey_profile):
        lost.append("the colour profile")
        scan = replace(scan, profile=None)
    if kind == "GIF" and scan.samples.ndim == 3:
        scan, exact = _with_palette(scan)
        lost += [] if exact else [f"more than {_GIF_COLOURS} colours"]
    return scan, lost


def _holds_clear(scan: Scan, kind: str) -> bool:
    """Whether the format holds this palette's alpha. GIF has one entry that is wholly clear."""
    assert scan.palette is not None
    return kind == "PNG" or (kind == "GIF" and scan.palette[scan.palette[:, 3] < 255, 3].tolist() == [0])


def _depth(scan: Scan, holds: Capacity) -> int:
    return scan.bits if scan.bits <= 8 else min(16, holds.bits)


def _rising(scan: Scan) -> Scan:
    """With black as the lower end of the scale."""
    if scan.black < scan.white:
        return scan
    samples = scan.samples.copy()
    colour = np.atleast_3d(samples)[..., : scan.channels - scan.has_alpha]
    colour[...] = samples.dtype.type(scan.black + scan.white) - colour
    return replace(scan, samples=samples, black=scan.white, white=scan.black)


def _requantised(scan: Scan, bits: int) -> Scan:
    samples = np.empty((*scan.shape, scan.channels), f"u{bits // 8}")
    for band in bands(scan.shape):
        tones = scan.tones(band)
        if scan.has_alpha:
            tones[..., :-1] /= np.maximum(tones[..., -1:], 1e-6)
        samples[band] = np.rint(tones.clip(0, 1) * (2**bits - 1))
    samples = samples[..., 0] if scan.channels == 1 else samples
    return replace(scan, samples=samples, black=0, white=2**bits - 1, bits=bits, premultiplied=False)


def _with_palette(scan: Scan) -> tuple[Scan, bool]:
    image = Image.fromarray(scan.samples).quantize(_GIF_COLOURS)
    indices, palette = np.asarray(image), np.array(image.getpalette(), np.uint8).reshape(-1, 3)
    return replace(scan, samples=indices, palette=palette), np.array_equal(palette[indices], scan.samples)
