"""A page's content with some images exchanged. Every other instruction stays, once and in its place."""

import copy
import zlib
from collections import Counter
from itertools import count
from typing import Any, NamedTuple

import pikepdf
from pikepdf import Dictionary, Matrix, Name, Operator, Stream

from inpaintvem.files.pdf.content import (
    PAINTING,
    PATHS,
    Mark,
    Route,
    drawn_by,
    form_entries,
    instructions,
    placed,
)
from inpaintvem.files.pdf.objects import Number, ObjectWriter, as_dictionary, inherited, inverse

_BUILDING = ("m", "l", "c", "v", "y", "h", "re", "W", "W*")  # of a path
_STATE = "cm w J j M d ri i gs CS cs SC SCN sc scn G g RG rg K k Tc Tw Tz TL Tf Tr Ts"
_MANY_NAMES = 64  # of images in a list that the pages of a book share


class Cover(NamedTuple):
    """An image to draw after a mark, free of the clip and the transparency that hold there."""

    after: Mark
    image: Any
    matrix: Matrix  # from its unit square to the page


def edit_page(
    writer: ObjectWriter,
    page: Any,
    marks: list[Mark],
    uses: Counter[Number],
    exchanged: dict[Route, list[Any]],
    cover: Cover | None,
) -> None:
    """Has a copy of the page with these marks draw other images, or none, in place of some."""
    shown = [mark for mark in marks if exchanged.get(mark.route) != []]
    editor = _Editor(writer, uses, exchanged, cover, _cover_route(cover.after, shown) if cover else ())
    content, page.Resources = editor.edited(page, inherited(page, "/Resources"), ())
    page.Contents = writer.add_content(content)
    if len(objects := page.Resources.XObject) > _MANY_NAMES:
        drawn = {mark.image.objgen for mark in shown if isinstance(mark.image, Stream)}
        for name, thing in list(objects.items()):
            if (
                isinstance(thing, Stream)
                and thing.get("/Subtype") == Name.Image
                and thing.objgen not in drawn
            ):
                del objects[name]


class _Editor:
    def __init__(
        self,
        writer: ObjectWriter,
        uses: Counter[Number],
        exchanged: dict[Route, list[Any]],
        cover: Cover | None,
        cover_route: Route,
    ) -> None:
        self._writer, self._uses = writer, uses
        self._exchanged, self._cover, self._cover_route = exchanged, cover, cover_route
        self._ways = {route[:end] for route in (*exchanged, cover_route) for end in range(1, len(route))}

    def edited(self, holder: Any, resources: Any, route: Route) -> tuple[bytes, Dictionary]:
        own = copy.copy(as_dictionary(resources))
        own.XObject = copy.copy(as_dictionary(own.get("/XObject")))
        kept: list[Any] = [([], Operator("q"))]
        state, painted = _State(), 0
        for instruction in instructions(holder):
            operator, here = str(instruction.operator), (*route, painted)
            if not state.follow(operator, instruction):
                continue
            if operator not in PAINTING:
                kept.append(instruction)
                continue
            painted += 1
            if here in self._exchanged:
                kept += [_drawing(image, own) for image in self._exchanged[here]]
            elif here in self._ways:
                kept.append(_drawing(self._form(drawn_by(instruction, resources), resources, here), own))
            else:
                kept.append(instruction)
            if self._cover and here == self._cover_route:
                start = self._cover.after.forms[len(route) - 1].matrix if route else Matrix()
                drawing = placed(_drawing(self._cover.image, own), self._cover.matrix @ inverse(start))
                kept += [*state.leaving(), *drawing, *state.returning()]
        return pikepdf.unparse_content_stream(kept + state.leaving()), own

    def _form(self, form: Any, resources: Any, route: Route) -> Any:
        content, own = self.edited(form, form.get("/Resources", resources), route)
        entries = form_entries(form, own)
        entries.Filter = Name.FlateDecode
        if self._uses[form.objgen] > 1:
            return self._writer.add(entries, zlib.compress(content))
        self._writer.put(form, entries, zlib.compress(content))  # under its number, by which tags know it
        return form


class _State:
    """The instructions that have made the graphics state, for each q that is open."""

    def __init__(self) -> None:
        self._levels: list[list[Any]] = [[]]
        self._path: list[Any] = []

    def follow(self, operator: str, instruction: Any) -> bool:
        """False for a Q too many, which viewers ignore."""
        if operator == "q":
            self._levels.append([])
        elif operator == "Q":
            if len(self._levels) == 1:
                return False
            self._levels.pop()
        elif operator in _BUILDING:
            self._path.append(instruction)
        elif operator in (*PATHS, "n"):
            if any(str(part.operator) in ("W", "W*") for part in self._path):
                self._levels[-1] += [*self._path, ([], Operator("n"))]
            self._path = []
        elif operator in _STATE.split():
            self._levels[-1].append(instruction)
        return True

    def leaving(self) -> list[Any]:
        return [([], Operator("Q"))] * len(self._levels)

    def returning(self) -> list[Any]:
        start: Any = ([], Operator("q"))
        return [part for level in self._levels for part in (start, *level)]


def _cover_route(after: Mark, marks: list[Mark]) -> Route:
    """After the outermost form around the mark that shows nothing later, since a form clips what it draws."""
    later = [m.route for m in marks if m.route > after.route and m.kind in ("text", "drawing", "image")]
    routes = (after.route[:length] for length in range(1, len(after.route) + 1))
    return next(route for route in routes if not later or later[0][: len(route)] != route)


def _drawing(image: Any, resources: Dictionary) -> tuple[list[Name], Operator]:
    objects = resources.XObject
    name = next(name for n in count(len(objects)) if (name := Name(f"/Restored{n}")) not in objects)
    objects[name] = image
    return [name], Operator("Do")
