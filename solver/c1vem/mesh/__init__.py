"""Polygon meshes, and meshers that conform to a damaged region."""

from c1vem.mesh.families import conforming_mesh, unit_square_mesh
from c1vem.mesh.location import locate, pixel_cells
from c1vem.mesh.polygon import ConformingMesh, PolygonMesh
from c1vem.mesh.sizes import graded_size

__all__ = [
    "ConformingMesh",
    "PolygonMesh",
    "conforming_mesh",
    "graded_size",
    "locate",
    "pixel_cells",
    "unit_square_mesh",
]
