"""The three mesh families behind one interface."""

from typing import Literal, get_args

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.mesh.polygon import ConformingMesh, PolygonMesh
from c1vem.mesh.quad import quad_mesh

Family = Literal["quad", "tri", "cvt"]
_UNIFORM_LLOYD_STEPS = 60
_MOST_CELLS = 2**30  # vertices and cells are numbered in 32 bits along the way


def conforming_mesh(
    family: str, damaged: Bools, size: float | Floats, domain: Bools | None = None
) -> ConformingMesh:
    """A mesh in pixel units whose marked cells hold every damaged pixel's centre and at most a one-pixel rim.

    `size` is the wanted cell size in pixels, one number or one per pixel; cells are smaller where the outline
    of the damage demands it. The mesh covers the image's rectangle exactly or, given a `domain`, the centres
    of that mask's pixels and of the damaged ones, and little more.
    """
    if family not in get_args(Family):
        raise ValueError(f"the mesh family must be one of {', '.join(get_args(Family))}, not {family!r}")
    damaged = _as_mask(damaged)
    if damaged.ndim != 2 or damaged.size == 0:
        raise ValueError(f"damaged must be a 2-D array with pixels in it, not one of shape {damaged.shape}")
    if domain is not None:
        domain = _as_mask(domain)
        _check_shape("domain", domain.shape, damaged.shape)
        domain |= damaged
    if np.ndim(size) == 0:
        size = float(size)
    else:
        size = np.ascontiguousarray(size, np.float32)
        _check_shape("size", size.shape, damaged.shape)
    smallest = float(np.min(size))
    if not (smallest > 0 and np.max(size) < np.inf):
        raise ValueError("the cell size must be positive and finite")
    if damaged.size > _MOST_CELLS * min(smallest, 1) ** 2:
        raise ValueError(
            f"a cell size of {smallest:g} pixels is too fine for an image of shape {damaged.shape}"
        )

    if domain is not None and not domain.any():
        return ConformingMesh(PolygonMesh.from_cells(np.empty((0, 2)), []), np.empty(0, bool))
    if family == "quad":
        return quad_mesh(damaged, size, domain)
    # TRI and CVT load SciPy's geometry, which a QUAD run need not wait for.
    if family == "tri":
        from c1vem.mesh.tri import tri_mesh

        return tri_mesh(damaged, size, domain)
    from c1vem.mesh.cvt import cvt_mesh

    return cvt_mesh(damaged, size, domain)


def unit_square_mesh(family: str, cells: int) -> PolygonMesh:
    """The paper's uniform mesh of the unit square at 1/h = `cells`."""
    if cells < 1:
        raise ValueError(f"a mesh needs at least one cell along each side, not {cells}")
    intact = np.zeros((cells, cells), bool)
    if family == "cvt":
        from c1vem.mesh.cvt import cvt_mesh

        mesh = cvt_mesh(intact, 1.0, None, _UNIFORM_LLOYD_STEPS).mesh
    else:
        mesh = conforming_mesh(family, intact, 1.0).mesh
    return PolygonMesh(mesh.vertices / cells, mesh.offsets, mesh.corners)


def _as_mask(mask: Bools) -> Bools:
    """A fresh array of the bytes 0 and 1: some imaging libraries store true as 255."""
    mask = np.ascontiguousarray(mask)
    return (mask.view(np.uint8) if mask.dtype == bool else mask) != 0


def _check_shape(name: str, shape: tuple[int, ...], expected: tuple[int, ...]) -> None:
    if shape != expected:
        raise ValueError(f"{name} has the shape {shape}, but damaged has {expected}")
