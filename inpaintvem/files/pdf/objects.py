"""A PDF file put together from another's objects, under their own numbers.

pikepdf holds in memory every stream that it is given or that it copies, which a long book does not fit.
"""

import copy
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO

import pikepdf
from pikepdf import Array, Dictionary, Pdf, Stream

Number = tuple[int, int]  # of an object and its generation

# PDFium may be used by one thread at a time, and qpdf's limits are those of the whole process.
LOCK = threading.RLock()

_REFERENCE = re.compile(rb"(?<![\d.])(\d{1,9}) (\d{1,5}) R\b")


class ObjectWriter:
    def __init__(self, file: BinaryIO, pdf: Pdf, version: str | None = None) -> None:
        self._file, self._pdf = file, pdf
        self._offsets: dict[Number, int] = {}
        self._wanted: set[Number] = set()
        file.write(f"%PDF-{version or pdf.pdf_version}\n".encode())

    def put(self, number: Number, value: Any, data: bytes | None = None) -> None:
        """Writes this in place of the object of that number. With `data` it is a stream."""
        if data is not None:
            value = copy.copy(value)
            value.Length = len(data)
        text = (
            value.unparse(resolved=True)
            if isinstance(value, pikepdf.Object)
            else Array([value]).unparse()[1:-1]
        )
        self._offsets[number] = self._file.tell()
        self._file.write(b"%d %d obj\n%s\n" % (*number, text))
        if data is not None:
            self._file.writelines([b"stream\n", data, b"\nendstream\n"])
        self._file.write(b"endobj\n")
        self._note_references(text)

    def add(self, value: Dictionary, data: bytes | None = None) -> Any:
        """Writes a new object, and returns what stands for it in other objects."""
        stand_in = self._pdf.make_indirect(Dictionary())
        self.put(stand_in.objgen, value, data)
        return stand_in

    def finish(self, trailer: Dictionary) -> None:
        """Copies every object that is referred to and was not put, and ends the file."""
        self._note_references(trailer.unparse())
        while self._wanted:
            number = self._wanted.pop()
            if number[0] and number not in self._offsets:
                value = self._pdf.get_object(number)
                if isinstance(value, Stream):
                    self.put(number, value.stream_dict, value.read_raw_bytes())
                elif value is not None:
                    self.put(number, value)
        table = self._file.tell()
        self._file.write(b"xref\n0 1\n0000000000 65535 f \n")
        for (number_in_file, generation), offset in sorted(self._offsets.items()):
            self._file.write(b"%d 1\n%010d %05d n \n" % (number_in_file, offset, generation))
        trailer.Size = max(self._offsets)[0] + 1
        self._file.write(b"trailer\n%s\nstartxref\n%d\n%%%%EOF\n" % (trailer.unparse(), table))
        self._file.seek(0)

    def _note_references(self, text: bytes) -> None:
        # From the text, since pikepdf hands over a number that is an object of its own as a plain number.
        self._wanted.update((int(number), int(generation)) for number, generation in _REFERENCE.findall(text))


def inherited(page: Any, key: str) -> Any:
    """A page's entry, which may stand in the tree above it."""
    for _ in range(64):
        if not isinstance(page, Dictionary) or key in page:
            break
        page = page.get("/Parent")
    return page.get(key) if isinstance(page, Dictionary) else None


def as_list(value: Any) -> list[Any]:
    """An entry that may be missing, one item or an array."""
    return [] if value is None else list(value) if isinstance(value, Array) else [value]


@contextmanager
def unpacking_at_most(size: int) -> Iterator[None]:
    """Makes qpdf refuse a stream that unpacks to more bytes. Older releases of pikepdf cannot."""
    set_limits: Any = getattr(pikepdf.settings, "set_qpdf_limits", lambda **_: {})
    with LOCK:
        before = set_limits(
            **dict.fromkeys(("flate_max_memory", "run_length_max_memory"), min(size, 2**32 - 1))
        )
        try:
            yield
        finally:
            set_limits(**before)
