"""The checkpoint: all that a run needs to go on exactly as it would have.

It is a ZIP archive. `checkpoint.json` holds the format's version, the settings and the run's figures. The
other members are bare little-endian arrays, so nothing in the file is executed:

    vertices                  float64 (x, y) of each vertex
    corner_counts, corners    int64: how many vertices each cell has, and their numbers, anticlockwise
    states                    float64 unknowns of c at each of the manifest's `times`, oldest first

The mesh is stored, since a later release's mesher may make another from the same settings.
"""

import zipfile
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from c1vem.element.unknowns import Layout
from c1vem.mesh.polygon import PolygonMesh
from c1vem.stepping.step import Step
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.files.archives import Format, read_array
from inpaintvem.files.atomic import atomic_write
from inpaintvem.limits import MAX_UNKNOWNS
from inpaintvem.settings import require_whole

FORMAT_VERSION = 1

_FORMAT = Format("checkpoint", "InpaintVEM advection checkpoint", FORMAT_VERSION)
_MAX_BYTES = 16 * 8 * MAX_UNKNOWNS  # the states and the mesh of the largest run


@dataclass(frozen=True, eq=False)
class Checkpoint:
    start: str  # the scenario, or the image's name
    settings: AdvectionSettings
    mesh: PolygonMesh
    past: tuple[Step, ...]  # the latest states, oldest first
    first_mass: float
    steps: int = 0
    snapshots: tuple[float, ...] = ()  # the times of those written so far

    @property
    def time(self) -> float:
        return self.past[-1].time


def write_checkpoint(path: Path, checkpoint: Checkpoint) -> None:
    manifest = {
        "start": checkpoint.start,
        "settings": asdict(checkpoint.settings),
        "times": [state.time for state in checkpoint.past],
        "first_mass": checkpoint.first_mass,
        "steps": checkpoint.steps,
        "snapshots": checkpoint.snapshots,
    }
    mesh = checkpoint.mesh
    with atomic_write(path) as file, zipfile.ZipFile(file, "w") as archive:
        _FORMAT.write_manifest(archive, manifest)
        archive.writestr("vertices", mesh.vertices.astype("<f8").tobytes())
        archive.writestr("corner_counts", mesh.corner_counts.astype("<i8").tobytes())
        archive.writestr("corners", mesh.corners.astype("<i8").tobytes())
        archive.writestr("states", np.array([state.c for state in checkpoint.past], "<f8").tobytes())


def read_checkpoint(path: Path) -> Checkpoint:
    with _FORMAT.reading(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MAX_BYTES:
            raise ValueError("it is larger than any run's")
        return _read(archive, _FORMAT.read_manifest(path, archive))


def _read(archive: zipfile.ZipFile, manifest: dict[str, Any]) -> Checkpoint:
    settings, mesh = AdvectionSettings(**manifest["settings"]), _read_mesh(archive)
    times = _times(manifest["times"])
    require_whole("the number of states", len(times), 1)
    require_whole("the number of steps", manifest["steps"], 0)
    states = read_array(archive, "states", "<f8").reshape(len(times), Layout(settings.order).total(mesh))
    return Checkpoint(
        str(manifest["start"]),
        settings,
        mesh,
        tuple(map(Step, times, states)),
        float(manifest["first_mass"]),
        manifest["steps"],
        _times(manifest["snapshots"]),
    )


def _read_mesh(archive: zipfile.ZipFile) -> PolygonMesh:
    """Checked here, since the compiled kernels trust their indices."""
    vertices = read_array(archive, "vertices", "<f8").reshape(-1, 2)
    counts, corners = read_array(archive, "corner_counts", "<i8"), read_array(archive, "corners", "<i8")
    if not (3 <= counts.min() <= counts.max() <= len(corners) == counts.sum()):
        raise ValueError("the mesh's cells do not fit its corners")
    if not np.array_equal(np.unique(corners), np.arange(len(vertices))):
        raise ValueError("the mesh's cells do not fit its vertices")
    mesh = PolygonMesh(vertices, np.concatenate([[0], np.cumsum(counts)]), corners)
    areas = mesh.geometry.areas
    if not (areas.min() > 0 and abs(areas.sum() - 1) < 1e-6 and abs(vertices - 0.5).max() < 0.5 + 1e-9):
        raise ValueError("the mesh does not cover the unit square")
    return mesh


def _times(stored: list[float]) -> tuple[float, ...]:
    times = tuple(map(float, stored))
    if not all(0 <= time < np.inf for time in times) or (np.diff(times) <= 0).any():
        raise ValueError("its times are not in order")
    return times
