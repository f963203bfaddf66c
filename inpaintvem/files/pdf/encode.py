"""Scans as a PDF's images: Group 4 for two colours, and else Flate."""

import zlib
from dataclasses import replace
from typing import Any

import numpy as np
import pikepdf
from pikepdf import Array, Dictionary, Name, Stream

from c1vem.arrays import Bools
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bilevel
from inpaintvem.files.pdf import images
from inpaintvem.files.pdf.objects import ObjectWriter
from inpaintvem.files.pixels import scan_from_bilevel, to_bytes
from inpaintvem.files.png import deflated_rows
from inpaintvem.files.scan import COLOUR_CHANNELS, Scan
from inpaintvem.files.tiff.write import group_4

_DEVICE_SPACES = {"grey": Name.DeviceGray, "RGB": Name.DeviceRGB, "CMYK": Name.DeviceCMYK}
_KEPT_ENTRIES = ("/Interpolate", "/Intent", "/OC", "/Metadata", "/StructParent", "/Name", "/ID", "/Measure")
_PATCH_MARGIN = 2  # pixels; without it, the rim of what a patch hides shows when the page is reduced
_PATCH_SURROUND = 12


class ImageEncoder:
    def __init__(self, writer: ObjectWriter) -> None:
        self._writer = writer
        self._profiles: dict[bytes, Any] = {}

    def encode(self, scan: Scan, old: Stream | None = None) -> tuple[Dictionary, bytes]:
        """The entries and data of an image. It keeps the colour space of `old` if the samples suit that."""
        rows, columns = scan.shape
        entries = Dictionary(Type=Name.XObject, Subtype=Name.Image, Width=columns, Height=rows)
        entries.BitsPerComponent = scan.bits
        if scan.has_alpha:
            alpha = Scan(scan.samples[..., -1], bits=scan.bits)
            entries.SMask = self._writer.add(*self.encode(alpha))
            colour = scan.samples[..., 0] if scan.model == "grey" else scan.samples[..., :-1]
            scan = replace(scan, samples=colour, has_alpha=False)
        kept: tuple[str, ...] = _KEPT_ENTRIES
        if old is not None and _suits(scan, old):
            kept += ("/ColorSpace", "/ImageMask")
        else:
            entries.ColorSpace = self._space(scan)
        for key in kept:
            if old is not None and key in old:
                entries[key] = old[key]
        if scan.black > scan.white:
            entries.Decode = [1, 0] * scan.channels
        if scan.bits == 1:
            # Group 4 is shorter when what it calls white is the paper.
            ones = scan.samples > 0
            is_ink_1 = bool(2 * np.count_nonzero(ones) < ones.size)
            entries.Filter = Name.CCITTFaxDecode
            entries.DecodeParms = Dictionary(K=-1, Columns=columns, Rows=rows, BlackIs1=is_ink_1)
            return entries, group_4(ones if is_ink_1 else ~ones)
        channels = np.atleast_3d(scan.samples).shape[2]
        entries.Filter = Name.FlateDecode
        entries.DecodeParms = Dictionary(
            Predictor=15, Colors=channels, BitsPerComponent=scan.bits, Columns=columns
        )
        return entries, deflated_rows(scan)

    def patches(self, scan: Scan, changed: Bools) -> Any:
        """An image that shows the scan around the changed pixels, and nothing elsewhere."""
        shown = grow(changed, _PATCH_MARGIN)
        stencil, data = self.encode(Scan(to_bytes(~shown, 0, 1), bits=1))
        del stencil.ColorSpace
        stencil.ImageMask = True
        # A viewer that reduces the image mixes in the pixels beside a patch, so those must be right too.
        samples = np.full_like(scan.samples, scan.white)
        near = grow(shown, _PATCH_SURROUND)
        samples[near] = scan.samples[near]
        mask = self._writer.add(stencil, data)
        entries, data = self.encode(replace(scan, samples=samples))
        entries.Mask = mask
        return self._writer.add(entries, data)

    def _space(self, scan: Scan) -> Any:
        space: Any = _DEVICE_SPACES[scan.model]
        if scan.profile:
            if scan.profile not in self._profiles:
                entries = Dictionary(N=COLOUR_CHANNELS[scan.model], Filter=Name.FlateDecode)
                self._profiles[scan.profile] = self._writer.add(entries, zlib.compress(scan.profile))
            space = Array([Name.ICCBased, self._profiles[scan.profile]])
        if scan.palette is None:
            return space
        return Array([Name.Indexed, space, len(scan.palette) - 1, pikepdf.String(scan.palette.tobytes())])


def _suits(scan: Scan, old: Stream) -> bool:
    space = images.space_of(old)
    if space is None or (space.model, space.profile) != (scan.model, scan.profile):
        return False
    if space.palette is None or scan.palette is None:
        return space.palette is scan.palette and (scan.bits == 1 or not images.is_stencil(old))
    return scan.bits == images.depth_of(old) and np.array_equal(space.palette, scan.palette)


def bilevel_scan(page: Bilevel, old: Stream | None) -> Scan:
    """In the colour space of the old image, if that had two colours too."""
    scan = scan_from_bilevel(page)
    space = images.space_of(old) if old is not None and images.depth_of(old) == 1 else None
    if space is None or space.channels != 1:
        return scan
    if space.palette is None:
        return replace(scan, profile=space.profile) if scan.palette is None else scan
    if sorted(map(tuple, space.palette.tolist())) != sorted(page.colours):
        return scan
    ones = page.white if tuple(space.palette[1]) == page.colours.light else ~page.white
    return Scan(ones.astype(np.uint8), "RGB", bits=1, palette=space.palette, profile=space.profile)
