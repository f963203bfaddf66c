"""Polygon meshes as VTK's unstructured grids, for ParaView."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from inpaintvem.files.atomic import atomic_path

if TYPE_CHECKING:
    from c1vem.mesh.polygon import PolygonMesh

Data = Mapping[str, NDArray[Any]]

_KINDS = {3: "triangle", 4: "quad"}


def write_vtu(
    path: Path, meshes: Sequence["PolygonMesh"], on_vertices: Data | None = None, on_cells: Data | None = None
) -> None:
    """The meshes as one grid. The data run over all their vertices or cells, mesh after mesh."""
    import meshio

    firsts = np.cumsum([0, *(len(mesh.vertices) for mesh in meshes[:-1])])
    corners = np.concatenate([mesh.corners + first for mesh, first in zip(meshes, firsts, strict=True)])
    counts = np.concatenate([mesh.corner_counts for mesh in meshes])
    starts = np.cumsum(counts) - counts
    # meshio wants the cells in blocks of one corner count.
    blocks = {count: np.flatnonzero(counts == count) for count in np.unique(counts)}
    grid = meshio.Mesh(
        _spatial(np.concatenate([mesh.vertices for mesh in meshes])),
        [
            (_KINDS.get(count, "polygon"), corners[starts[cells, None] + np.arange(count)].astype(np.int32))
            for count, cells in blocks.items()
        ],
        {name: _spatial(values) for name, values in (on_vertices or {}).items()},
        {name: [values[cells] for cells in blocks.values()] for name, values in (on_cells or {}).items()},
    )
    with atomic_path(path) as temporary:
        meshio.vtu.write(temporary, grid)


def _spatial(values: NDArray[Any]) -> NDArray[Any]:
    """VTK's vectors have three components."""
    return np.pad(values, ((0, 0), (0, 1))) if values.ndim == 2 else values
