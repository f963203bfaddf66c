"""The restoration of one region: a wide interface, steered along strokes, drawn to the prior, sharpened."""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats
from c1vem.assembly.space import Space
from c1vem.engine import Engine, Job
from c1vem.mesh import pixel_cells
from c1vem.models.steered import Steered
from inpaintvem.restore.meshing import mesh_region
from inpaintvem.restore.orientation import Compass
from inpaintvem.restore.patches.library import Library
from inpaintvem.restore.patches.prior import Electorate, Prior
from inpaintvem.restore.recipe import Recipe
from inpaintvem.restore.sampling import at_gauss_points, at_pixel_centres, require_unknowns
from inpaintvem.restore.steered_jobs import Sharpening, WideInterface
from inpaintvem.restore.window import Window

_ANCHOR = 1e-12  # a weight everywhere, which keeps a piece of mesh without data from being singular
_STEP_COST = 0.1  # of a solve


class Stage(NamedTuple):
    name: str
    fraction: float
    field_changed: bool


class RegionSolver:
    def __init__(self, window: Window, recipe: Recipe, library: Library, engine: Engine) -> None:
        self.window, self._recipe, self._library, self._engine = window, recipe, library, engine
        self.mesh = mesh_region(window, recipe)
        mesh = self.mesh.mesh
        # The rim of the band is no wall, so its boundary conditions are the natural ones.
        self.space = Space(mesh, recipe.order, no_flux=False)
        require_unknowns(self.space.size)

        cells = pixel_cells(mesh, window.shape)
        self._samples = centres = at_pixel_centres(mesh, cells, cells >= 0)
        numbers = window.numbers[centres.rows, centres.columns]
        (real,) = np.nonzero((numbers >= 0) & (centres.density > 0))
        self._centres, self._centre_of = centres.points, np.empty(len(window.rows), np.int64)
        self._centre_of[numbers[real]] = real
        if recipe.order > 2 or recipe.cell_size < 1:  # too few pixels in a cell to integrate by
            self._samples = at_gauss_points(mesh, window.shape, 2 * recipe.order)

        at = self._samples.rows, self._samples.columns
        self._numbers = window.numbers[at]
        # Left to itself the field would run away toward the border, so there it leans on the nearest colour.
        leaning = self._at_samples(recipe.border_weight * window.exposure / window.depth**2)
        self._fidelity = np.where(window.undecided[at], leaning, recipe.fidelity) + _ANCHOR
        self._image = window.value[at].astype(float)
        self._compass = Compass(window, recipe.steering, *at, self._at_samples(window.depth))
        self._prior = Prior(*np.zeros((2, len(window.rows))))
        self._c: Floats = np.empty(0)
        self._work = 0.0
        self.field = window.field

    @property
    def confidence(self) -> Floats:
        return np.minimum(abs(self.field), 1) / (1 + (self.window.depth / 16) ** 2)

    def stages(self) -> Generator[Stage]:
        recipe = self._recipe
        yield self._stage("Meshing", 1)
        self._run = self._engine.on(self.space)
        identity = np.repeat([[1.0], [0.0], [1.0]], len(self._image), axis=1)
        yield from self._solve("Filling", WideInterface(self._model(identity, 1.0)))
        electorate = Electorate(self.window, recipe, self._library)
        for number, turn in enumerate(recipe.rounds, start=1):
            self._prior = yield from electorate.poll(
                turn, lambda: self._stage("Learning from the picture", 1)
            )
            model = self._steered()
            if number < len(recipe.rounds):
                yield from self._solve("Learning from the picture", WideInterface(model))
            else:
                job = Sharpening(model, self._c, recipe.gamma, recipe.tau, recipe.steps)
                yield from self._solve("Sharpening", job, _STEP_COST + 1 / recipe.steps)

    def _at_samples(self, per_unknown_pixel: Floats) -> Floats:
        """These values at the points that lie in unknown pixels, and 0 at the others."""
        return per_unknown_pixel[self._numbers] * (self._numbers >= 0)

    def _steered(self) -> Steered:
        narrowing = self._compass.narrowing[self._samples.points.offsets[:-1]]
        return self._model(self._compass.tensor(), self._recipe.steering.stabilisation * narrowing)

    def _model(self, tensor: Floats, stabilisation: Floats | float) -> Steered:
        prior_weight = self._at_samples(self._prior.weight)
        weight = self._fidelity + prior_weight
        target = (self._fidelity * self._image + prior_weight * self._prior.value[self._numbers]) / weight
        weight *= self._samples.density
        return Steered(self._samples.points, tensor, weight, target, stabilisation, self._recipe.tension)

    def _solve(self, name: str, job: Job, cost: float = 1) -> Generator[Stage]:
        with closing(self._run(job)) as steps:
            for step in steps:
                self._c = step.c
                self.field = self.window.field = self.space.values(step.c, self._centres)[self._centre_of]
                yield self._stage(name, cost, field_changed=True)

    def _stage(self, name: str, cost: float, field_changed: bool = False) -> Stage:
        recipe = self._recipe
        whole = 2 + len(recipe.rounds) * (len(recipe.looks) + 1) + _STEP_COST * recipe.steps
        self._work += cost
        return Stage(name, self._work / whole, field_changed)
