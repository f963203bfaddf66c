"""A region's mesh: fine at thin strokes, coarse deep inside a large hole."""

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.mesh import ConformingMesh, conforming_mesh
from c1vem.mesh.sizes import grown
from inpaintvem.restore.recipe import Recipe
from inpaintvem.restore.regions import BLOCK
from inpaintvem.restore.sampling import require_room
from inpaintvem.restore.window import Window

_DEPTH_PER_CELL = 10  # a cell deep in a hole is this many times smaller than its depth
_THIN_PIXELS = 6  # of thin stroke in a block; fewer are only a ragged edge
_COARSEST = 16  # pixels, in holes up to 1000 across; past that the number of cells stays bounded


def mesh_region(window: Window, recipe: Recipe) -> ConformingMesh:
    domain, usual = window.band(recipe.band), recipe.cell_size
    size: float | Floats = usual
    thin = _near_thin_strokes(window, domain, recipe.thin_stroke) if recipe.thin_stroke else np.zeros(0, bool)
    deepest = float(window.depth.max())
    if thin.any() or deepest > 2 * usual * _DEPTH_PER_CELL:
        size = np.full(window.shape, usual, np.float32)
        if thin.any():
            size[thin] = usual / 2
        deep = window.depth > usual * _DEPTH_PER_CELL
        coarsest = max(_COARSEST, deepest / 32, usual)
        size[window.rows[deep], window.columns[deep]] = np.minimum(
            window.depth[deep] / _DEPTH_PER_CELL, coarsest
        )
        require_room(float(np.sum((usual / size[domain]) ** 2)), usual, recipe.family, recipe.order)
    else:
        require_room(int(np.count_nonzero(domain)), usual, recipe.family, recipe.order)
    return conforming_mesh(recipe.family, window.unknown, size, domain)


def _near_thin_strokes(window: Window, domain: Bools, width: int) -> Bools:
    """The blocks round those in which known strokes or gaps are at most `width` pixels across."""
    counts = np.zeros([-(-side // BLOCK) for side in window.shape], np.int64)
    colour = (window.value > 0).view(np.int8) | (window.damaged.view(np.int8) << 2)
    for picture, wanted, tally in ((colour, domain, counts), (colour.T, domain.T, counts.T)):
        edges = picture[:-1] + picture[1:] == 1
        second = np.zeros_like(edges)
        for apart in range(1, width + 1):
            second[:-apart] |= edges[apart:]
        rows, columns = np.nonzero(edges & second & wanted[1:])
        np.add.at(tally, (rows // BLOCK, columns // BLOCK), 1)
    blocks = grown(counts >= _THIN_PIXELS)
    return blocks.repeat(BLOCK, 0).repeat(BLOCK, 1)[: window.shape[0], : window.shape[1]]
