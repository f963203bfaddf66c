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
from inpaintvem.files.inputs import require_not_input, resolved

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
            spool = _open_scratch(_existing_parent(path))
        except OSError:
            spool = cast(BinaryIO, tempfile.TemporaryFile())  # noqa: SIM115
    try:
        yield spool
    finally:
        with suppress(OSError):  # on a full disk it cannot flush what nobody will read
            spool.close()


@contextmanager
def scratch_folder_for(path: Path) -> Iterator[Path]:
    """A hidden folder beside `path`, for the block. If a kill leaves it, `remove_leftovers` finds it."""
    folder = _temporary_name(resolved(path), "")
    try:
        with explaining_write(path):
            folder.mkdir(parents=True)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def explaining_write(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InpaintError(f"Cannot write {path}: {error.strerror or error}.") from error


def require_place(path: Path) -> None:
    """Refuse, before the work for it is done, an input, or a file whose folder cannot be written to."""
    require_not_input(path)
    folder = _existing_parent(path)
    if not (os.access(folder, os.W_OK) and folder.is_dir() and _takes_files(folder)):
        raise InpaintError(f"Cannot write {path}: {folder} is not a folder that may be written to.")


def remove_leftovers(paths: Iterable[Path]) -> None:
    """Delete the temporary files that a killed process left while it wrote these paths."""
    prefixes = defaultdict(set)
    for path in map(resolved, paths):
        prefixes[path.parent].add(_prefix(path))
    for folder, wanted in prefixes.items():
        with suppress(OSError):
            for leftover in folder.glob(".*-*.partial*"):
                if leftover.name.partition("-")[0] in wanted:
                    shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()


def _existing_parent(path: Path) -> Path:
    whole = resolved(path)
    for parent in whole.parents:
        if os.path.lexists(parent):
            return parent
    raise InpaintError(f"Cannot write {path}: there is no drive or share {whole.anchor}.")


def _temporary_name(target: Path, suffix: str) -> Path:
    return target.parent / f"{_prefix(target)}-{os.urandom(4).hex()}.partial{suffix}"


def _prefix(path: Path) -> str:
    # A checksum, since the name itself may already be as long as the file system allows.
    return f".{zlib.crc32(os.fsencode(path.name)):08x}"


def _open_nameless(folder: Path) -> BinaryIO | None:
    """A file of which a kill leaves nothing. Only Linux has them, and not on every file system."""
    if hasattr(os, "O_TMPFILE") and Path(_OPEN_FILES).is_dir():
        with suppress(OSError):
            return os.fdopen(os.open(folder, os.O_TMPFILE | os.O_RDWR, 0o666), "w+b")
    return None


def _open_scratch(folder: Path) -> BinaryIO:
    """Not by `tempfile`, which on Windows takes a refusal for a name in use and tries billions of others."""
    if nameless := _open_nameless(folder):
        return nameless
    path, deleted_on_closing = folder / f".{os.urandom(8).hex()}", getattr(os, "O_TEMPORARY", 0)
    file = open(path, "x+b", opener=lambda name, flags: os.open(name, flags | deleted_on_closing, 0o600))  # noqa: SIM115
    if not deleted_on_closing:
        try:
            path.unlink()
        except OSError:
            file.close()
            raise
    return file


def _takes_files(folder: Path) -> bool:
    """Found by trying, since on Windows `os.access` calls every folder writable."""
    probe = folder / f".{os.urandom(8).hex()}"
    try:
        (_open_nameless(folder) or probe.open("xb")).close()
    except OSError as error:
        return not isinstance(error, PermissionError)  # the write itself explains any other failure
    with suppress(OSError):
        probe.unlink()
    return True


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
    target = resolved(path)  # a symbolic link stays, and what it points to is replaced
    temporary = _temporary_name(target, suffix)
    try:
        with explaining_write(path):
            if target.exists() and not target.is_file():
                raise InpaintError(f"Cannot write {path}: it is a folder or a device, not a file.")
            require_not_input(path)
            try:
                target.parent.mkdir(parents=True, exist_ok=True)
                path.parent.mkdir(parents=True, exist_ok=True)  # new/../a.png opens only if new exists
            except FileExistsError as error:
                raise InpaintError(
                    f"Cannot write {path}: {error.filename} is a file, not a folder."
                ) from error
            yield temporary
            with suppress(OSError):
                shutil.copymode(target, temporary)
            require_not_input(target)  # the name may have come to mean another file meanwhile
            temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()
