"""The automatic presets: the steered model in pixel units, solved near the damage alone."""

import threading
from collections import Counter
from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.engine import Engine
from c1vem.mesh import ConformingMesh
from inpaintvem.restore.doubt import unhidden
from inpaintvem.restore.excerpt import Excerpt, Section
from inpaintvem.restore.patches.kept import KeptPatches
from inpaintvem.restore.patches.store import PatchStore
from inpaintvem.restore.recipe import Recipe
from inpaintvem.restore.region_crop import RegionCrop
from inpaintvem.restore.regions import Region, find_regions
from inpaintvem.restore.result import FieldUpdate, Figures, Progress, Restoration
from inpaintvem.restore.stages import RegionSolver
from inpaintvem.restore.surroundings import Surroundings
from inpaintvem.restore.triage import UNIT, Triage, triage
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


class _Stores:
    """The sections' patch stores. Each is made for its first region, and let go with its last."""

    def __init__(
        self, excerpt: Excerpt, sorting: Triage, regions: list[Region], kept: KeptPatches | None
    ) -> None:
        self._make = kept.store if kept else PatchStore
        self._excerpt, self._nearest, self._lock = excerpt, sorting.nearest, threading.Lock()
        self._waiting = Counter(excerpt.section(*region.middle) for region in regions)
        self._stores: dict[Section, PatchStore] = {}

    def take(self, region: Region, copies: int) -> PatchStore:
        top, _, left, _ = section = self._excerpt.section(*region.middle)
        with self._lock:
            if section not in self._stores:
                nearest, unknown = self._excerpt.in_section(section, self._nearest)
                self._stores[section] = self._make(nearest, unknown, copies, (top, left))
            self._waiting[section] -= 1
            return self._stores[section] if self._waiting[section] else self._stores.pop(section)


def restore_by_regions(
    image: Bools,
    mask: Bools,
    recipe: Recipe,
    engine: Engine,
    workers: int,
    keep_meshes: bool,
    surroundings: Surroundings | None = None,
) -> Generator[Progress, None, Restoration]:
    yield Progress(0.0, _LOOKING)
    excerpt = Excerpt(image, mask, surroundings)
    sorting = triage(excerpt.image, excerpt.mask, recipe.reach, recipe.reach_per_depth, bool(recipe.patches))
    damaged, width = np.flatnonzero(excerpt.mask), excerpt.mask.shape[1]
    field = np.where(sorting.nearest.ravel()[damaged], np.float32(1), np.float32(-1))
    whole = FieldUpdate((damaged // width).astype(np.int32), (damaged % width).astype(np.int32), field)
    yield Progress(0.0, _LOOKING, excerpt.in_image(whole))
    regions = find_regions(sorting.undecided, sorting.depth, (excerpt.top, excerpt.left), recipe)
    confidence = unhidden(sorting.depth.take(damaged) / np.float32(UNIT))
    if not regions:
        return Restoration.of(image, mask, excerpt.in_image(whole).values, confidence, (), Figures())
    yield Progress(0.0, _LOOKING)
    # Section by section, and in each the largest first, so that the workers finish together.
    regions.sort(key=lambda region: (excerpt.section(*region.middle), -region.pixels))
    stores = _Stores(excerpt, sorting, regions, surroundings.patches if surroundings else None)
    solved: dict[int, _Solved] = {}

    def solve(index: int) -> Generator[_Advance]:
        store = stores.take(regions[index], recipe.patches.copies) if recipe.patches else None
        crop = RegionCrop(regions[index], excerpt.mask, sorting, (excerpt.top, excerpt.left))
        solver = RegionSolver(crop, recipe, store, engine)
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
            yield Progress(min(1.0, float(shares @ done)), stage, update and excerpt.in_image(update), change)

    parts = [solved[index] for index in range(len(regions))]
    for part in parts:
        places = np.searchsorted(damaged, part.update.rows * width + part.update.columns)
        field[places] = part.update.values
        confidence[places] = part.confidence
    meshes = tuple(excerpt.mesh_in_image(part.mesh) for part in parts if part.mesh)
    return Restoration.of(
        image, mask, excerpt.in_image(whole).values, confidence, meshes, _figures(recipe.family, parts)
    )


def _follow(index: int, solver: RegionSolver, keep_mesh: bool) -> Generator[_Advance, None, _Solved]:
    """Run a region's stages, and report them in the excerpt's coordinates."""
    crop, kept = solver.crop, solver.crop.kept
    update = FieldUpdate(crop.rows[kept] + crop.top, crop.columns[kept] + crop.left, solver.field[kept])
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
    shifted = ConformingMesh(mesh.transformed(shift=(crop.left, crop.top)), in_damage) if keep_mesh else None
    return _Solved(
        update, solver.confidence[kept], squared_changes, mesh.cell_count, solver.space.size, shifted
    )


def _figures(family: str, parts: list[_Solved]) -> Figures:
    pixels = sum(len(part.confidence) for part in parts)
    squared = np.zeros(max(len(part.squared_changes) for part in parts))
    for part in parts:  # some leave out the first solve
        squared[-len(part.squared_changes) :] += part.squared_changes
    changes = np.sqrt(squared / pixels).tolist()
    cells, unknowns = sum(part.cells for part in parts), sum(part.unknowns for part in parts)
    return Figures(family, len(parts), cells, unknowns, len(changes), changes=tuple(changes))
