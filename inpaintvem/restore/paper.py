"""The `paper` preset: the published model on the whole image, whose longer side has length 1."""

from collections.abc import Generator
from contextlib import closing
from itertools import chain

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.assembly.space import Space
from c1vem.engine import Engine
from c1vem.mesh import ConformingMesh, conforming_mesh, pixel_cells
from c1vem.stepping.step import Step
from inpaintvem.restore.paper_job import PaperInpainting
from inpaintvem.restore.result import FieldUpdate, Figures, Progress, Restoration
from inpaintvem.restore.sampling import at_gauss_points, at_pixel_centres, require_room, require_unknowns
from inpaintvem.settings import Settings

CELLS, GAMMA, LAMBDA0, TAU, STEPS = 128, 0.01, 5e4, 2e-5, 1000
_OPENING_STEPS = 50
_FINEST_FOR_GAUSS = 4  # pixels: a larger cell's Gauss points would miss some of its pixels


class PaperProblem:
    """The mesh, the data and the start: c = f on the known pixels, and 0 on D."""

    def __init__(self, image: Bools, mask: Bools, settings: Settings) -> None:
        side = max(image.shape)
        self.family = settings.mesh or "quad"
        cell_size = settings.cell_size or side / (settings.cells or CELLS)
        require_room(image.size, cell_size, self.family, settings.order)
        self.mesh: ConformingMesh = conforming_mesh(self.family, mask, cell_size)
        mesh = self.mesh.mesh
        self.space = Space(mesh.transformed(1 / side), settings.order)
        require_unknowns(self.space.size)
        self._cells = pixel_cells(mesh, image.shape)

        known = np.where(image, np.int8(1), np.int8(-1)) * ~mask
        if cell_size < _FINEST_FOR_GAUSS:
            samples = at_gauss_points(mesh, image.shape, 4 * settings.order - 2)
        else:
            samples = at_pixel_centres(mesh, self._cells, np.ones_like(mask))
        f = known[samples.rows, samples.columns].astype(float)
        self.job = PaperInpainting(
            samples.points._replace(weights=samples.points.weights / side**2),
            (settings.lambda0 or LAMBDA0) * abs(f) * samples.density,
            f,
            self.space.interpolate(lambda x, y: _between_pixels(known, x * side, y * side)),
            settings.gamma or GAMMA,
            settings.tau or TAU,
            settings.steps or STEPS,
            min(_OPENING_STEPS, (settings.steps or STEPS) // 2),
            until_steady=settings.steps is None,
        )

    def ended_steady(self, fraction: float) -> bool:
        """Whether a run whose last report had this fraction stopped at a steady state."""
        return fraction < 1 - 0.5 / self.job.steps

    def run(self, engine: Engine, watched: Bools) -> Generator[tuple[float, FieldUpdate]]:
        """The share of the time that has passed and the field at the watched pixels, from the start on."""
        points, rows, columns, density = at_pixel_centres(self.mesh.mesh, self._cells, watched)
        (real,) = np.nonzero(density)
        order = real[np.lexsort((columns[real], rows[real]))]  # that of `image[watched]`
        rows, columns = rows[order], columns[order]
        with closing(engine.on(self.space)(self.job)) as steps:
            for step in chain([Step(0.0, self.job.start)], steps):
                fraction = min(step.time / (self.job.steps * self.job.tau), 1.0)
                yield fraction, FieldUpdate(rows, columns, self.space.values(step.c, points)[order])


def _between_pixels(pixels: Floats, x: Floats, y: Floats) -> Floats:
    """The pixel at each point, or the mean of those that meet there."""
    height, width = pixels.shape
    total = np.zeros(x.shape)
    for dy in (-1e-6, 1e-6):
        for dx in (-1e-6, 1e-6):
            total += pixels[
                np.clip(y + dy, 0, height - 1).astype(int), np.clip(x + dx, 0, width - 1).astype(int)
            ]
    return total / 4


def restore_as_published(
    image: Bools, mask: Bools, settings: Settings, engine: Engine, keep_meshes: bool
) -> Generator[Progress, None, Restoration]:
    yield Progress(0.0, "Meshing")
    problem = PaperProblem(image, mask, settings)
    changes = []
    with closing(problem.run(engine, mask)) as states:
        field = next(states)[1].values
        for fraction, update in states:
            changes.append(float(np.sqrt(np.mean((update.values - field) ** 2))))
            field = update.values
            yield Progress(fraction, "Solving", update, changes[-1])
    space = problem.space
    figures = Figures(
        problem.family,
        1,
        space.mesh.cell_count,
        space.size,
        len(changes),
        changes=tuple(changes),
        steady_state=problem.ended_steady(fraction),
    )
    meshes = (problem.mesh,) if keep_meshes else ()
    return Restoration.of(image, mask, field, np.minimum(abs(field), 1), meshes, figures)
