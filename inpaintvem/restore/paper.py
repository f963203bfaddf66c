"""The `paper` preset: the published model on the whole image, whose longer side has length 1."""

from collections.abc import Generator, Iterator
from contextlib import closing

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.assembly.space import Space
from c1vem.engine import Engine
from c1vem.jobs import PaperInpainting
from c1vem.mesh import ConformingMesh, conforming_mesh, pixel_cells
from c1vem.stepping.step import Step
from inpaintvem.restore.result import FieldUpdate, Figures, Progress, Restoration
from inpaintvem.restore.sampling import at_gauss_points, at_pixel_centres, require_room, require_unknowns
from inpaintvem.settings import Settings

CELLS, GAMMA, LAMBDA0, TAU, STEPS = 128, 0.01, 5e4, 2e-5, 1000
_FINEST_FOR_GAUSS = 4  # pixels: a larger cell's Gauss points would miss some of its pixels


class PaperProblem:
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
        )

    def steps(self, engine: Engine) -> Iterator[Step]:
        return engine.on(self.space)(self.job)

    def field(self, c: Floats) -> Floats:
        """Π⁰c at every pixel's centre."""
        field = np.empty(self._cells.shape)
        rows, columns, values = self.reader(np.ones(field.shape, bool))(c)
        field[rows, columns] = values
        return field

    def reader(self, chosen: Bools) -> "_Reader":
        return _Reader(self, chosen)


class _Reader:
    """Evaluates fields at the centres of some pixels, and gives them in the order of `image[chosen]`."""

    def __init__(self, problem: PaperProblem, chosen: Bools) -> None:
        self._space = problem.space
        self._points, rows, columns, density = at_pixel_centres(problem.mesh.mesh, problem._cells, chosen)
        (real,) = np.nonzero(density)
        self._order = real[np.lexsort((columns[real], rows[real]))]
        self._rows, self._columns = rows[self._order], columns[self._order]

    def __call__(self, c: Floats) -> FieldUpdate:
        return FieldUpdate(self._rows, self._columns, self._space.values(c, self._points)[self._order])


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
    read, end = problem.reader(mask), problem.job.steps * problem.job.tau
    field, changes = read(problem.job.start).values, []
    with closing(problem.steps(engine)) as steps:
        for step in steps:
            update = read(step.c)
            changes.append(float(np.sqrt(np.mean((update.values - field) ** 2))))
            field = update.values
            yield Progress(min(step.time / end, 1.0), "Solving", update, changes[-1])
    space = problem.space
    figures = Figures(
        problem.family, 1, space.mesh.cell_count, space.size, len(changes), changes=tuple(changes)
    )
    meshes = (problem.mesh,) if keep_meshes else ()
    return Restoration.of(image, mask, field, np.minimum(abs(field), 1), meshes, figures)
