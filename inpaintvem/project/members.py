"""The parts of a project file that every version of the format lays out alike."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from inpaintvem import limits
from inpaintvem.errors import SettingsError
from inpaintvem.files.archives import SPOILT, read_array
from inpaintvem.files.page import Colours, Metadata, Rgb
from inpaintvem.pipeline import Figures
from inpaintvem.project.layers import Bitmap
from inpaintvem.project.work import BlackAndWhite, Threshold
from inpaintvem.settings import require_positive, require_whole

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh

Json = dict[str, Any]
Arrays = Iterator[tuple[str, NDArray[Any]]]

SPOILT_RESULT = (*SPOILT, SettingsError)
_MESH_PARTS = {"vertices": "<f8", "corner_counts": "<i8", "corners": "<i8", "in_damage": "u1"}


@dataclass(frozen=True)
class Folder:
    """The members of an archive whose names begin alike."""

    archive: zipfile.ZipFile
    name: str

    def __truediv__(self, name: object) -> Folder:
        return Folder(self.archive, f"{self.name}/{name}")

    def array(self, name: str, dtype: str, count: int | None = None) -> NDArray[Any]:
        return read_array(self.archive, f"{self.name}/{name}", dtype, count)

    def bitmap(self, name: str, shape: tuple[int, int]) -> Bitmap:
        bits = self.array(name, "u1", shape[0] * -(-shape[1] // 8))
        return Bitmap(bits.reshape(shape[0], -1), shape[1])

    def write(self, arrays: Arrays) -> None:
        for name, array in arrays:
            self.archive.writestr(f"{self.name}/{name}", array.tobytes())


def describe_image(image: BlackAndWhite) -> Json:
    return {
        "height": image.white.shape[0],
        "width": image.white.width,
        "dark": image.colours.dark,
        "light": image.colours.light,
        "dpi": image.metadata.dpi,
        "text": dict(image.metadata.text),
    }


def read_image(folder: Folder, image: Json, threshold: Threshold | None = None) -> BlackAndWhite:
    height, width, dpi = image["height"], image["width"], None
    require_whole("a page's height", height, 1)
    require_whole("a page's width", width, 1)
    require_whole("the number of pixels on a page", height * width, 1, limits.MAX_PIXELS)
    if image["dpi"] is not None:
        across, down = image["dpi"]
        require_positive("dpi", min(across, down))
        dpi = (across, down)
    return BlackAndWhite(
        folder.bitmap("image", (height, width)),
        Colours(read_colour(image["dark"]), read_colour(image["light"])),
        Metadata(dpi, {key: str(text) for key, text in image["text"].items()}),
        threshold,
    )


def read_colour(channels: Sequence[int]) -> Rgb:
    red, green, blue = channels
    for channel in channels:
        require_whole("a colour's channel", channel, 0, 255)
    return red, green, blue


def read_figures(figures: Json) -> Figures:
    counts = {name: int(figures[name]) for name in ("regions", "cells", "unknowns", "steps")}
    changes = tuple(map(float, figures["changes"]))
    mesh, seconds = str(figures["mesh"]), float(figures["seconds"])
    is_steady = bool(figures.get("steady_state"))
    return Figures(mesh=mesh, seconds=seconds, changes=changes, steady_state=is_steady, **counts)


def mesh_arrays(conforming: Sequence[ConformingMesh]) -> Arrays:
    meshes = [(m.mesh.vertices, m.mesh.corner_counts, m.mesh.corners, m.in_damage) for m in conforming]
    yield "mesh_sizes", np.array([[len(part) for part in mesh[:3]] for mesh in meshes], "<i8")
    for place, (name, dtype) in enumerate(_MESH_PARTS.items()):
        parts = [mesh[place].ravel() for mesh in meshes]
        yield f"mesh_{name}", np.concatenate(parts or [np.empty(0)]).astype(dtype)


def read_meshes(folder: Folder) -> Iterator[ConformingMesh]:
    sizes = folder.array("mesh_sizes", "<i8").reshape(-1, 3)
    if not len(sizes):
        return
    from c1vem.mesh.polygon import ConformingMesh, PolygonMesh  # loads numba

    lengths = (2 * sizes[:, 0], sizes[:, 1], sizes[:, 2], sizes[:, 1])
    parts = (
        np.split(folder.array(f"mesh_{name}", dtype, int(length.sum())), np.cumsum(length)[:-1])
        for (name, dtype), length in zip(_MESH_PARTS.items(), lengths, strict=True)
    )
    for coordinates, counts, corners, in_damage in zip(*parts, strict=True):
        vertices = coordinates.reshape(-1, 2)
        stray = (corners < 0) | (corners >= len(vertices))
        if (counts < 3).any() or counts.sum() != len(corners) or stray.any():
            raise ValueError("a mesh's cells do not fit its vertices")
        offsets = np.concatenate([[0], np.cumsum(counts)])
        yield ConformingMesh(PolygonMesh(vertices, offsets, corners), in_damage != 0)


def lost_result(index: int) -> str:
    return f"A stored result on page {index + 1} is damaged. Its marks are kept: press Restore."
