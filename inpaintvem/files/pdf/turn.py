"""Turning a page by a small angle. Its text and annotations turn with it, and no image is resampled."""

import copy
import math
from typing import Any

import numpy as np
from pikepdf import Array, Dictionary, Matrix, Name, Rectangle, Stream

from inpaintvem.files.page import Placement
from inpaintvem.files.pdf.content import placing
from inpaintvem.files.pdf.layout import box_of, frame_of
from inpaintvem.files.pdf.objects import ObjectWriter, as_dictionary, as_list, inherited

_INNER_BOXES = ("/BleedBox", "/TrimBox", "/ArtBox")
_POINT_LISTS = ("/QuadPoints", "/Vertices", "/L", "/CL", "/InkList")
_UPRIGHT_KINDS = (Name.Text, Name.Popup)  # a note's icon and its window
_NO_ROTATE = 16  # the flag of an annotation that stays upright


def angle_on_page(degrees: float, placement: Placement) -> float:
    """The turn that levels lines which need `degrees` in the pixels of a scan, however that lies."""
    x, y = placement.to_points[:, :2] @ (math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))
    return math.degrees(math.atan2(y, x))


def turn_page(writer: ObjectWriter, page: Any, degrees: float) -> None:
    """Turns a copy of a page anticlockwise, and enlarges it to hold all that it showed."""
    box, rotation = frame_of(page).box, Matrix().rotated(degrees)
    bounds = rotation.transform(box)
    matrix = rotation @ Matrix(1, 0, 0, 1, box.llx - bounds.llx, box.lly - bounds.lly)
    # Without q, so that a Q too many in the content cannot undo it. The clip hides what was cropped away.
    start = b"%s %.4f %.4f %.4f %.4f re W n\n" % (placing(matrix), box.llx, box.lly, box.width, box.height)
    page.Contents = Array([writer.add(Dictionary(), start), *as_list(page.get("/Contents"))])
    page.MediaBox = page.CropBox = matrix.transform(box).as_array()
    for key in _INNER_BOXES:
        if inner := box_of(page.get(key)):
            page[key] = (matrix.transform(inner) & matrix.transform(box)).as_array()
    if "/Pattern" in (resources := as_dictionary(inherited(page, "/Resources"))):
        page.Resources = copy.copy(resources)
        patterns = as_dictionary(resources.Pattern).items()
        page.Resources.Pattern = Dictionary({key: _pattern(writer, one, matrix) for key, one in patterns})
    if "/Annots" in page:
        page.Annots = Array(_annotation(writer, note, matrix) for note in as_list(page.Annots))


def _pattern(writer: ObjectWriter, pattern: Any, matrix: Matrix) -> Any:
    """A pattern is fixed to the page, and not to what is drawn with it."""
    is_tiled = isinstance(pattern, Stream)
    turned = copy.copy(pattern.stream_dict if is_tiled else as_dictionary(pattern))
    turned.Matrix = (_matrix_of(turned) @ matrix).as_array()
    return writer.add(turned, pattern.read_raw_bytes() if is_tiled else None)


def _annotation(writer: ObjectWriter, note: Any, matrix: Matrix) -> Any:
    if not isinstance(note, Dictionary) or not (box := box_of(note.get("/Rect"))):
        return note
    turned = copy.copy(note)
    if note.get("/Subtype") in _UPRIGHT_KINDS or int(note.get("/F", 0)) & _NO_ROTATE:
        x, y = matrix.transform((box.llx, box.ury))
        turned.Rect = [x, y - box.height, x + box.width, y]
    else:
        turned.Rect = matrix.transform(box).as_array()
        for key in _POINT_LISTS:
            if key in note:
                turned[key] = _points(as_list(note[key]), matrix)
        if "/AP" in note:
            turned.AP = _appearance(writer, note.AP, box, matrix)
    if not note.is_indirect:
        return turned
    writer.put(note, turned)  # under its number, by which forms and replies know it
    return note


def _points(values: list[Any], matrix: Matrix) -> list[Any]:
    if any(isinstance(value, Array) for value in values):
        return [_points(as_list(stroke), matrix) for stroke in values]
    pairs = np.reshape([float(value) for value in values[: len(values) // 2 * 2]], (-1, 2)).tolist()
    return [value for x, y in pairs for value in matrix.transform((x, y))]


def _appearance(writer: ObjectWriter, look: Any, box: Rectangle, matrix: Matrix, depth: int = 0) -> Any:
    """A form that draws the old one where a viewer fitted it, and turns that."""
    if isinstance(look, Dictionary) and depth < 2:  # by the mouse, and then by the state
        return Dictionary(
            {key: _appearance(writer, one, box, matrix, depth + 1) for key, one in look.items()}
        )
    if not isinstance(look, Stream) or not (own := box_of(look.get("/BBox"))):
        return look
    own = _matrix_of(look).transform(own)
    if not own.width * own.height:
        return look
    x, y = box.width / own.width, box.height / own.height
    fitting = Matrix(x, 0, 0, y, box.llx - x * own.llx, box.lly - y * own.lly)
    inner = copy.copy(look.stream_dict)
    inner.Subtype = Name.Form  # which an appearance may leave out
    outer = Dictionary(Type=Name.XObject, Subtype=Name.Form, BBox=box.as_array(), Matrix=matrix.as_array())
    outer.Resources = Dictionary(XObject=Dictionary(Upright=writer.add(inner, look.read_raw_bytes())))
    return writer.add(outer, placing(fitting) + b" /Upright Do")


def _matrix_of(holder: Any) -> Matrix:
    return Matrix(*map(float, holder.get("/Matrix", ())))
