"""Writes that leave either the whole new file or the old state."""

import os
import shutil
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from inpaintvem.errors import InpaintError


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends without an error."""
    with _replacing(path, "") as temporary, temporary.open("w+b") as file:
        yield file


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """`atomic_write` for libraries that want a name; it has the suffix of `path`."""
    with _replacing(path, path.suffix) as temporary:
        yield temporary


def require_place(path: Path) -> None:
    """Refuse, before the work for it is done, a file whose folder cannot be made or written to."""
    folder = next(parent for parent in path.absolute().parents if os.path.lexists(parent))
    if not (os.access(folder, os.W_OK) and folder.is_dir()):
        raise InpaintError(f"Cannot write {path}: {folder} is not a folder that may be written to.")


def remove_leftovers(paths: Iterable[Path]) -> None:
    """Delete the temporary files that a killed process left while it wrote these paths."""
    prefixes = defaultdict(set)
    for path in paths:
        prefixes[path.parent].add(_prefix(path))
    for folder, wanted in prefixes.items():
        with suppress(OSError):
            for leftover in folder.glob(".*-*.partial*"):
                if leftover.name.partition("-")[0] in wanted:
                    leftover.unlink()


def _prefix(path: Path) -> str:
    # A checksum, since the name itself may already be as long as the file system allows.
    return f".{zlib.crc32(os.fsencode(path.name)):08x}"


@contextmanager
def _replacing(path: Path, suffix: str) -> Iterator[Path]:
    temporary = path.parent / f"{_prefix(path)}-{os.urandom(4).hex()}.partial{suffix}"
    try:
        if path.exists() and not path.is_file():
            raise InpaintError(f"Cannot write {path}: it is a folder or a device, not a file.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except FileExistsError as error:
            raise InpaintError(f"Cannot write {path}: {error.filename} is a file, not a folder.") from error
        yield temporary
        with temporary.open("r+b") as file:
            os.fsync(file.fileno())  # or a power cut could leave an empty file under the final name
        with suppress(OSError):
            shutil.copymode(path, temporary)
        temporary.replace(path)
    except OSError as error:
        raise InpaintError(f"Cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            temporary.unlink()
