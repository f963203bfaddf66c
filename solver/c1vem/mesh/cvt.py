"""CVT: a Lloyd-relaxed Voronoi mesh whose own edges run within the rim of the damage.

No cell is clipped, so all are convex. Seeds beside the outline trade some of their Lloyd step for one that
draws their edges into the rim, and a cell that still straddles the rim gets a new seed.
"""

import numpy as np
from scipy.spatial import KDTree

from c1vem.arrays import Bools, Floats, Ints
from c1vem.mesh.collapse import collapse_short_edges, welded
from c1vem.mesh.location import pixel_cells
from c1vem.mesh.outline import equal_parts, outline_segments
from c1vem.mesh.polygon import ConformingMesh
from c1vem.mesh.rim import Contacts, Zones, contacts, pixel_zones, rim_steps
from c1vem.mesh.sizes import at_points, limit_slope, size_field
from c1vem.mesh.trimming import trimmed
from c1vem.mesh.voronoi import OVER_RELAXATION, Cells, lloyd_steps, move_seeds, scatter_seeds, voronoi_cells

_MARGIN = 0.03  # pixels kept free on both sides of the rim, so that very short edges can always collapse
_SCRATCH_SIZE = 2.2  # the largest cells that follow a one-pixel scratch
_OUTLINE_SLOPE = 0.35
_RIM_RELAXATION = 0.6
_REPAIR_RELAXATION = 0.25
_REPAIR_STEPS = 32
_STEPS_PER_INSERTION = 4


def cvt_mesh(damaged: Bools, size: float | Floats, domain: Bools | None, steps: int = 16) -> ConformingMesh:
    field = _refined_at_outline(size_field(size, damaged.shape, domain), damaged)
    zones = pixel_zones(damaged)
    seeds = scatter_seeds(field)
    for step in range(steps):
        everyone = np.arange(len(seeds))
        cells = voronoi_cells(seeds, field, everyone)
        if step in (steps // 2, 3 * steps // 4):
            seeds = _with_new_seeds(seeds, everyone, cells, _contacts(cells, zones))
            continue
        lloyd = lloyd_steps(seeds, field, everyone, cells)
        drawn, on_rim = rim_steps(seeds, everyone, *cells, zones)
        factors = np.where(on_rim, _RIM_RELAXATION, OVER_RELAXATION if step < steps - 1 else 1)
        move_seeds(seeds, everyone, factors[:, None] * lloyd + drawn, field.shape)

    cells = _repaired(seeds, field, zones)
    mesh = collapse_short_edges(welded(cells, damaged.shape), zones)
    owners = pixel_cells(mesh, damaged.shape)
    within_rim = np.isnan(contacts(mesh.vertices[mesh.corners], mesh.offsets, zones, 0.0).beyond[:, 0])
    in_damage = within_rim & at_points(damaged, mesh.geometry.centroids)
    in_damage[owners[damaged]] = True
    return trimmed(mesh, in_damage, owners, domain)


def _refined_at_outline(field: Floats, damaged: Bools) -> Floats:
    """Lower the sizes where the outline bends or runs close to itself.

    An edge of length h stays within a fixed distance of a curve of radius r if h grows like √r. Here r is
    the radius of the largest discs that touch the outline from both sides.
    """
    if not (field[damaged] > _SCRATCH_SIZE).any():
        return field
    lines = outline_segments(damaged)
    if len(lines) == 0:
        return field
    spans = lines[:, 1] - lines[:, 0]
    lengths = np.hypot(*spans.T)
    counts = np.ceil(lengths).astype(np.int64)
    line, along = equal_parts(counts)
    points = lines[line, 0] + spans[line] * (along + 0.5 / counts[line])[:, None]
    normals = (spans[:, ::-1] * (1, -1) / lengths[:, None])[line]
    tree, wanted = KDTree(points), at_points(field, points)
    sizes = np.full(len(points), _SCRATCH_SIZE, np.float32)
    growing, radius = np.arange(len(points)), 1.0
    while len(growing := growing[sizes[growing] < wanted[growing]]) and radius < max(field.shape):
        radius *= 2
        for side in (radius, -radius):
            growing = growing[tree.query(points[growing] + side * normals[growing])[0] > radius - 0.5]
        sizes[growing] = _SCRATCH_SIZE * np.sqrt(radius)
    limits = np.full_like(field, np.inf)
    np.minimum.at(limits, (points[:, 1].astype(np.int64), points[:, 0].astype(np.int64)), sizes)
    return np.minimum(field, limit_slope(limits, _OUTLINE_SLOPE))


def _repaired(seeds: Floats, field: Floats, zones: Zones) -> Cells:
    """The diagram once no cell straddles the rim. Only seeds at and beside such cells move.

    After `_REPAIR_STEPS`, seeds are only added. That must end: they go on distinct pixel centres, and a cell
    cannot straddle once both of its contacts are seeds.
    """
    watched: Ints = np.arange(len(seeds))
    step = 0
    while True:
        cells = voronoi_cells(seeds, field, watched)
        found = _contacts(cells, zones)
        if not found.straddling.any():
            if len(watched) == len(seeds):
                return cells
            watched = np.arange(len(seeds))
            continue
        step += 1
        moving = _with_neighbours(watched, cells, found.straddling)
        if step > _REPAIR_STEPS or step % _STEPS_PER_INSERTION == 0:
            count = len(seeds)
            seeds = _with_new_seeds(seeds, watched, cells, found)
            watched = np.concatenate([moving, np.arange(count, len(seeds))])
        else:
            cells = voronoi_cells(seeds, field, moving)
            steps = _REPAIR_RELAXATION * lloyd_steps(seeds, field, moving, cells)
            move_seeds(seeds, moving, steps + rim_steps(seeds, moving, *cells, zones)[0], field.shape)
            watched = _with_neighbours(moving, cells, np.ones(len(moving), bool))


def _contacts(cells: Cells, zones: Zones) -> Contacts:
    return contacts(cells.points, cells.offsets, zones, _MARGIN)


def _with_neighbours(wanted: Ints, cells: Cells, chosen: Bools) -> Ints:
    beside = cells.neighbours[np.repeat(chosen, np.diff(cells.offsets))]
    return np.union1d(wanted[chosen], beside[beside >= 0])


def _with_new_seeds(seeds: Floats, wanted: Ints, cells: Cells, found: Contacts) -> Floats:
    """Add, for straddling cells, whichever contact is farther from all seeds. One may cure its neighbours."""
    if not found.straddling.any():
        return seeds
    ranks = np.full(len(seeds) + 1, len(seeds))  # the last entry answers for the border
    ranks[wanted[found.straddling]] = wanted[found.straddling]
    chosen = found.straddling & (wanted < np.minimum.reduceat(ranks[cells.neighbours], cells.offsets[:-1]))
    beyond, damaged = found.beyond[chosen], found.damaged[chosen]
    tree = KDTree(seeds[_with_neighbours(wanted, cells, chosen)], balanced_tree=False)
    added = np.where((tree.query(beyond)[0] > tree.query(damaged)[0])[:, None], beyond, damaged)
    return np.concatenate([seeds, np.unique(added, axis=0)])
