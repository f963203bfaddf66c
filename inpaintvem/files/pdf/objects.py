"""A PDF file put together from the objects of others, one at a time.

pikepdf holds in memory every stream that it is given or that it copies, which a long book does not fit.
"""

import copy
import hashlib
import re
import threading
import zlib
from array import array
from typing import Any, BinaryIO

import pikepdf
from pikepdf import Array, Dictionary, Matrix, Name, Pdf, Stream

Number = tuple[int, int]  # of an object and its generation

LOCK = threading.RLock()  # PDFium may be used by one thread at a time

# qpdf escapes every parenthesis within a string, so the first bare one ends it.
_STRING_OR_REFERENCE = re.compile(rb"\((?:[^\\)]|\\.)*+\)|(?<![\w.])(\d+) (\d+) R\b", re.DOTALL)


class ObjectFile:
    """Its objects are numbered from 1 without gaps: qpdf drops one whose number is large for its file."""

    def __init__(self, file: BinaryIO, version: str) -> None:
        self.file = file
        self._offsets = array("Q")
        self._digest = hashlib.md5(usedforsecurity=False)
        file.write(b"%%PDF-%s\n%%\xbf\xf7\xa2\xfe\n" % version.encode())

    def reserve(self) -> int:
        self._offsets.append(0)
        return len(self._offsets)

    def write(self, number: int, text: bytes, data: bytes | None = None) -> None:
        self._offsets[number - 1] = self.file.tell()
        stream = [] if data is None else [b"stream\n", data, b"\nendstream\n"]
        for part in (b"%d 0 obj\n%s\n" % (number, text), *stream, b"endobj\n"):
            self.file.write(part)
            self._digest.update(part)

    def is_written(self, number: int) -> bool:
        return bool(self._offsets[number - 1])

    def finish(self, entries: bytes, first_id: bytes | None = None) -> None:
        """Ends the file with a trailer that has these entries."""
        for number in range(1, len(self._offsets) + 1):
            if not self.is_written(number):
                self.write(number, b"null")
        table, size, digest = self.file.tell(), len(self._offsets) + 1, self._digest.digest()
        self.file.write(b"xref\n0 %d\n0000000000 65535 f \n" % size)
        for offset in self._offsets:
            self.file.write(b"%010d 00000 n \n" % offset)
        ids = f"<{(first_id or digest).hex()}> <{digest.hex()}>".encode()
        self.file.write(b"trailer\n<< %s /Size %d /ID [%s] >>\n" % (entries, size, ids))
        self.file.write(b"startxref\n%d\n%%%%EOF\n" % table)
        self.file.seek(0)


class ObjectWriter:
    """Writes the objects of one document into a file, under new numbers, with some of them exchanged."""

    def __init__(self, target: ObjectFile, pdf: Pdf) -> None:
        self.target, self.pdf = target, pdf
        self._numbers: dict[Number, int] = {}
        self._wanted: list[Number] = []

    def number_of(self, old: Number) -> int:
        if old not in self._numbers:
            self._numbers[old] = self.target.reserve()
            self._wanted.append(old)
        return self._numbers[old]

    def redirect(self, old: Any, number: int) -> Any:
        """Makes references to this object lead to one that another writer writes."""
        self._numbers[old.objgen] = number
        return old

    def stand_in(self, number: int | None = None) -> Any:
        """What stands in this document's objects for that one of the file, or for a new one."""
        return self.redirect(self.pdf.make_indirect(Dictionary()), number or self.target.reserve())

    def put(self, old: Any, value: Any, data: bytes | None = None) -> None:
        """Writes this in place of the old object. With `data` it is a stream."""
        self._write(self.number_of(old.objgen), value, data)

    def add(self, value: Any, data: bytes | None = None) -> Any:
        """Writes a new object, and returns what stands for it in other objects."""
        stand_in = self.stand_in()
        self.put(stand_in, value, data)
        return stand_in

    def add_content(self, content: bytes) -> Any:
        return self.add(Dictionary(Filter=Name.FlateDecode), zlib.compress(content))

    def copy_the_rest(self) -> None:
        """Copies every object that is referred to and was not put."""
        while self._wanted:
            old = self._wanted.pop()
            if old[0] and not self.target.is_written(number := self._numbers[old]):
                value = self.pdf.get_object(old)
                if isinstance(value, Stream):
                    self._write(number, value.stream_dict, value.read_raw_bytes())
                elif value is not None:
                    self._write(number, value, None)

    def finish(self, trailer: Any) -> None:
        entries = self._text(Dictionary({key: trailer[key] for key in ("/Root", "/Info") if key in trailer}))
        self.copy_the_rest()
        first_id = next(iter(as_list(trailer.get("/ID"))), None)
        self.target.finish(entries[2:-2], bytes(first_id) if isinstance(first_id, pikepdf.String) else None)

    def _write(self, number: int, value: Any, data: bytes | None) -> None:
        if data is not None:
            value = copy.copy(value)
            value.Length = len(data)
        self.target.write(number, self._text(value), data)

    def _text(self, value: Any) -> bytes:
        # References are read from the text, since pikepdf hands over an indirect number as a plain one.
        is_object = isinstance(value, pikepdf.Object)
        text = value.unparse(resolved=True) if is_object else Array([value]).unparse()[1:-1]
        return _STRING_OR_REFERENCE.sub(self._renumbered, text)

    def _renumbered(self, match: re.Match[bytes]) -> bytes:
        return match[0] if match[1] is None else b"%d 0 R" % self.number_of((int(match[1]), int(match[2])))


def inherited(page: Any, key: str) -> Any:
    """A page's entry, which may stand in the tree above it."""
    for _ in range(64):
        if not isinstance(page, Dictionary) or key in page:
            break
        page = page.get("/Parent")
    return page.get(key) if isinstance(page, Dictionary) else None


def inverse(matrix: Matrix) -> Matrix:
    """`Matrix.inverse` gets the translation wrong in older releases of pikepdf, such as 9.11 and 10.0."""
    a, b, c, d, e, f = matrix.shorthand
    return Matrix(1, 0, 0, 1, -e, -f) @ Matrix(a, b, c, d, 0, 0).inverse()


def as_list(value: Any) -> list[Any]:
    """An entry that may be missing, one item or an array."""
    return [] if value is None else list(value) if isinstance(value, Array) else [value]


def as_dictionary(value: Any) -> Any:
    """An entry that may be missing, or of the wrong kind."""
    return value if isinstance(value, Dictionary) else Dictionary()
