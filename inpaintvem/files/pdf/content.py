"""What a page paints and in what order, and copies of it that paint only a part."""

import copy
from collections.abc import Collection, Iterator
from typing import Any, Literal, NamedTuple

import pikepdf
from pikepdf import Dictionary, Matrix, Name, Operator, Pdf, Stream

from inpaintvem import limits
from inpaintvem.files.pdf.objects import inherited, unpacking_at_most

Route = tuple[int, ...]  # the number of a painting operator in the page, then in each form on the way to it

_TEXT = ("Tj", "TJ", "'", '"')
_PATHS = ("f", "F", "f*", "B", "B*", "b", "b*", "S", "s")
_INLINE_IMAGE = "INLINE IMAGE"
_PAINTING = frozenset({*_TEXT, *_PATHS, "sh", "Do", _INLINE_IMAGE})
_FOLLOWED = " ".join([*_TEXT, *_PATHS, "sh Do BI ID EI q Q cm Tr"])
_INVISIBLE = (3, 7)  # modes of text
_MAX_DEPTH = 16  # of forms within forms
_MAX_FORMS = 20_000  # drawn on one page


class Mark(NamedTuple):
    kind: Literal["image", "text", "hidden text", "drawing", "missing"]
    route: Route
    matrix: Matrix
    image: Any = None  # its stream, or the dictionary of an inline image
    names: tuple[Name, ...] = ()  # of the forms on the way to an image, and of the image


def marks_of(page: Dictionary) -> list[Mark]:
    return list(_Walk().marks(page, inherited(page, "/Resources"), Matrix(), 0, (), ()))


def part_of(pdf: Pdf, page: Dictionary, marks: Collection[Mark]) -> tuple[bytes, Dictionary]:
    """The content and resources of a page that paints only these marks."""
    routes = {mark.route[:length] for mark in marks for length in range(1, len(mark.route) + 1)}
    has_text = any(mark.kind in ("text", "hidden text") for mark in marks)
    return _part(pdf, page, inherited(page, "/Resources"), routes, (), has_text)


def with_image(pdf: Pdf, holder: Any, resources: Any, names: tuple[Name, ...], image: Any) -> Dictionary:
    """Resources for this page or form in which the image at the end of `names` is another."""
    used = {str(operands[0]) for operands, operator in _parse(holder, "Do") if operands}
    objects = Dictionary({name: value for name, value in resources.XObject.items() if name in used})
    if len(names) > 1:
        form = objects[names[0]]
        inner = with_image(pdf, form, form.get("/Resources", resources), names[1:], image)
        image = _form_like(pdf, form, form.read_bytes(), inner)
    objects[names[0]] = image
    changed: Dictionary = copy.copy(resources)
    changed.XObject = objects
    return changed


class _Walk:
    def __init__(self) -> None:
        self._forms = 0

    def marks(
        self, holder: Any, resources: Any, matrix: Matrix, mode: int, route: Route, names: tuple[Name, ...]
    ) -> Iterator[Mark]:
        saved, count = [], 0
        for instruction in _parse(holder, _FOLLOWED):
            operator = str(instruction.operator)
            here = (*route, count)
            count += operator in _PAINTING
            if operator in _TEXT:
                yield Mark("hidden text" if mode in _INVISIBLE else "text", here, matrix)
            elif operator == "q":
                saved.append((matrix, mode))
            elif operator == "Q":
                matrix, mode = saved.pop() if saved else (matrix, mode)
            elif operator == "cm":
                matrix = Matrix(*map(float, instruction.operands[-6:])) @ matrix
            elif operator == "Tr":
                mode = int(instruction.operands[-1])
            elif operator == _INLINE_IMAGE:
                yield Mark("image", here, matrix, instruction.iimage.obj)
            elif operator != "Do":
                yield Mark("drawing", here, matrix)
            elif (drawn := _drawn(instruction, resources)) is None:
                yield Mark("missing", here, matrix)
            elif drawn.get("/Subtype") == Name.Image:
                yield Mark("image", here, matrix, drawn, (*names, instruction.operands[0]))
            elif drawn.get("/Subtype") == Name.Form:
                self._forms += 1
                if len(here) > _MAX_DEPTH or self._forms > _MAX_FORMS:
                    raise OSError("a page draws forms within forms without end")
                inner = Matrix(*map(float, drawn.get("/Matrix", ()))) @ matrix
                way = (*names, instruction.operands[0])
                yield from self.marks(drawn, drawn.get("/Resources", resources), inner, mode, here, way)


def _part(
    pdf: Pdf, holder: Any, resources: Any, routes: set[Route], route: Route, has_text: bool
) -> tuple[bytes, Dictionary]:
    kept: list[Any] = []
    objects = Dictionary()
    count = depth = 0
    for instruction in _parse(holder):
        operator = str(instruction.operator)
        here = (*route, count)
        count += operator in _PAINTING
        depth += (operator == "q") - (operator == "Q")
        if depth < 0:
            depth = 0  # a Q too many would undo the q in which the part is wrapped
        elif operator in _PAINTING and here not in routes:
            if operator in _PATHS:
                kept.append(([], Operator("n")))  # which still ends the path, and clips to it if asked
        elif operator == "Do" and (drawn := _drawn(instruction, resources)) is not None:
            if drawn.get("/Subtype") == Name.Form:
                inner = _part(pdf, drawn, drawn.get("/Resources", resources), routes, here, has_text)
                drawn = _form_like(pdf, drawn, *inner)
            name = Name(f"/X{count}")
            objects[name] = drawn
            kept.append(([name], Operator("Do")))
        elif has_text or not operator.startswith("T"):
            kept.append(instruction)
    own: Dictionary = copy.copy(resources) if isinstance(resources, Dictionary) else Dictionary()
    own.XObject = objects
    if not has_text and "/Font" in own:
        del own.Font
    return pikepdf.unparse_content_stream(kept) + b"\nQ" * depth, own


def _drawn(instruction: Any, resources: Any) -> Stream | None:
    objects = resources.get("/XObject") if isinstance(resources, Dictionary) else None
    name = next(iter(instruction.operands), None)
    drawn = objects.get(name) if isinstance(objects, Dictionary) and isinstance(name, Name) else None
    return drawn if isinstance(drawn, Stream) else None


def _form_like(pdf: Pdf, form: Any, content: bytes, resources: Dictionary) -> Stream:
    entries = {key: value for key, value in form.items() if key not in ("/Length", "/Filter", "/DecodeParms")}
    return pdf.make_stream(content, Dictionary(entries | {"/Resources": resources}))


def _parse(holder: Any, operators: str = "") -> list[Any]:
    with unpacking_at_most(limits.MAX_CONTENT_BYTES):
        return list(pikepdf.parse_content_stream(holder, operators))
