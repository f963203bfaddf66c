"""A mask that is a copy of a PDF, on which the damage was drawn over in a viewer."""

from typing import Any

import numpy as np
from pikepdf import Dictionary, Matrix, Pdf

from c1vem.arrays import Bools
from inpaintvem.files.page import Page
from inpaintvem.files.pdf import pdfium
from inpaintvem.files.pdf.content import Mark
from inpaintvem.files.pdf.layout import Layout, box_of
from inpaintvem.files.pdf.objects import as_list, inverse

_TOOLS = "/Ink /Line /PolyLine /Polygon /Square /Circle /Highlight /Underline /StrikeOut /Squiggly /Stamp"
_LINKS = ("/P", "/Popup", "/Parent", "/IRT", "/A", "/AA", "/Dest")  # which would bring the whole file along
_LEAST_COVER = 32  # of 255; a highlighter is far from opaque
_SAME = 48  # levels, by which a copy that was compressed again differs from the page
_SLACK = 0.01  # between the proportions of two pages


def overlay(page: Any, layout: Layout) -> dict[str, Mark | Dictionary]:
    """The annotations, and the drawings over the scan, under names that they keep in a copy."""
    last = layout.images[-1].route if layout.images else (np.inf,)
    drawings = [mark for mark in layout.marks if mark.kind == "drawing" and mark.route > last]
    found: dict[str, Any] = {f"drawing {number}": mark for number, mark in enumerate(drawings)}
    for note in as_list(page.get("/Annots")):
        is_drawn = isinstance(note, Dictionary) and str(note.get("/Subtype")) in _TOOLS.split()
        if is_drawn and (box := box_of(note.get("/Rect"))):
            name = f"{note.Subtype} {box.llx:.0f} {box.lly:.0f} {box.urx:.0f} {box.ury:.0f}"
            while name in found:
                name += " again"
            found[name] = note
    return found


def marks_on_copy(pdf: Pdf, sheet: Any, layout: Layout, copy: Page, page: Page) -> Bools | None:
    """What the copy has over its scan and the page has not, on the page's pixels. None if it is no copy."""
    own = set(page.placement.overlay if page.placement else ())
    added = [thing for name, thing in overlay(sheet, layout).items() if name not in own]
    is_same = copy.shape == page.shape and np.abs(copy.grey.astype(np.int16) - page.grey).max() <= _SAME
    if not added:
        return np.zeros(page.shape, bool) if is_same else None
    to_pixels = _to_pixels(layout, page)
    if to_pixels is None or not (is_same or np.mean(copy.grey > 127) > 0.5):  # a mask proper is mostly black
        return None
    drawings = [thing for thing in added if isinstance(thing, Mark)]
    notes = [
        Dictionary({key: value for key, value in thing.items() if key not in _LINKS})
        for thing in added
        if not isinstance(thing, Mark)
    ]
    cover = pdfium.render_cover(pdf, sheet, drawings, layout.frame.box, page.shape, to_pixels, notes)
    return cover > _LEAST_COVER


def _to_pixels(layout: Layout, page: Page) -> Matrix | None:
    """From the copy's coordinates. A page that is an image is taken for the copy's scan."""
    placement = page.placement or layout.placement
    x, y = np.divide(placement.page_size, layout.frame.size)
    rows, columns = (1, 1) if page.placement else np.divide(page.shape, layout.shape)
    if abs(x / y - 1) > _SLACK or abs(rows / columns - 1) > _SLACK:
        return None
    from_points = inverse(Matrix(*placement.to_points.T.ravel())) @ Matrix().scaled(columns, rows)
    return layout.frame.to_seen @ Matrix().scaled(x, y) @ from_points
