"""What a page paints and in what order, and copies of it that paint only a part."""

import copy
from collections.abc import Collection, Iterator
from typing import Any, Literal, NamedTuple

import pikepdf
from pikepdf import Dictionary, Matrix, Name, Operator, Stream

from inpaintvem import limits
from inpaintvem.files.pdf.objects import ObjectWriter, as_dictionary, as_list, inherited
from inpaintvem.files.pdf.optional import OptionalContent
from inpaintvem.files.pdf.streams import require_at_most

Route = tuple[int, ...]  # the number of a painting operator in the page, then in each form on the way to it

PATHS = ("f", "F", "f*", "B", "B*", "b", "b*", "S", "s")
_TEXT = ("Tj", "TJ", "'", '"')
_INLINE_IMAGE = "INLINE IMAGE"
PAINTING = frozenset({*_TEXT, *PATHS, "sh", "Do", _INLINE_IMAGE})
_FOLLOWED = " ".join([*_TEXT, *PATHS, "sh Do BI ID EI q Q cm Tr BDC BMC EMC"])
_INVISIBLE = (3, 7)  # modes of text
_MAX_DEPTH = 16  # of forms within forms
_MAX_FORMS = 20_000  # drawn on one page


class Form(NamedTuple):
    stream: Any
    matrix: Matrix  # from its coordinates to the page's


class Mark(NamedTuple):
    kind: Literal["image", "text", "hidden text", "drawing", "missing", "switched off"]
    route: Route
    matrix: Matrix
    image: Any = None  # its stream, or the dictionary of an inline image
    forms: tuple[Form, ...] = ()  # on the way to it
    nudge: Matrix | None = None  # by which a rendering moves an image, in its own coordinates


def marks_of(page: Dictionary, optional: OptionalContent) -> list[Mark]:
    return list(_Walk(optional).marks(page, inherited(page, "/Resources"), 0, (), (), False))


def part_of(writer: ObjectWriter, page: Dictionary, marks: Collection[Mark]) -> tuple[bytes, Dictionary]:
    """The content and resources of a page that paints only these marks, to be rendered."""
    routes: dict[Route, Matrix | None] = {m.route[:end]: None for m in marks for end in range(len(m.route))}
    routes |= {mark.route: mark.nudge for mark in marks}
    has_text = any(mark.kind in ("text", "hidden text") for mark in marks)
    return _part(writer, page, inherited(page, "/Resources"), routes, (), has_text)


def streams_of(holder: Any) -> list[Stream]:
    """That hold the content of a page or form."""
    parts = [holder] if isinstance(holder, Stream) else as_list(holder.get("/Contents"))
    return [part for part in parts if isinstance(part, Stream)]


def instructions(holder: Any, operators: str = "") -> list[Any]:
    for stream in streams_of(holder):
        require_at_most(stream, limits.MAX_CONTENT_BYTES)
    return list(pikepdf.parse_content_stream(holder, operators))


def drawn_by(instruction: Any, resources: Any) -> Stream | None:
    drawn = _resource(resources, "/XObject", next(iter(instruction.operands), None))
    return drawn if isinstance(drawn, Stream) else None


def form_entries(form: Any, resources: Dictionary) -> Dictionary:
    """Of a form like this one with other resources, whose content is not yet compressed."""
    entries = {key: value for key, value in form.items() if key not in ("/Length", "/Filter", "/DecodeParms")}
    return Dictionary(entries | {"/Resources": resources})


def placing(matrix: Matrix) -> bytes:
    # OCRmyPDF on an older pikepdf rewrites 0.00000000 as 0E-8, and the page then loses its picture.
    return b" ".join(b"%.8f" % entry if abs(entry) >= 1e-6 else b"0" for entry in matrix.shorthand) + b" cm"


def placed(instruction: Any, matrix: Matrix | None) -> list[Any]:
    """Instructions that carry this one out under a matrix."""
    if matrix is None:
        return [instruction]
    numbers = [pikepdf.Object.parse(word) for word in placing(matrix).split()[:6]]
    return [([], Operator("q")), (numbers, Operator("cm")), instruction, ([], Operator("Q"))]


class _Walk:
    def __init__(self, optional: OptionalContent) -> None:
        self._optional, self._forms = optional, 0

    def marks(
        self, holder: Any, resources: Any, mode: int, route: Route, forms: tuple[Form, ...], is_off: bool
    ) -> Iterator[Mark]:
        matrix = forms[-1].matrix if forms else Matrix()
        saved, count, sections = [], 0, [is_off]  # whether each open section of marked content is off
        for instruction in instructions(holder, _FOLLOWED):
            operator = str(instruction.operator)
            if operator == "q":
                saved.append((matrix, mode))
            elif operator == "Q":
                matrix, mode = saved.pop() if saved else (matrix, mode)
            elif operator == "cm":
                matrix = Matrix(*map(float, instruction.operands[-6:])) @ matrix
            elif operator == "Tr":
                mode = int(instruction.operands[-1])
            elif operator in ("BDC", "BMC"):
                sections.append(sections[-1] or self._switches_off(list(instruction.operands), resources))
            elif operator == "EMC":
                del sections[max(1, len(sections) - 1) :]
            elif operator in PAINTING:
                mark = Mark("drawing", (*route, count), matrix, None, forms)
                yield from self._painted(instruction, mark, resources, mode, sections[-1])
                count += 1

    def _painted(
        self, instruction: Any, mark: Mark, resources: Any, mode: int, is_off: bool
    ) -> Iterator[Mark]:
        operator = str(instruction.operator)
        if operator in _TEXT:
            mark = mark._replace(kind="hidden text" if mode in _INVISIBLE else "text")
        elif operator == _INLINE_IMAGE:
            mark = mark._replace(kind="image", image=instruction.iimage.obj)
        elif operator == "Do" and (drawn := drawn_by(instruction, resources)) is not None:
            is_off = is_off or not self._optional.is_shown(drawn.get("/OC"))
            if drawn.get("/Subtype") == Name.Form:
                self._forms += 1
                if len(mark.route) > _MAX_DEPTH or self._forms > _MAX_FORMS:
                    raise OSError("a page draws forms within forms without end")
                form = Form(drawn, Matrix(*map(float, drawn.get("/Matrix", ()))) @ mark.matrix)
                inner = drawn.get("/Resources", resources)
                yield from self.marks(drawn, inner, mode, mark.route, (*mark.forms, form), is_off)
                return
            is_image = drawn.get("/Subtype") == Name.Image
            mark = mark._replace(kind="image", image=drawn) if is_image else mark._replace(kind="missing")
        elif operator == "Do":
            mark = mark._replace(kind="missing")
        yield mark._replace(kind="switched off") if is_off else mark

    def _switches_off(self, operands: list[Any], resources: Any) -> bool:
        if len(operands) != 2 or operands[0] != Name.OC:
            return False
        return not self._optional.is_shown(_resource(resources, "/Properties", operands[1]))


def _part(
    writer: ObjectWriter,
    holder: Any,
    resources: Any,
    routes: dict[Route, Matrix | None],
    route: Route,
    has_text: bool,
) -> tuple[bytes, Dictionary]:
    kept: list[Any] = []
    objects = Dictionary()
    count = 0
    for instruction in instructions(holder):
        operator = str(instruction.operator)
        here = (*route, count)
        count += operator in PAINTING
        if operator in PAINTING and here not in routes:
            if operator in PATHS:
                kept.append(([], Operator("n")))  # which still ends the path, and clips to it if asked
        elif operator == "Do" and (drawn := drawn_by(instruction, resources)) is not None:
            if drawn.get("/Subtype") == Name.Form:
                inner = drawn.get("/Resources", resources)
                content, inner = _part(writer, drawn, inner, routes, here, has_text)
                drawn = writer.add(form_entries(drawn, inner), content)
            name = Name(f"/X{count}")
            objects[name] = drawn
            kept += placed(([name], Operator("Do")), routes[here])
        elif operator == _INLINE_IMAGE:
            kept += placed(instruction, routes[here])
        elif has_text or not operator.startswith("T"):
            kept.append(instruction)
    own: Dictionary = copy.copy(as_dictionary(resources))
    own.XObject = objects  # all the pages of a book may share one list of their images
    if not has_text and "/Font" in own:
        del own.Font
    return pikepdf.unparse_content_stream(kept), own


def _resource(resources: Any, kind: str, name: Any) -> Any:
    return as_dictionary(as_dictionary(resources).get(kind)).get(name) if isinstance(name, Name) else None
