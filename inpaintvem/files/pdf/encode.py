"""Scans as a PDF's images: Group 4 for two colours, JPEG for what was one, and else Flate."""

import io
import zlib
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Array, Dictionary, Name, Stream
from PIL import Image

from c1vem.arrays import Bools
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bilevel, Bytes
from inpaintvem.files.pdf import blocks, images
from inpaintvem.files.pdf.layers import Layers
from inpaintvem.files.pdf.objects import ObjectWriter
from inpaintvem.files.pillow import open_image
from inpaintvem.files.pixels import scan_from_array, scan_from_bilevel, to_bytes
from inpaintvem.files.png import SIGNATURE, deflated_rows
from inpaintvem.files.scan import COLOUR_CHANNELS, Scan
from inpaintvem.files.tiff.write import group_4

_DEVICE_SPACES = {"grey": Name.DeviceGray, "RGB": Name.DeviceRGB, "CMYK": Name.DeviceCMYK}
_KEPT_ENTRIES = ("/Interpolate", "/Intent", "/OC", "/Metadata", "/StructParent", "/Name", "/ID", "/Measure")
_PATCH_GAP = 2  # pixels; a mask without narrower gaps is far shorter
_PATCH_RIM = 1  # pixels around a patch that are right too, since a viewer that reduces it mixes them in
_PATCH_SURROUND = 8  # and the side of the squares around those that have the right mean
_MOST_PATCHED = 0.5  # of a JPEG, beyond which Flate alone is smaller
_QUALITIES = (90, 80, 70, 60)  # for a whitened page, of which the best that fits is taken
_MOST_GROWTH = 1.1


class Coded(NamedTuple):
    entries: Dictionary
    data: bytes
    patch: Any = None  # an image to draw over it, which makes it exact


class ImageEncoder:
    def __init__(self, writer: ObjectWriter) -> None:
        self._writer = writer
        self._profiles: dict[bytes, Any] = {}

    def lossless(self, scan: Scan, old: Any = None, cover: Bytes | None = None) -> Coded:
        """In the colour space of `old` if the samples suit that. `cover` is its alpha, if it has none."""
        alpha = None if cover is None else Scan(cover)
        if scan.has_alpha:
            alpha = Scan(scan.samples[..., -1], bits=scan.bits)
            colour = scan.samples[..., 0] if scan.model == "grey" else scan.samples[..., :-1]
            scan = replace(scan, samples=colour, has_alpha=False)
        entries = self._entries(scan, old)
        if alpha is not None:
            entries.SMask = self._writer.add(*self.lossless(alpha)[:2])
        if scan.bits > 1:
            return Coded(_predicted(entries, scan), deflated_rows(scan))
        # Group 4 is shorter when what it calls white is the paper.
        ones, (rows, columns) = scan.samples > 0, scan.shape
        is_ink_1 = bool(2 * np.count_nonzero(ones) < ones.size)
        entries.Filter = Name.CCITTFaxDecode
        entries.DecodeParms = Dictionary(K=-1, Columns=columns, Rows=rows, BlackIs1=is_ink_1)
        return Coded(entries, group_4(ones if is_ink_1 else ~ones))

    def from_jpeg(self, scan: Scan, jpeg: bytes, old: Any = None) -> Coded | None:
        """The scan exactly, with the blocks of this JPEG that it has not changed. None if that cannot be."""
        if not _is_plain(scan) or not blocks.suits_pdf(jpeg):
            return None
        stored = _decoded(jpeg)
        if stored is None or stored.shape != scan.samples.shape:
            return None
        entries = self._entries(scan, old)
        entries.Filter = Name.DCTDecode
        if np.array_equal(stored, scan.samples):
            if scan.model == "CMYK":  # which Pillow inverts, as Adobe's programs do
                entries.Decode = [1, 0] * scan.channels
            return Coded(entries, jpeg)
        data = blocks.recoded(jpeg, stored, scan.samples)
        if data is None or (stored := _decoded(data)) is None:
            return None
        inexact = blocks.differing(stored, scan.samples)
        if np.count_nonzero(inexact) > _MOST_PATCHED * inexact.size:
            return None
        return Coded(entries, data, self.patch(scan, inexact, old) if inexact.any() else None)

    def lossy(self, scan: Scan, old_size: int, old: Any = None) -> Coded | None:
        """As a JPEG of about the old size. None if a JPEG cannot hold it."""
        if not _is_plain(scan) or scan.model == "CMYK" or max(scan.shape) > 65500:
            return None
        for quality in _QUALITIES:
            Image.fromarray(scan.samples).save(file := io.BytesIO(), "JPEG", quality=quality)
            if file.tell() <= _MOST_GROWTH * old_size:
                break
        entries = self._entries(scan, old)
        entries.Filter = Name.DCTDecode
        return Coded(entries, file.getvalue())

    def patch(self, scan: Scan, wanted: Bools, old: Any = None) -> Any:
        """An image of the scan's size that shows these of its pixels, and nothing elsewhere."""
        shown = grow(grow(wanted, _PATCH_GAP), -_PATCH_GAP) | wanted
        entries = _predicted(self._entries(scan, old), scan)
        entries.Mask = self._mask(shown)
        if "/StructParent" in entries:
            del entries.StructParent
        return self._writer.add(entries, _sparse_rows(_surrounded(scan.samples, grow(shown, _PATCH_RIM))))

    def layered(self, layers: Layers, old_size: int, old: Any = None) -> Any:
        """A form that draws them in its unit square."""
        paper, ink = (self.lossy(scan_from_array(colours), old_size // 2, old) for colours in layers[:2])
        assert paper and ink
        ink.entries.Mask = self._mask(layers.is_ink)
        drawn = Dictionary(Paper=self._writer.add(*paper[:2]), Ink=self._writer.add(*ink[:2]))
        entries = Dictionary(Type=Name.XObject, Subtype=Name.Form, BBox=[0, 0, 1, 1])
        entries.Resources = Dictionary(XObject=drawn)
        return self._writer.add(entries, b"/Paper Do /Ink Do")

    def _mask(self, shown: Bools) -> Any:
        stencil, data, _ = self.lossless(Scan(to_bytes(~shown, 0, 1), bits=1))
        del stencil.ColorSpace
        stencil.ImageMask = True
        return self._writer.add(stencil, data)

    def _entries(self, scan: Scan, old: Any) -> Dictionary:
        rows, columns = scan.shape
        entries = Dictionary(Type=Name.XObject, Subtype=Name.Image, Width=columns, Height=rows)
        entries.BitsPerComponent = scan.bits
        kept: tuple[str, ...] = _KEPT_ENTRIES
        if old is not None and _suits(scan, old):
            kept += ("/ColorSpace", "/ImageMask")
        else:
            entries.ColorSpace = _calibrated(scan, old) or self._space(scan)
        for key in kept:
            if old is not None and key in old:
                entries[key] = old[key]
        if scan.black > scan.white:
            entries.Decode = [1, 0] * scan.channels
        return entries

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


def _is_plain(scan: Scan) -> bool:
    return scan.bits == 8 and scan.palette is None and not scan.has_alpha


def _decoded(jpeg: bytes) -> Bytes | None:
    try:
        return np.asarray(open_image(io.BytesIO(jpeg), ["JPEG"]))
    except OSError:
        return None


def _predicted(entries: Dictionary, scan: Scan) -> Dictionary:
    channels, columns = np.atleast_3d(scan.samples).shape[2], scan.shape[1]
    entries.Filter = Name.FlateDecode
    entries.DecodeParms = Dictionary(
        Predictor=15, Colors=channels, BitsPerComponent=scan.bits, Columns=columns
    )
    return entries


def _surrounded(samples: Bytes, exact: Bools) -> Bytes:
    """The samples where they must be exact, their means near there, and one colour elsewhere."""
    side = _PATCH_SURROUND
    means = np.array(Image.fromarray(samples).reduce(side))
    near = grow(np.asarray(Image.fromarray(exact * np.uint8(255)).reduce(side)) > 0, 1)
    means[~near] = np.median(means[near], axis=0)
    flat = means.repeat(side, 1)[:, : exact.shape[1]].repeat(side, 0)[: len(exact)]
    flat[exact] = samples[exact]
    return flat


def _sparse_rows(samples: Bytes) -> bytes:
    """As `deflated_rows`, by Pillow, which picks a filter for each row and is quick on those that repeat."""
    Image.fromarray(samples).save(file := io.BytesIO(), "PNG")
    data, place, parts = file.getvalue(), len(SIGNATURE), []
    while place < len(data):
        end = place + 8 + int.from_bytes(data[place : place + 4])
        parts += [data[place + 8 : end]] * (data[place + 4 : place + 8] == b"IDAT")
        place = end + 4
    return b"".join(parts)


def _calibrated(scan: Scan, old: Any) -> Any:
    """The old image's calibrated space, for a scan that states none: PDF/A forbids the device's."""
    found = images.calibrated_space(old) if old is not None and not scan.profile else None
    if found is None:
        return None
    entry, space = found
    if scan.palette is None and scan.model == space.model:
        return entry
    if scan.palette is not None:
        table = scan.palette
    elif scan.model == "grey" and scan.bits <= 8 and scan.black < scan.white:
        table = np.linspace(0, 255, 2**scan.bits).astype(np.uint8)[:, None].repeat(3, 1)
    else:
        return None
    if space.model != "RGB" and (table != table[:, :1]).any():
        return None
    table = {"RGB": table, "grey": table[:, :1], "CMYK": np.hstack([0 * table, ~table[:, :1]])}[space.model]
    return Array([Name.Indexed, entry, len(table) - 1, pikepdf.String(table.tobytes())])


def _suits(scan: Scan, old: Any) -> bool:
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
