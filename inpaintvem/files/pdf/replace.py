"""A repaired scan in place of a page's own: in its images' own pixels, or on top of its layers."""

import copy
import io
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from pikepdf import Dictionary, Matrix, Name, Stream
from PIL import Image, ImageCms

from c1vem.arrays import Bools
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bilevel, Bytes, Page, describe_size
from inpaintvem.files.pdf import images, pdfium
from inpaintvem.files.pdf.blocks import differing
from inpaintvem.files.pdf.check import Check, Repair
from inpaintvem.files.pdf.content import Mark, Route
from inpaintvem.files.pdf.edit import Cover, edit_page
from inpaintvem.files.pdf.encode import Coded, ImageEncoder, bilevel_scan
from inpaintvem.files.pdf.layers import split
from inpaintvem.files.pdf.layout import Layout
from inpaintvem.files.pdf.objects import Number, ObjectWriter
from inpaintvem.files.pdf.read import PdfReader
from inpaintvem.files.pixels import layers_of, on_white, scan_from_array
from inpaintvem.files.scan import Scan

STILL_STORED = (
    "On pages of several layers the repairs lie on top, and what was removed is still stored under them."
)
GROWN = (
    "Repaired pages are stored without loss, since lossy compression would change every pixel. "
    "The PDF is larger for it."
)

_MARGIN = 2  # pixels around a repair on layers; without it, the rim of what it hides shows in a reduced page
_WHITE = 250  # the lowest level of whitened paper


class _Change(NamedTuple):
    """A page's scan, as it lies in the file."""

    old: Scan
    new: Scan
    before: Bytes  # their pixels
    after: Bytes
    changed: Bools
    whitened: bool


class ScanReplacer:
    def __init__(self, source: PdfReader, writer: ObjectWriter, check: Check) -> None:
        self._source, self._writer, self._check = source, writer, check
        self._encoder = ImageEncoder(writer)
        self._removed: Counter[Number] = Counter()
        self.pages: dict[int, Dictionary] = {}  # the copies of those that are changed

    def own_page(self, index: int) -> Any:
        if index not in self.pages:
            self.pages[index] = copy.copy(self._source.pages[index])
            if "/Thumb" in self.pages[index]:  # which would show the damage still
                del self.pages[index].Thumb
        return self.pages[index]

    def put(self, index: int, page: Bilevel | Page, whitened: bool) -> tuple[str, ...]:
        layout = self._source.layout(index)
        if not layout.images:
            raise OSError(f"page {index + 1} has no scan to replace")
        like = layout.tiles[0].mark.image if layout.tiles else None
        new = page.scan if isinstance(page, Page) else bilevel_scan(page, like)
        if new.shape != layout.shape:
            raise OSError(f"page {index + 1} has {describe_size(layout.shape)} pixels, unlike its repair")
        new = replace(new, samples=layout.turn.undo(new.samples))
        old, is_rendered = self._source.stored_scan(index)
        before, after = (on_white(*layers_of(scan)) for scan in (old, new))
        is_alike = _form(old) == _form(new)
        changed = differing(old.samples, new.samples) if is_alike else differing(before, after)
        if not changed.any():
            return ()
        change = _Change(old, new, before, after, changed, whitened)
        is_whole = whitened or isinstance(page, Bilevel)
        if layout.tiles:
            notes = self._exchange_tiles(index, layout, change, is_rendered)
        elif is_whole:
            notes = self._flatten(index, layout, change)
        else:
            notes = self._patch(index, layout, change)
        is_recoded = is_rendered or any(images.is_lossy(mark.image) for mark in layout.images)
        is_recoded &= is_whole or (bool(layout.tiles) and (is_rendered or bool(notes) or not is_alike))
        under_text = None
        if layout.has_hidden_text:
            under_text = changed if is_alike and not whitened else _swapped(before, after)
        self._check.expect_repair(
            index, Repair(before, after, changed, _to_page(layout), is_recoded, under_text)
        )
        return notes

    def _exchange_tiles(
        self, index: int, layout: Layout, change: _Change, is_rendered: bool
    ) -> tuple[str, ...]:
        exchanged: dict[Route, list[Any]] = {}
        has_grown = False
        for tile in layout.tiles:
            if not change.changed[tile.place].any():
                continue
            old, scan = tile.mark.image, replace(change.new, samples=change.new.samples[tile.place])
            coded = None
            if change.old.has_alpha and not scan.has_alpha:
                cover = _cover(layers_of(change.old).alpha, change)
                coded = self._encoder.lossless(scan, old, cover)
            elif change.whitened and images.is_lossy(old):
                coded = self._encoder.lossy(scan, len(old.read_raw_bytes()), old)
            elif images.is_jpeg(old) and not is_rendered and scan.model != "CMYK":
                coded = self._encoder.from_jpeg(scan, images.codec_data(old), old)
            has_grown |= coded is None and scan.bits > 1 and images.is_lossy(old)
            exchanged |= self._exchange(tile.mark, coded or self._encoder.lossless(scan, old))
            if tile.patch:
                exchanged |= self._remove([tile.patch])
        self._edit(index, exchanged)
        return (GROWN,) * has_grown

    def _exchange(self, mark: Mark, coded: Coded) -> dict[Route, list[Any]]:
        """What must be drawn in place of the mark, if that is not just the object that it was."""
        patches = [] if coded.patch is None else [coded.patch]
        if self._source.uses[mark.image.objgen] == 1:
            self._writer.put(mark.image, coded.entries, coded.data)
            return {mark.route: [mark.image, *patches]} if patches else {}
        self._remove([mark])  # where else the old image is drawn, it stays
        return {mark.route: [self._writer.add(coded.entries, coded.data), *patches]}

    def _edit(self, index: int, exchanged: dict[Route, list[Any]], cover: Cover | None = None) -> None:
        page, marks = self.own_page(index), self._source.layout(index).marks
        if exchanged or cover:
            edit_page(self._writer, page, marks, self._source.uses, exchanged, cover)

    def _remove(self, marks: list[Mark]) -> dict[Route, list[Any]]:
        """An image that nothing draws any more is emptied, since any list of resources may still name it."""
        for image in (mark.image for mark in marks if isinstance(mark.image, Stream)):
            self._removed[image.objgen] += 1
            if self._removed[image.objgen] == self._source.uses[image.objgen]:
                empty = Dictionary(Type=Name.XObject, Subtype=Name.Image, Width=1, Height=1, ImageMask=True)
                self._writer.put(image, empty, b"\xff")
        return {mark.route: [] for mark in marks}

    def _patch(self, index: int, layout: Layout, change: _Change) -> tuple[str, ...]:
        """Lays the repairs on the layers. As one picture they would look different, and be far larger."""
        scan, like = _in_colours_of(layout, scan_from_array(change.after))
        image = self._encoder.patch(scan, grow(change.changed, _MARGIN), like)
        self._edit(index, {}, Cover(layout.images[-1], image, layout.matrix))
        return (STILL_STORED,)

    def _flatten(self, index: int, layout: Layout, change: _Change) -> tuple[str, ...]:
        """Puts a scan that is changed all over in place of the layers. Text stays as visible as it was."""
        layers, texts = layout.images, [mark.route for mark in layout.marks if mark.kind == "text"]
        alpha = None
        if texts and texts[0] < layers[0].route:
            page = self._source.pages[index]
            alpha = _cover(
                pdfium.render_cover(self._writer.pdf, page, layers, layout.area, change.new.shape), change
            )
        scan, like = _in_colours_of(layout, change.new)
        image = None
        streams = [mark.image for mark in layers if isinstance(mark.image, Stream)]
        if change.whitened and alpha is None and any(map(images.is_lossy, streams)):
            image = self._compact(
                index, change, scan, like, sum(len(one.read_raw_bytes()) for one in streams)
            )
        if image is None:
            image = self._writer.add(*self._encoder.lossless(scan, like, alpha)[:2])
        above = next((route for route in texts if route > layers[0].route), (np.inf,))
        last = [mark for mark in layers if mark.route < above][-1]
        cover = Cover(last, image, layout.matrix)
        self._edit(index, self._remove(layers), cover)
        return ()

    def _compact(self, index: int, change: _Change, scan: Scan, like: Any, old_size: int) -> Any:
        """What draws a whitened page that had lossy layers. As one JPEG it would be twenty times as large."""
        layout, layers = self._source.layout(index), None
        inks = [m for m in layout.flattened if m.kind == "image" and not images.is_opaque(m.image)]
        if inks and scan.bits == 8 and scan.palette is None and layout.toned_shape < scan.shape:
            page = self._source.pages[index]
            is_ink = pdfium.render_cover(self._writer.pdf, page, inks, layout.area, scan.shape) > 127
            repaired = _swapped(change.before, change.after)
            is_ink[repaired] = (Page(change.after).grey < Page(change.before).grey)[repaired]
            layers = split(scan.samples, is_ink, layout.toned_shape)
        if layers:
            return self._encoder.layered(layers, old_size, like)
        coded = self._encoder.lossy(scan, old_size, like)
        return coded and self._writer.add(coded.entries, coded.data)


def _form(scan: Scan) -> tuple[Any, ...]:
    palette = None if scan.palette is None else scan.palette.tobytes()
    return scan.model, scan.samples.shape, scan.samples.dtype, scan.black, scan.white, scan.bits, palette


def _to_page(layout: Layout) -> Matrix:
    (rows, columns), (width, height) = layout.stored_shape, layout.frame.size
    to_square = Matrix(1 / columns, 0, 0, -1 / rows, 0, 1)
    return to_square @ layout.matrix @ layout.frame.to_seen @ Matrix().scaled(1 / width, 1 / height)


def _cover(alpha: Bytes | None, change: _Change) -> Bytes | None:
    """The old alpha, which lets what lies under the paper show, made opaque wherever there is ink now."""
    if alpha is None or alpha.min() == 255:
        return None
    grey = Page(change.after).grey
    return np.where(grey < min(_WHITE, max(1, grey.max())), np.uint8(255), alpha)


def _swapped(before: Bytes, after: Bytes) -> Bools:
    """Where ink became paper or paper ink, on a page whose tones changed everywhere."""
    old, new = Page(before).grey, Page(after).grey
    ink, paper = np.percentile(old[::4, ::4], (0.1, 75))
    ink = min(ink, paper / 2)  # on a page with hardly any
    dark, light = int(ink + (paper - ink) / 4), int(paper - (paper - ink) / 4)
    return ((old <= dark) & (new >= light)) | ((old >= light) & (new <= dark))


def _in_colours_of(layout: Layout, scan: Scan) -> tuple[Scan, Dictionary | None]:
    """A rendering, from sRGB to the calibrated space of the first layer that has one; and that space."""
    streams = [mark.image for mark in layout.images if isinstance(mark.image, Stream)]
    found = next(filter(None, map(images.calibrated_space, streams)), None)
    if found is None:
        return scan, None
    entry, space = found
    if scan.bits > 1 and (space.model == "CMYK" or (space.model, scan.model) == ("grey", "RGB")):
        return scan, None
    if space.profile and scan.bits > 1:
        try:
            profiles = ImageCms.createProfile("sRGB"), io.BytesIO(space.profile)
            mode = "L" if space.model == "grey" else "RGB"
            picture = Image.fromarray(scan.samples).convert("RGB")
            scan = scan_from_array(np.asarray(ImageCms.profileToProfile(picture, *profiles, outputMode=mode)))
        except ImageCms.PyCMSError:
            pass  # a renderer ignores such a profile too
    return scan, Dictionary(ColorSpace=entry)
