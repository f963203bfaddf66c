"""The `auto` and `fast` presets: the steered model in pixel units, solved near the damage alone."""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.engine import Engine
from c1vem.mesh import ConformingMesh
from inpaintvem.restore.excerpt import Excerpt
from inpaintvem.restore.patches.library import Library
from inpaintvem.restore.recipe import Recipe
from inpaintvem.restore.regions import find_regions
from inpaintvem.restore.result import FieldUpdate, Figures, Progress, Restoration
from inpaintvem.restore.stages import RegionSolver
from inpaintvem.restore.triage import triage
from inpaintvem.restore.window import Window
from inpaintvem.restore.workers import merged

_LOOKING = "Looking at the damage"


class _Advance(NamedTuple):
    region: int
    progress: Progress  # of that region


class _Solved(NamedTuple):
    update: FieldUpdate
    confidence: Floats
    squared_changes: list[float]
    cells: int
    unknowns: int
    mesh: ConformingMesh | None


def restore_by_regions(
    image: Bools, mask: Bools, recipe: Recipe, engine: Engine, workers: int, keep_meshes: bool
) -> Generator[Progress, None, Restoration]:
    yield Progress(0.0, _LOOKING)
    excerpt = Excerpt(image, mask)
    recipe = recipe.for_picture(excerpt.mask.size)
    sorting = triage(excerpt.image, excerpt.mask, recipe.reach, recipe.reach_per_depth)
    damaged, width = np.flatnonzero(excerpt.mask), excerpt.mask.shape[1]
    field = np.where(sorting.nearest.ravel()[damaged], np.float32(1), np.float32(-1))
    confidence, whole = np.ones_like(field), FieldUpdate(*np.divmod(damaged, width), field)
    yield Progress(0.0, _LOOKING, excerpt.on_page(whole))
    cost = 1 if recipe.family == "quad" else 6
    # The largest go first, so that the workers finish together.
    regions = sorted(find_regions(sorting.undecided, sorting.depth, cost), key=lambda region: -region.pixels)
    if not regions:
        return Restoration.of(image, mask, excerpt.on_page(whole).values, confidence, (), Figures())
    yield Progress(0.0, _LOOKING)
    library = Library(sorting.nearest, excerpt.mask, recipe.copies)
    solved: dict[int, _Solved] = {}

    def solve(index: int) -> Generator[_Advance]:
        solver = RegionSolver(Window(regions[index], excerpt.mask, sorting), recipe, library, engine)
        solved[index] = yield from _follow(index, solver, keep_meshes)

    shares = np.array([region.pixels for region in regions]) / sum(region.pixels for region in regions)
    done, stage = np.zeros(len(regions)), "Meshing"
    with closing(merged([solve(index) for index in range(len(regions))], workers)) as reports:
        for report in reports:
            update = change = None
            if report:
                done[report.region], update = report.progress.fraction, report.progress.update
                stage = report.progress.stage if len(regions) == 1 else "Restoring"
                # Regions are at different stages, so the largest stands for all until the end.
                change = None if report.region else report.progress.change
            yield Progress(min(1.0, float(shares @ done)), stage, update and excerpt.on_page(update), change)

    parts = [solved[index] for index in range(len(regions))]
    for part in parts:
        places = np.searchsorted(damaged, part.update.rows * width + part.update.columns)
        field[places], confidence[places] = part.update.values, part.confidence
    meshes = tuple(excerpt.mesh_on_page(part.mesh) for part in parts if part.mesh)
    return Restoration.of(
        image, mask, excerpt.on_page(whole).values, confidence, meshes, _figures(recipe.family, parts)
    )


def _follow(index: int, solver: RegionSolver, keep_mesh: bool) -> Generator[_Advance, None, _Solved]:
    """Run a region's stages, and report them in the excerpt's coordinates."""
    window, kept = solver.window, solver.window.kept
    update = FieldUpdate(
        window.rows[kept] + window.top, window.columns[kept] + window.left, solver.field[kept]
    )
    squared_changes = []
    with closing(solver.stages()) as stages:
        for stage, fraction, field_changed in stages:
            if not field_changed:
                yield _Advance(index, Progress(fraction, stage))
                continue
            before, update = update, update._replace(values=solver.field[kept].astype(np.float32))
            squared_changes.append(float(np.sum((update.values - before.values) ** 2)))
            change = (squared_changes[-1] / len(update.values)) ** 0.5
            yield _Advance(index, Progress(fraction, stage, update, change))
    mesh, in_damage = solver.mesh.mesh, solver.mesh.in_damage
    shifted = (
        ConformingMesh(mesh.transformed(shift=(window.left, window.top)), in_damage) if keep_mesh else None
    )
    return _Solved(
        update, solver.confidence[kept], squared_changes, mesh.cell_count, solver.space.size, shifted
    )


def _figures(family: str, parts: list[_Solved]) -> Figures:
    pixels = sum(len(part.confidence) for part in parts)
    changes = np.sqrt(np.sum([part.squared_changes for part in parts], axis=0) / pixels).tolist()
    cells, unknowns = sum(part.cells for part in parts), sum(part.unknowns for part in parts)
    return Figures(family, len(parts), cells, unknowns, len(changes), changes=tuple(changes))
