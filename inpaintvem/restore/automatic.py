"""The `auto` and `fast` presets: the steered model in pixel units, on the neighbourhood of the damage alone."""

from collections import defaultdict
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.engine import Engine
from c1vem.mesh import ConformingMesh
from inpaintvem.restore.patches.library import Library
from inpaintvem.restore.recipe import Recipe
from inpaintvem.restore.regions import find_regions
from inpaintvem.restore.result import FieldUpdate, Figures, Progress, Restoration
from inpaintvem.restore.stages import RegionSolver
from inpaintvem.restore.triage import triage
from inpaintvem.restore.window import Window
from inpaintvem.restore.workers import merged


class _Advance(NamedTuple):
    region: int
    stage: str
    fraction: float  # of the region
    update: FieldUpdate | None


class _Solved(NamedTuple):
    update: FieldUpdate
    confidence: Floats
    changes: list[float]
    cells: int
    unknowns: int
    mesh: ConformingMesh | None


def restore_by_regions(
    image: Bools, mask: Bools, recipe: Recipe, engine: Engine, workers: int, keep_meshes: bool
) -> Generator[Progress, None, Restoration]:
    yield Progress(0.0, "Looking at the damage")
    sorting = triage(image, mask, recipe.reach, recipe.reach_per_depth)
    damaged = np.flatnonzero(mask)
    field = np.where(sorting.nearest.ravel()[damaged], np.float32(1), np.float32(-1))
    confidence = np.ones_like(field)
    yield Progress(
        0.0, "Looking at the damage", FieldUpdate(*np.divmod(damaged, mask.shape[1]), field.copy())
    )
    # The largest go first, so that the workers finish together.
    regions = sorted(find_regions(sorting.undecided, sorting.depth), key=lambda region: -region.pixels)
    if not regions:
        return Restoration.of(image, mask, field, confidence, (), Figures())
    library = Library(sorting.nearest, mask, recipe.copies)
    solved: dict[int, _Solved] = {}

    def solve(index: int) -> Generator[_Advance]:
        window = Window(regions[index], mask, sorting)
        solver = RegionSolver(window, recipe, library, engine)
        rows, columns = window.rows[window.kept] + window.top, window.columns[window.kept] + window.left
        update, changes = FieldUpdate(rows, columns, solver.field[window.kept]), []
        for stage in solver.stages():
            before, update = update, FieldUpdate(rows, columns, solver.field[window.kept].astype(np.float32))
            changes.append(float(np.sum((update.values - before.values) ** 2)))
            yield _Advance(index, stage, min(1, len(changes) / 12), update)
        mesh = solver.mesh.mesh
        kept = (
            ConformingMesh(mesh.transformed(shift=(window.left, window.top)), solver.mesh.in_damage)
            if keep_meshes
            else None
        )
        solved[index] = _Solved(
            update, solver.confidence[window.kept], changes, mesh.cell_count, solver.space.size, kept
        )

    shares = np.array([region.pixels for region in regions]) / sum(region.pixels for region in regions)
    done, stage = np.zeros(len(regions)), "Meshing"
    with closing(merged([solve(index) for index in range(len(regions))], workers)) as reports:
        for report in reports:
            if report:
                done[report.region], stage = report.fraction, report.stage
            yield Progress(min(1.0, float(shares @ done)), stage, report.update if report else None)

    parts = [solved[index] for index in range(len(regions))]
    for part in parts:
        places = np.searchsorted(damaged, part.update.rows * mask.shape[1] + part.update.columns)
        field[places], confidence[places] = part.update.values, part.confidence
    changes = np.sqrt(
        np.sum([part.changes for part in parts], axis=0) / sum(len(part.confidence) for part in parts)
    )
    figures = Figures(
        recipe.family,
        len(regions),
        sum(part.cells for part in parts),
        sum(part.unknowns for part in parts),
        len(changes),
        changes=tuple(changes.tolist()),
    )
    return Restoration.of(
        image, mask, field, confidence, tuple(part.mesh for part in parts if part.mesh), figures
    )
