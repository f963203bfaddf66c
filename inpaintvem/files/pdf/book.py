"""The pages of several PDFs in one, with their bookmarks, links, layers, forms and attachments."""

import shutil
from pathlib import Path
from typing import Any, BinaryIO

import pikepdf
from pikepdf import Array, Dictionary, Name, NameTree, Pdf

from inpaintvem import limits
from inpaintvem.files.pdf.check import fingerprints, verify_joined
from inpaintvem.files.pdf.document import explaining
from inpaintvem.files.pdf.layout import frame_of
from inpaintvem.files.pdf.objects import ObjectFile, ObjectWriter, as_dictionary, as_list, inherited
from inpaintvem.files.pdf.read import PdfReader

_INHERITED = ("/Resources", "/MediaBox", "/CropBox", "/Rotate")
_NOT_JOINED = {
    "/StructTreeRoot": "The joined PDF does not keep the tags that guide screen readers.",
    "/PageLabels": "The joined PDF numbers its pages from 1, and does not keep their own labels.",
}


class JoinedPdf:
    """Each part is copied as it comes, and only the numbers of its pages stay in memory."""

    def __init__(self, spool: BinaryIO) -> None:
        self._pdf, self._file = Pdf.new(), ObjectFile(spool, "1.7")
        self._writer = ObjectWriter(self._file, self._pdf)
        self._expected: list[tuple[bytes, bool]] = []
        self._bookmarks: list[
            tuple[Any, Dictionary]
        ] = []  # of the parts that have some, with their stand-ins
        self._attachments = NameTree.new(self._pdf)
        self._groups: dict[bool, list[Any]] = {True: [], False: []}  # optional layers, by whether they show

    @property
    def page_count(self) -> int:
        return len(self._expected)

    def append(self, file: BinaryIO, path: Path, title: str) -> list[str]:
        """Returns notes for the user. A part that is refused leaves the book as it was."""
        with explaining():
            part = PdfReader(file, path)  # our own, since its objects are changed here
            try:
                if self.page_count + part.page_count > limits.MAX_PAGES:
                    raise OSError(f"the book would have more pages than the limit of {limits.MAX_PAGES}")
                thorough = part.is_flawed() or bool(part.optional.groups)
                expected = fingerprints(file, part.page_count, thorough=thorough)
                self._copy(part, title)
                self._expected += expected
                return [note for key, note in _NOT_JOINED.items() if key in part.pdf.Root]
            finally:
                part.close()

    def finish(self) -> None:
        root = self._pdf.Root
        with explaining():
            root.Pages.Count = self.page_count
            if self._bookmarks:
                root.Outlines = self._outline()
            if len(self._attachments):
                root.Names = Dictionary(EmbeddedFiles=self._attachments.obj)
            if groups := self._groups[True] + self._groups[False]:
                root.OCProperties = Dictionary(
                    OCGs=groups, D=Dictionary(Order=groups, OFF=self._groups[False])
                )
            self._writer.finish(self._pdf.trailer)
            verify_joined(self._file.file, self._expected)

    def save(self, file: BinaryIO) -> None:
        self._file.file.seek(0)
        shutil.copyfileobj(self._file.file, file)

    def _copy(self, part: PdfReader, title: str) -> None:
        writer, root, own = ObjectWriter(self._file, part.pdf), part.pdf.Root, self._pdf.Root

        def taken(thing: Any) -> Any:
            """What stands in the book for an object of the part."""
            thing = thing if thing.is_indirect else part.pdf.make_indirect(thing)
            return self._writer.stand_in(writer.number_of(thing.objgen))

        writer.redirect(root, self._writer.number_of(own.objgen))
        tree = writer.stand_in(self._writer.number_of(own.Pages.objgen))
        items = _outline_items(as_dictionary(root.get("/Outlines")))
        links = [note for page in part.pages for note in as_list(page.get("/Annots"))]
        _resolve_destinations(root, items + links)
        for page in part.pages:
            for key in _INHERITED:
                if (value := inherited(page, key)) is not None:
                    page[key] = value
            page.MediaBox, page.Parent = frame_of(page).media.as_array(), tree
        pages = [taken(page) for page in part.pages]
        if items:
            first = Dictionary(Title=title.encode(errors="replace").decode(), Dest=[pages[0], Name.Fit])
            self._add_bookmarks(writer, root.Outlines, first, taken)
        for group in part.optional.groups:
            self._groups[part.optional.is_shown(group)].append(taken(group))
        for name, attachment in _named(root, "/EmbeddedFiles").items():
            if isinstance(attachment, Dictionary):
                self._attachments[f"{self.page_count + 1} {name}"] = taken(attachment)
        self._add_fields(as_dictionary(root.get("/AcroForm")), taken)
        if "/OutputIntents" not in own and isinstance(root.get("/OutputIntents"), Array):
            own.OutputIntents = taken(root.OutputIntents)
        if not self._expected and isinstance(info := part.pdf.trailer.get("/Info"), Dictionary):
            self._pdf.trailer.Info = taken(info)
        writer.copy_the_rest()
        own.Pages.Kids.extend(pages)

    def _add_bookmarks(self, writer: ObjectWriter, outline: Any, entry: Dictionary, taken: Any) -> None:
        """Those of a part go under one that leads to its first page."""
        number = self._file.reserve()
        top = _outline_items(outline, descend=False)
        for item in top:
            item.Parent = writer.stand_in(number)
        entry.First, entry.Last, entry.Count = taken(top[0]), taken(top[-1]), -len(top)
        self._bookmarks.append((self._writer.stand_in(number), entry))

    def _add_fields(self, form: Any, taken: Any) -> None:
        for field in as_list(form.get("/Fields")):
            if isinstance(field, Dictionary):
                if "/AcroForm" not in self._pdf.Root:
                    self._pdf.Root.AcroForm = Dictionary(Fields=[])
                    if isinstance(form.get("/DR"), Dictionary):
                        self._pdf.Root.AcroForm.DR = taken(form.DR)
                if "/DA" in form and "/DA" not in field:
                    field.DA = form.DA
                if self.page_count and "/T" in field:  # fields of one name would share their value
                    field.T = f"{field.T} ({self.page_count + 1})"
                self._pdf.Root.AcroForm.Fields.append(taken(field))

    def _outline(self) -> Any:
        items = [stand_in for stand_in, _ in self._bookmarks]
        outline = self._writer.add(
            Dictionary(Type=Name.Outlines, First=items[0], Last=items[-1], Count=len(items))
        )
        for place, (stand_in, entry) in enumerate(self._bookmarks):
            entry.Parent = outline
            for key, other in (("/Prev", place - 1), ("/Next", place + 1)):
                if 0 <= other < len(items):
                    entry[key] = items[other]
            self._writer.put(stand_in, entry)
        return outline


def _outline_items(outline: Any, *, descend: bool = True) -> list[Any]:
    found, waiting = {}, [outline.get("/First")]
    while waiting:
        if isinstance(item := waiting.pop(), Dictionary) and item.objgen not in found:
            found[item.objgen] = item
            waiting += [item.get("/Next"), item.get("/First") if descend else None]
    return list(found.values())


def _named(root: Any, kind: str) -> dict[str, Any]:
    tree = as_dictionary(root.get("/Names")).get(kind)
    return dict(NameTree(tree).items()) if isinstance(tree, Dictionary) else {}


def _resolve_destinations(root: Any, links: list[Any]) -> None:
    """Has links lead to their pages directly, since the parts may use the same names for different ones."""
    named = _named(root, "/Dests") | dict(as_dictionary(root.get("/Dests")).items())
    for link in map(as_dictionary, links if named else ()):
        action = as_dictionary(link.get("/A"))
        holder, key = (action, "/D") if action.get("/S") == Name.GoTo else (link, "/Dest")
        if isinstance(name := holder.get(key), pikepdf.String | Name) and str(name) in named:
            place = named[str(name)]
            if isinstance(place := place.get("/D") if isinstance(place, Dictionary) else place, Array):
                holder[key] = place
