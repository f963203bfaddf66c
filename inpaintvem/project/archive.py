"""The project file: unfinished work, stored so that it reopens exactly.

A project is a ZIP archive. `project.json` holds the format's version, the settings and each page's size,
colours and metadata. The other members are bare little-endian arrays, so nothing in the file is executed:

    pages/N/image, mask, ink, paper          rows of bits, first pixel highest, each row padded to a byte
    pages/N/result/image, mask               the same
    pages/N/result/field, confidence         float32, one for each pixel of the result's mask, row by row
    pages/N/result/mesh_sizes                int64 (vertices, cells, corners) of each mesh
    pages/N/result/mesh_PART                 that part of every mesh, joined; see _MESH_PARTS
"""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from c1vem.arrays import Bools
from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files.archives import Format, read_array
from inpaintvem.files.atomic import atomic_write
from inpaintvem.files.page import Colours, Metadata
from inpaintvem.restore.result import Figures, Restoration
from inpaintvem.settings import Settings, require_positive, require_whole

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh

PROJECT_SUFFIX = ".ivem"
FORMAT_VERSION = 1

_FORMAT = Format("project", "InpaintVEM project", FORMAT_VERSION)
_LAYERS = ("image", "mask", "ink", "paper")
_MESH_PARTS = {"vertices": "<f8", "corner_counts": "<i8", "corners": "<i8", "in_damage": "u1"}


@dataclass(frozen=True, eq=False)
class Bitmap:
    """A boolean page at one bit a pixel, so that a whole book fits in memory."""

    bits: NDArray[np.uint8]
    width: int

    @classmethod
    def pack(cls, pixels: Bools) -> Bitmap:
        return cls(np.packbits(pixels, axis=1), pixels.shape[1])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.bits), self.width

    def blank(self) -> Bitmap:
        return Bitmap(np.zeros(self.bits.shape, np.uint8), self.width)

    def unpack(self) -> Bools:
        return np.unpackbits(self.bits, axis=1, count=self.width).view(bool)


@dataclass(frozen=True, eq=False)
class ProjectPage:
    image: Bitmap  # true = white
    mask: Bitmap
    ink: Bitmap  # hints
    paper: Bitmap
    colours: Colours
    metadata: Metadata
    result: Restoration | None = None


@dataclass(frozen=True, eq=False)
class Project:
    name: str  # of the image that it began with
    pages: tuple[ProjectPage, ...]
    settings: Settings
    current: int = 0  # the page on show


def write_project(path: Path, project: Project) -> None:
    manifest = {
        "name": project.name,
        "current": project.current,
        "settings": asdict(project.settings),
        "pages": [_describe(page) for page in project.pages],
    }
    with atomic_write(path) as file:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            _FORMAT.write_manifest(archive, manifest)
            for number, page in enumerate(project.pages):
                for name, array in _arrays(page):
                    archive.writestr(f"pages/{number}/{name}", array.tobytes())
        _check_size(path, archive)  # what could not be reopened must not replace what can


def read_project(path: Path) -> Project:
    with _FORMAT.reading(path) as archive:
        _check_size(path, archive)
        manifest = _FORMAT.read_manifest(path, archive)
        pages = manifest["pages"]
        require_whole("the number of pages", len(pages), 1, limits.MAX_PAGES)
        require_whole("the current page", manifest["current"], 0, len(pages) - 1)
        return Project(
            str(manifest["name"]),
            tuple(_PageReader(archive, number, page).read() for number, page in enumerate(pages)),
            Settings(**manifest["settings"]),
            manifest["current"],
        )


def _describe(page: ProjectPage) -> dict[str, Any]:
    return {
        "height": page.image.shape[0],
        "width": page.image.width,
        "dark": page.colours.dark,
        "light": page.colours.light,
        "dpi": page.metadata.dpi,
        "text": dict(page.metadata.text),
        "result": asdict(page.result.figures) if page.result else None,
    }


def _arrays(page: ProjectPage) -> Iterator[tuple[str, NDArray[Any]]]:
    for name in _LAYERS:
        yield name, getattr(page, name).bits
    if (result := page.result) is None:
        return
    yield "result/image", Bitmap.pack(result.image).bits
    yield "result/mask", Bitmap.pack(result.mask).bits
    yield "result/field", result.damaged_field.astype("<f4")
    yield "result/confidence", result.damaged_confidence.astype("<f4")
    meshes = [(m.mesh.vertices, m.mesh.corner_counts, m.mesh.corners, m.in_damage) for m in result.meshes]
    yield "result/mesh_sizes", np.array([[len(part) for part in mesh[:3]] for mesh in meshes], "<i8")
    for place, (name, dtype) in enumerate(_MESH_PARTS.items()):
        parts = [mesh[place].ravel() for mesh in meshes]
        yield f"result/mesh_{name}", np.concatenate(parts or [np.empty(0)]).astype(dtype)


def _check_size(path: Path, archive: zipfile.ZipFile) -> None:
    size = sum(member.file_size for member in archive.infolist())
    if size > limits.MAX_PROJECT_BYTES:
        raise InpaintError(
            f"{path} unpacks to {size / 2**30:.1f} GiB, and a project may hold "
            f"{limits.MAX_PROJECT_BYTES / 2**30:.1f} GiB. Split the pages over several projects."
        )


class _PageReader:
    def __init__(self, archive: zipfile.ZipFile, number: int, description: dict[str, Any]) -> None:
        self._archive, self._folder, self._page = archive, f"pages/{number}", description
        self._height, self._width = description["height"], description["width"]
        require_whole("a page's height", self._height, 1)
        require_whole("a page's width", self._width, 1)
        require_whole("the number of pixels on a page", self._height * self._width, 1, limits.MAX_PIXELS)

    def read(self) -> ProjectPage:
        image, mask, ink, paper = map(self._bitmap, _LAYERS)
        colours = Colours(self._colour("dark"), self._colour("light"))
        result = None if self._page["result"] is None else self._result(self._page["result"])
        return ProjectPage(image, mask, ink, paper, colours, self._metadata(), result)

    def _colour(self, name: str) -> tuple[int, int, int]:
        red, green, blue = self._page[name]
        for channel in (red, green, blue):
            require_whole("a colour's channel", channel, 0, 255)
        return red, green, blue

    def _metadata(self) -> Metadata:
        dpi = None
        if self._page["dpi"] is not None:
            across, down = self._page["dpi"]
            require_positive("dpi", min(across, down))
            dpi = (across, down)
        return Metadata(dpi, {key: str(text) for key, text in self._page["text"].items()})

    def _array(self, name: str, dtype: str, count: int | None = None) -> NDArray[Any]:
        return read_array(self._archive, f"{self._folder}/{name}", dtype, count)

    def _bitmap(self, name: str) -> Bitmap:
        bits = self._array(name, "u1", self._height * -(-self._width // 8))
        return Bitmap(bits.reshape(self._height, -1), self._width)

    def _result(self, figures: dict[str, Any]) -> Restoration:
        image, mask = self._bitmap("result/image").unpack(), self._bitmap("result/mask").unpack()
        damaged = int(np.count_nonzero(mask))
        return Restoration(
            image,
            mask,
            self._array("result/field", "<f4", damaged),
            self._array("result/confidence", "<f4", damaged),
            tuple(self._meshes()),
            Figures(**{**figures, "changes": tuple(map(float, figures["changes"]))}),
        )

    def _meshes(self) -> Iterator[ConformingMesh]:
        sizes = self._array("result/mesh_sizes", "<i8").reshape(-1, 3)
        if not len(sizes):
            return
        from c1vem.mesh.polygon import ConformingMesh, PolygonMesh  # loads numba

        lengths = (2 * sizes[:, 0], sizes[:, 1], sizes[:, 2], sizes[:, 1])
        parts = (
            np.split(self._array(f"result/mesh_{name}", dtype, int(length.sum())), np.cumsum(length)[:-1])
            for (name, dtype), length in zip(_MESH_PARTS.items(), lengths, strict=True)
        )
        for coordinates, counts, corners, in_damage in zip(*parts, strict=True):
            vertices = coordinates.reshape(-1, 2)
            stray = (corners < 0) | (corners >= len(vertices))
            if (counts < 3).any() or counts.sum() != len(corners) or stray.any():
                raise ValueError("a mesh's cells do not fit its vertices")
            offsets = np.concatenate([[0], np.cumsum(counts)])
            yield ConformingMesh(PolygonMesh(vertices, offsets, corners), in_damage != 0)
