"""What the project file and the checkpoint share: a ZIP archive of a JSON manifest and bare arrays."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from inpaintvem import __version__
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.settings import require_whole

_MAX_MANIFEST_BYTES = 256 * 2**20
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
# What reading a damaged archive raises.
SPOILT = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    TypeError,
    ValueError,
    AttributeError,
    ArithmeticError,
    RuntimeError,  # zipfile's word for an encrypted member
)


class Format(NamedTuple):
    kind: str  # in messages, and in the manifest's file name
    name: str  # as the manifest states it
    version: int

    def write_manifest(self, archive: zipfile.ZipFile, content: dict[str, Any]) -> None:
        manifest = {"format": self.name, "version": self.version, "written_by": __version__} | content
        text = json.dumps(manifest, indent=1, default=lambda number: number.item())
        archive.writestr(f"{self.kind}.json", text)

    def read_manifest(self, path: Path, archive: zipfile.ZipFile) -> dict[str, Any]:
        member = archive.getinfo(f"{self.kind}.json")
        require_whole(f"the size of {member.filename}", member.file_size, 0, _MAX_MANIFEST_BYTES)
        manifest: dict[str, Any] = json.loads(archive.read(member))
        if manifest["format"] != self.name:
            raise ValueError("it is of another format")
        require_whole("the format's version", manifest["version"], 1)
        if manifest["version"] > self.version:
            raise InpaintError(
                f"{path} was saved by InpaintVEM {manifest.get('written_by', 'of a later release')} in "
                f"{self.kind} format {manifest['version']}; this is InpaintVEM {__version__}, which reads "
                f"up to format {self.version}. Update InpaintVEM to open it."
            )
        return manifest

    @contextmanager
    def reading(self, path: Path) -> Iterator[zipfile.ZipFile]:
        """The open archive. Whatever a damaged one raises in the block becomes a sentence."""
        try:
            with zipfile.ZipFile(path) as archive:
                # We write no others, and each has errors of its own, which depend on Python's version.
                if any(member.compress_type not in _COMPRESSIONS for member in archive.infolist()):
                    raise ValueError("its compression is unknown")
                yield archive
        except OSError as error:
            raise InpaintError(f"Cannot read {path}: {error.strerror or error}.") from error
        except SettingsError as error:
            raise InpaintError(f"Cannot open {path}: {error}") from error
        except SPOILT as error:
            raise InpaintError(
                f"Cannot open {path}: it is damaged or is not an InpaintVEM {self.kind} ({error}). "
                "Try another copy."
            ) from error


def read_array(archive: zipfile.ZipFile, name: str, dtype: str, count: int | None = None) -> NDArray[Any]:
    member = archive.getinfo(name)
    if count is not None and member.file_size != count * np.dtype(dtype).itemsize:
        raise ValueError(f"{name} has the wrong size")
    array = np.frombuffer(archive.read(member), dtype)
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise ValueError(f"{name} is not finite")
    return array.astype(array.dtype.newbyteorder("="))
