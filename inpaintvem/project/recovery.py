"""Copies of unsaved work that outlive a killed process.

Each window keeps its copy in a slot. NAME.ivem is the project as it first stood, with the scan. After that
only the pages that change are written, each as NAME.INDEX.page: a project of that page alone.

The system drops the lock on NAME.lock when the process dies, however it dies, so a copy whose lock can be
taken has lost its window. Where the file system has no locks, the lock file names a process to ask for.
"""

import errno
import os
import platform
import sys
import uuid
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from inpaintvem.errors import InpaintError
from inpaintvem.project.storage import PROJECT_SUFFIX, read_project, write_project
from inpaintvem.project.work import PageWork, Project

_HELD = (errno.EAGAIN, errno.EWOULDBLOCK, errno.EACCES, errno.EDEADLK)
_NO_WORK = PageWork()


class RecoverySlot:
    """It serves one opened file, until it is discarded."""

    def __init__(self, folder: Path, name: str | None = None) -> None:
        self.path = folder / f"{name or uuid.uuid4().hex}{PROJECT_SUFFIX}"
        self._lock_path = self.path.with_suffix(".lock")
        self._lock: BinaryIO | None = None
        self._stored: Project | None = None

    def claim(self) -> bool:
        """Takes the slot, unless a living window holds it."""
        if self._lock is None:
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                lock = self._lock_path.open("a+b", buffering=0)
                if _take(lock):
                    self._lock = lock
                else:
                    lock.close()
            except OSError as error:
                raise InpaintError(f"Cannot write in {self.path.parent}: {error.strerror}.") from error
        return self._lock is not None

    def save(self, project: Project) -> None:
        self.claim()
        if (stored := self._stored) is None:
            write_project(self.path, project)
        else:
            indices = stored.pages.keys() | project.pages.keys()
            changed = [i for i in indices if stored.pages.get(i) is not project.pages.get(i)]
            for index in changed or [project.current]:  # any page's file carries the settings
                page = replace(project, source=None, pages={index: project.pages.get(index, _NO_WORK)})
                write_project(self.path.with_suffix(f".{index}.page"), page)
            with suppress(OSError):
                os.utime(self.path)
        self._stored = project

    def read(self) -> Project:
        project = read_project(self.path)
        for path in sorted(self._page_paths(), key=lambda path: path.stat().st_mtime_ns):
            try:
                newer = read_project(path)
            except InpaintError as error:
                project = replace(project, warnings=(*project.warnings, str(error)))
            else:
                pages, warnings = {**project.pages, **newer.pages}, project.warnings + newer.warnings
                project = replace(newer, source=project.source, pages=pages, warnings=warnings)
        self._stored = project
        return project

    def release(self) -> None:
        """Lets go of the slot and leaves its copy for a later window."""
        if self._lock is not None:
            with suppress(OSError):
                self._lock.truncate(0)
            self._lock.close()
            self._lock = None

    def discard(self) -> None:
        self._stored = None
        for path in (self.path, *self._page_paths()):
            with suppress(OSError):
                path.unlink()
        self.release()
        with suppress(OSError):
            self._lock_path.unlink()

    def _page_paths(self) -> list[Path]:
        return list(self.path.parent.glob(f"{self.path.stem}.*.page"))


def claim_abandoned(folder: Path) -> RecoverySlot | None:
    """The newest copy whose window has died, if there is one."""
    saved: dict[str, float] = {}
    for path in folder.glob(f"[0-9a-f]*{PROJECT_SUFFIX}"):
        with suppress(OSError):  # its window may discard it at any moment
            saved[path.stem] = path.stat().st_mtime
    for name in sorted(saved, key=saved.__getitem__, reverse=True):
        slot = RecoverySlot(folder, name)
        if slot.claim():
            if slot.path.exists():
                return slot
            slot.discard()
    return None


def _take(lock: BinaryIO) -> bool:
    lock.seek(0)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in _HELD or _is_alive(lock.read().decode(errors="replace")):
            return False
    with suppress(OSError):
        lock.truncate(0)
        lock.write(f"{os.getpid()} {platform.node()}".encode())
    return True


def _is_alive(owner: str) -> bool:
    """A process that cannot be asked, as on another machine, is taken to have ended."""
    number, _, machine = owner.partition(" ")
    if sys.platform == "win32" or machine != platform.node():
        return False
    try:
        os.kill(int(number), 0)  # sends nothing
    except (OSError, ValueError, OverflowError):
        return False
    return True
