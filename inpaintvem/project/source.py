"""The file that was opened, from which pages are read as they are needed."""

from __future__ import annotations

import os
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from inpaintvem.errors import InpaintError
from inpaintvem.files.read import ImageFile


class SourceFile:
    """Any thread may use it. After `secure`, nothing that happens to the original can harm the work."""

    def __init__(self, path: Path, scratch: tempfile.TemporaryDirectory[str] | None = None) -> None:
        self._file, self._scratch = ImageFile(path), scratch
        self.path, self.page_count = path, self._file.page_count
        self._lock = threading.RLock()
        try:
            self._bytes = path.open("rb")  # outlives the file's name
        except OSError as error:
            self._file.close()
            raise InpaintError(f"Cannot read {path}: {error.strerror}.") from error
        self._signature = _signature(os.fstat(self._bytes.fileno()))

    @classmethod
    def of_bytes(cls, name: str, data: IO[bytes]) -> SourceFile:
        return cls(*_private_copy(name, data))

    @contextmanager
    def reading(self) -> Iterator[ImageFile]:
        with self._lock:
            self._require_unchanged()
            try:
                is_in_place = _signature(self._file.path.stat()) == self._signature
            except OSError:
                is_in_place = False
            if not is_in_place:
                self.secure()
            yield self._file

    def secure(self) -> None:
        """Goes over to a private copy."""
        with self._lock:
            if self._scratch is None:
                self._require_unchanged()
                self._bytes.seek(0)
                path, self._scratch = _private_copy(self.path.name, self._bytes)
                self._file.close()
                self._bytes.close()
                self._file, self._bytes = ImageFile(path), path.open("rb")
                self._signature = _signature(path.stat())

    def copy_to(self, target: IO[bytes]) -> None:
        self.secure()
        with self._file.path.open("rb") as copy:
            shutil.copyfileobj(copy, target, 2**20)

    def close(self) -> None:
        with self._lock:
            self._file.close()
            self._bytes.close()
            if self._scratch is not None:
                self._scratch.cleanup()

    def _require_unchanged(self) -> None:
        if self._bytes.closed:
            raise InpaintError(f"{self.path.name} has been closed.")
        if _signature(os.fstat(self._bytes.fileno())) != self._signature:
            raise InpaintError(f"Another program has changed {self.path}. Open it again.")


def _signature(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


def _private_copy(name: str, data: IO[bytes]) -> tuple[Path, tempfile.TemporaryDirectory[str]]:
    try:
        scratch = tempfile.TemporaryDirectory(prefix="inpaintvem-", ignore_cleanup_errors=True)
        # The name shows in messages. One from a project may be any text.
        plain = "".join(letter if letter.isalnum() or letter in " .-_" else "_" for letter in name[-60:])
        path = Path(scratch.name, plain.strip(". ") or "scan")
        with path.open("wb") as file:
            shutil.copyfileobj(data, file, 2**20)
    except OSError as error:
        raise InpaintError(f"Cannot keep a temporary copy of {name}: {error.strerror or error}.") from error
    return path, scratch
