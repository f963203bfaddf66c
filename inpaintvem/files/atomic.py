"""Writes that leave either the whole new file or the old state."""

import errno
import os
import shutil
import tempfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, cast

from inpaintvem.errors import InpaintError

_OPEN_FILES = "/proc/self/fd"
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` when the block ends without an error.

    It is opened once, and for writing alone: network shares under GVFS refuse anything else.
    """
    with _replacing(path, "") as temporary:
        nameless = _open_nameless(temporary.parent)
        with nameless or temporary.open("wb") as file:
            yield file
            _sync(file)
            if nameless:
                _give_name(file, temporary)


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """`atomic_write` for libraries that want a name; it has the suffix of `path`."""
    with _replacing(path, path.suffix) as temporary:
        yield temporary
        try:
            file = temporary.open("r+b")
        except OSError:
            return  # a share that refuses this has sent the data when the file was closed
        with file:
            _sync(file)


@contextmanager
def spool_for(path: Path) -> Iterator[BinaryIO]:
    """Scratch space that vanishes with the process. Beside `path` if possible, since /tmp may be memory."""
    with explaining_write(path):
        try:
            spool = tempfile.TemporaryFile(prefix=".", dir=_existing_parent(path))  # noqa: SIM115
        except OSError:
            spool = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield cast(BinaryIO, spool)
    finally:
        with suppress(OSError):  # on a full disk it cannot flush what nobody will read
            spool.close()


@contextmanager
def explaining_write(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InpaintError(f"Cannot write {path}: {error.strerror or error}.") from error


def require_place(path: Path) -> None:
    """Refuse, before the work for it is done, a file whose folder cannot be made or written to."""
    folder = _existing_parent(path)
    if not (os.access(folder, os.W_OK) and folder.is_dir()):
        raise InpaintError(f"Cannot write {path}: {folder} is not a folder that may be written to.")


def remove_leftovers(paths: Iterable[Path]) -> None:
    """Delete the temporary files that a killed process left while it wrote these paths."""
    prefixes = defaultdict(set)
    for path in map(_followed, paths):
        prefixes[path.parent].add(_prefix(path))
    for folder, wanted in prefixes.items():
        with suppress(OSError):
            for leftover in folder.glob(".*-*.partial*"):
                if leftover.name.partition("-")[0] in wanted:
                    leftover.unlink()


def _followed(path: Path) -> Path:
    """A symbolic link stays, and what it points to is replaced."""
    return Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114


def _existing_parent(path: Path) -> Path:
    whole = _followed(path).absolute()
    for parent in whole.parents:
        if os.path.lexists(parent):
            return parent
    raise InpaintError(f"Cannot write {path}: there is no drive or share {whole.anchor}.")


def _prefix(path: Path) -> str:
    # A checksum, since the name itself may already be as long as the file system allows.
    return f".{zlib.crc32(os.fsencode(path.name)):08x}"


def _open_nameless(folder: Path) -> BinaryIO | None:
    """A file of which a kill leaves nothing. Only Linux has them, and not on every file system."""
    if hasattr(os, "O_TMPFILE") and Path(_OPEN_FILES).is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "w+b")
    return None


def _give_name(file: BinaryIO, path: Path) -> None:
    try:
        # With a folder's descriptor, even one that goes unused, Python makes the call that follows links.
        os.link(f"{_OPEN_FILES}/{file.fileno()}", path, src_dir_fd=file.fileno())
    except OSError:
        file.seek(0)
        with path.open("wb") as named:
            shutil.copyfileobj(file, named)
            _sync(named)


def _sync(file: BinaryIO) -> None:
    """Without this, a power cut could leave an empty file under the final name."""
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in _UNSUPPORTED:
            raise


@contextmanager
def _replacing(path: Path, suffix: str) -> Iterator[Path]:
    target = _followed(path)
    temporary = target.parent / f"{_prefix(target)}-{os.urandom(4).hex()}.partial{suffix}"
    try:
        with explaining_write(path):
            if target.exists() and not target.is_file():
                raise InpaintError(f"Cannot write {path}: it is a folder or a device, not a file.")
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
            except FileExistsError as error:
                raise InpaintError(
                    f"Cannot write {path}: {error.filename} is a file, not a folder."
                ) from error
            yield temporary
            with suppress(OSError):
                shutil.copymode(target, temporary)
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()
