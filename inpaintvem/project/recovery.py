"""Copies of unsaved work that outlive a killed process.

Each window keeps its copy in a slot: a project file beside a lock file. The system drops the lock when the
process dies, however it dies, so a copy whose lock can be taken has lost its window.
"""

import sys
import uuid
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from inpaintvem.errors import InpaintError
from inpaintvem.project.archive import PROJECT_SUFFIX, Project, write_project


class RecoverySlot:
    def __init__(self, folder: Path, name: str | None = None) -> None:
        self.path = folder / f"{name or uuid.uuid4().hex}{PROJECT_SUFFIX}"
        self._lock_path = self.path.with_suffix(".lock")
        self._lock: BinaryIO | None = None

    def claim(self) -> bool:
        """Takes the slot, unless a living window holds it."""
        if self._lock is None:
            try:
                self.path.parent.mkdir(parents=True, exist_ok=True)
                lock = self._lock_path.open("ab")
            except OSError as error:
                raise InpaintError(f"Cannot write in {self.path.parent}: {error.strerror}.") from error
            if _try_lock(lock):
                self._lock = lock
            else:
                lock.close()
        return self._lock is not None

    def save(self, project: Project) -> None:
        self.claim()  # on a file system without locks, an unlocked copy is better than none
        write_project(self.path, project)

    def release(self) -> None:
        """Lets go of the slot and leaves its copy for a later window."""
        if self._lock is not None:
            self._lock.close()
            self._lock = None

    def discard(self) -> None:
        with suppress(OSError):
            self.path.unlink()
        self.release()
        with suppress(OSError):
            self._lock_path.unlink()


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


def _try_lock(file: BinaryIO) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        return False
    return True
