"""The project file: unfinished work, stored so that it reopens exactly.

A project is a ZIP archive of `project.json`, the scan and bare little-endian arrays, so nothing in it is
executed. Each version of the format has its own module, and is read into today's `Project`.
"""

import zipfile
from pathlib import Path

from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files.archives import Format
from inpaintvem.files.atomic import atomic_write
from inpaintvem.project import format1, format2, format3
from inpaintvem.project.work import Project

PROJECT_SUFFIX = ".ivem"
FORMAT_VERSION = 3

_FORMAT = Format("project", "InpaintVEM project", FORMAT_VERSION)
_READERS = {1: format1.read, 2: format2.read, 3: format3.read}


def write_project(path: Path, project: Project) -> None:
    with atomic_write(path) as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            _FORMAT.write_manifest(archive, format3.write(archive, project))
        _check_size(path, archive)  # what could not be reopened must not replace what can


def read_project(path: Path) -> Project:
    """The caller closes the project's source."""
    with _FORMAT.reading(path) as archive:
        _check_size(path, archive)
        manifest = _FORMAT.read_manifest(path, archive)
        return _READERS[manifest["version"]](archive, manifest)


def _check_size(path: Path, archive: zipfile.ZipFile) -> None:
    """The scan, which is stored as it is and never held in memory, does not count."""
    size = sum(
        member.file_size
        for member in archive.infolist()
        if (member.filename, member.compress_type) != ("source", zipfile.ZIP_STORED)
    )
    if size > limits.MAX_PROJECT_BYTES:
        raise InpaintError(
            f"{path} unpacks to {size / 2**30:.1f} GiB, and a project may hold "
            f"{limits.MAX_PROJECT_BYTES / 2**30:.1f} GiB. Split the pages over several projects."
        )
