"""Keeps a run from overwriting what it reads. Quick to import, as a batch is planned without NumPy."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from inpaintvem.errors import InpaintError

# For the whole process, since a file is often written by another thread than the one that asked for it.
_protected: list[set[object]] = []


def resolved(path: Path) -> Path:
    """The file that a write to `path` reaches: through links, and through folders yet to be made."""
    return Path(os.path.realpath(path))


def is_taken(path: Path) -> bool:
    """Whether a write to `path` would replace something."""
    # os.path, since Path's tests raise on a name that is too long or a folder that is closed.
    return os.path.lexists(path) or os.path.lexists(resolved(path))


def identities(paths: Iterable[Path | None]) -> set[object]:
    """Values that are equal for the same existing file, however its name is spelt."""
    found: set[object] = set()
    for path in filter(None, paths):
        for spelling in _spellings(path):
            try:
                status = spelling.stat()
            except OSError:
                continue
            # Some network drives number no files.
            found.add((status.st_dev, status.st_ino) if status.st_ino else os.path.normcase(resolved(path)))
            break
    return found


@contextmanager
def protecting(inputs: Iterable[Path | None]) -> Iterator[None]:
    """Until the block ends, every atomic write that would replace one of these files fails instead."""
    _protected.append(entry := identities(inputs))
    try:
        yield
    finally:
        _protected.remove(entry)


def require_not_input(path: Path) -> None:
    """Refuse a name that leads to a file which is being protected."""
    found = identities([path])
    if any(found & entry for entry in _protected.copy()):
        raise InpaintError(input_refusal(path))


def input_refusal(path: Path) -> str:
    return f"{path} is an input, and inputs are never overwritten. Choose another output."


def _spellings(path: Path) -> Iterator[Path]:
    yield path
    yield resolved(path)  # only where needed, since it costs a system call for each folder
