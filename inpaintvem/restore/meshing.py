"""A region's mesh: fine at thin strokes and along outlines, coarse deep inside a large hole."""

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.mesh import ConformingMesh, conforming_mesh
from c1vem.mesh.sizes import grown
from inpaintvem.restore.recipe import Recipe
from inpaintvem.restore.region_crop import DEEP, RegionCrop
from inpaintvem.restore.regions import BLOCK
from inpaintvem.restore.sampling import require_room

_DEPTH_PER_CELL = 10  # a cell deep in a hole is this many times smaller than its depth
_THIN_PIXELS = 6  # of thin stroke in a block; fewer are only a ragged edge
_UNSURE, _SURE = 0.3, 0.7
_MOST_FINE_CELLS = 300_000
_COARSEST = 16  # pixels, in holes up to 1000 across; past that the number of cells stays bounded


def near_interfaces(crop: RegionCrop, prior: Floats) -> Bools:
    """The unknown pixels beside an outline or a doubt. Elsewhere the solution is the prior's constant ±1."""
    value = crop.value.copy()
    value.ravel()[crop.places] = prior
    near = grown(value > -_SURE) & grown(value < _SURE) & crop.unknown
    return near if near.any() else crop.unknown


def mesh_region(crop: RegionCrop, recipe: Recipe, wanted: Bools, band: int) -> ConformingMesh:
    """A mesh of the `wanted` pixels and a band round them. The crop holds the prior."""
    domain, usual = wanted, recipe.cell_size
    for _ in range(band):
        domain = grown(domain)
    coarsest = max(_COARSEST, float(crop.depth.max()) / 32, usual)
    sizes = np.clip(crop.depth / _DEPTH_PER_CELL, usual, coarsest)
    if sizes.max() > usual:
        outlines = grown(grown(grown(crop.value > -_UNSURE) & grown(crop.value < _UNSURE))).take(crop.places)
        if np.count_nonzero(outlines) < _MOST_FINE_CELLS * usual**2:
            # So far from any known pixel, an outline is smooth and its place is not known to a pixel.
            sizes[outlines] = np.where(crop.depth[outlines] > 2 * DEEP, 2 * usual, usual)
    saved = np.sum((1 - (usual / sizes) ** 2) * domain.take(crop.places))  # by larger cells
    area = np.count_nonzero(domain) - saved
    require_room(float(area), usual, recipe.family, recipe.order)

    size: float | Floats = usual
    thin = _near_thin_strokes(crop, domain, recipe.thin_stroke)
    if recipe.fine_textures and np.count_nonzero(crop.textured) < _MOST_FINE_CELLS:
        thin.ravel()[crop.places[crop.textured]], sizes[crop.textured] = True, usual
    if thin.any() or sizes.max() > 2 * usual:
        size = np.where(thin, np.float32(usual / 2), np.float32(usual))
        deep = sizes > usual
        size[crop.rows[deep], crop.columns[deep]] = sizes[deep]
    return conforming_mesh(recipe.family, crop.unknown & domain, size, domain)


def _near_thin_strokes(crop: RegionCrop, domain: Bools, width: int) -> Bools:
    """The blocks round those in which known strokes or gaps are at most `width` pixels across."""
    if not width:
        return np.zeros(crop.shape, bool)
    counts = np.zeros([-(-side // BLOCK) for side in crop.shape], np.int64)
    colour = (crop.value > 0).view(np.int8) | (crop.damaged.view(np.int8) << 2)
    # Only the domain is looked at. The border, neither colour, keeps the steps inside the array.
    padded, across = np.pad(colour, width + 1, constant_values=4).ravel(), crop.shape[1] + 2 * width + 2
    places = np.flatnonzero(np.pad(domain & ~crop.damaged, width + 1))
    for step in (across, 1):
        edges = places[padded[places - step] + padded[places] == 1]
        second = [
            padded[edges + apart * step] + padded[edges + (apart + 1) * step] == 1 for apart in range(width)
        ]
        rows, columns = np.divmod(edges[np.any(second, 0)] - step - (width + 1) * (across + 1), across)
        np.add.at(counts, (rows // BLOCK, columns // BLOCK), 1)
    blocks = grown(counts >= _THIN_PIXELS)
    return blocks.repeat(BLOCK, 0).repeat(BLOCK, 1)[: crop.shape[0], : crop.shape[1]]
