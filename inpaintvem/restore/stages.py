"""The restoration of one region: a wide interface, steered along strokes, drawn to the prior, sharpened."""

from collections.abc import Generator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Bools, Floats
from c1vem.assembly.space import Space
from c1vem.engine import Engine, Job
from c1vem.mesh import pixel_cells
from c1vem.models.steered import Steered
from inpaintvem.restore.directions import StrokeDirections
from inpaintvem.restore.islands import without_islands
from inpaintvem.restore.meshing import mesh_region, near_interfaces
from inpaintvem.restore.patches.store import PatchStore
from inpaintvem.restore.prior import Prior
from inpaintvem.restore.recipe import Equation, Pull, Recipe
from inpaintvem.restore.region_crop import DEEP, RegionCrop
from inpaintvem.restore.sampling import at_gauss_points, at_pixel_centres, require_unknowns, thinned
from inpaintvem.restore.seams import without_seams
from inpaintvem.restore.steered_jobs import Sharpening, WideInterface

_ANCHOR = 1e-12  # a weight everywhere, which keeps a piece of mesh without data from being singular
_IN_TEXTURE = 16  # times the prior's weight, or the equation would round small dots and change the tone
_STEP_COST = 0.1  # of a solve
_LEARNING = "Learning from the picture"


class Stage(NamedTuple):
    name: str
    fraction: float
    field_changed: bool


class RegionSolver:
    def __init__(self, crop: RegionCrop, recipe: Recipe, store: PatchStore | None, engine: Engine) -> None:
        self.crop, self._recipe, self._store, self._engine = crop, recipe, store, engine
        self._rounds = recipe.patches.rounds if recipe.patches else ()
        searches = len(recipe.patches.scales) * len(self._rounds) if recipe.patches else 0
        self._fills = not recipe.patches or crop.depth.max() > recipe.patches.shallow
        solves = 1 + int(self._fills) + sum(turn.solved for turn in self._rounds[:-1])
        self._meshes_late = recipe.trims_mesh and solves == 1
        self._work, self._whole_work = 0.0, 2 + searches + solves + _STEP_COST * recipe.equation.steps
        self._c: Floats = np.empty(0)
        self.field = crop.field

    @property
    def confidence(self) -> Floats:
        """The prior's, where the equation agrees with it."""
        return np.maximum(self.prior.expected * np.sign(self.field), 0)

    def stages(self) -> Generator[Stage]:
        yield from self.learn()
        yield from self.sharpen(self._recipe.equation)

    def learn(self) -> Generator[Stage]:
        """The prior and the solves with a wide interface, in turn."""
        recipe, equation = self._recipe, self._recipe.equation
        self.prior = prior = Prior(self.crop, recipe, self._store)
        self.crop.field = prior.expected
        yield self._stage("Following outlines", 1)
        if not self._meshes_late:
            yield self._discretise(self.crop.unknown)
        if self._fills:
            yield from self._solve("Filling", WideInterface(self._model(prior.expected, equation.first)))
        for turn, blend in zip(self._rounds, recipe.blends[1:], strict=True):
            for _ in prior.learn(turn, blend):
                yield self._stage(_LEARNING, 1)
            self.crop.field = prior.expected
            if turn.solved and turn is not self._rounds[-1]:
                yield from self._solve(_LEARNING, WideInterface(self._model(prior.expected, equation.later)))
        self._store = None
        prior.forget_patches()
        if recipe.correction:
            for _ in prior.correct(recipe.correction):
                yield self._stage(_LEARNING, 0)
            self.crop.field = prior.expected

    def sharpen(self, equation: Equation) -> Generator[Stage]:
        """The last solve, at a finite γ."""
        prior, textured = self.prior.final(equation)
        if self._meshes_late:
            self.field = prior
            yield self._discretise(near_interfaces(self.crop, prior))
        model = self._model(prior, equation.last if self._rounds else equation.first)
        job = Sharpening(model, self._c, equation.gamma, equation.tau, equation.steps)
        for step, stage in enumerate(self._solve("Sharpening", job, _STEP_COST + 1 / equation.steps), 1):
            if step == equation.steps:
                if self._recipe.family != "quad":
                    self.field = without_seams(self.crop, self.field, textured)
                # The equation can pinch the tip off a stroke, which is an island too.
                self.field = without_islands(self.crop, self.field, textured, equation.pinhole)
            yield stage

    def _discretise(self, wanted: Bools) -> Stage:
        """Unknown pixels that the mesh of the `wanted` ones leaves out keep their values."""
        crop, recipe = self.crop, self._recipe
        self.mesh = mesh_region(crop, recipe, wanted, 1 if self._meshes_late else recipe.band)
        mesh = self.mesh.mesh
        # The rim of the band is no wall, so its boundary conditions are the natural ones.
        self.space = Space(mesh, recipe.order, no_flux=False)
        require_unknowns(self.space.size)
        self._run, self._c = self._engine.on(self.space), np.zeros(self.space.size)

        cells = pixel_cells(mesh, crop.shape)
        self._samples = centres = at_pixel_centres(mesh, cells, cells >= 0)
        numbers = crop.numbers[centres.rows, centres.columns]
        (self._real,) = np.nonzero((numbers >= 0) & (centres.density > 0))
        self._centres, self._meshed = centres.points, numbers[self._real]
        if recipe.order > 2 or recipe.cell_size < 1:  # too few pixels in a cell to integrate by
            self._samples = at_gauss_points(mesh, crop.shape, 2 * recipe.order)
        elif crop.depth.max() > DEEP:
            firsts = numbers[centres.points.offsets[:-1]]
            self._samples = thinned(mesh, centres, (firsts >= 0) & (crop.depth[firsts] > DEEP))

        at = self._samples.rows, self._samples.columns
        self._numbers = crop.numbers[at]
        self._unknown = self._numbers >= 0
        self._fidelity = ~crop.undecided[at] * recipe.equation.fidelity + _ANCHOR
        self._image = crop.value[at].astype(float)
        depth = crop.depth[self._numbers] * self._unknown
        self._directions = StrokeDirections(crop, recipe.equation.steering, *at, depth)
        return self._stage("Meshing", 1)

    def _model(self, prior: Floats, pull: Pull) -> Steered:
        """The equation with this p, and with A from what the crop now holds."""
        equation, samples = self._recipe.equation, self._samples
        prior = prior[self._numbers]
        prior_weight = pull.weight(prior, self.crop.depth[self._numbers])
        prior_weight[self.crop.textured[self._numbers] & (abs(prior) == 1)] *= _IN_TEXTURE
        weight = np.where(self._unknown, prior_weight, self._fidelity) * samples.density
        target = np.where(self._unknown, prior, self._image)
        narrowing = self._directions.narrowing[samples.points.offsets[:-1]]
        stabilisation = equation.steering.stabilisation * narrowing
        return Steered(
            samples.points, self._directions.tensor(), weight, target, stabilisation, equation.tension
        )

    def _solve(self, name: str, job: Job, cost: float = 1) -> Generator[Stage]:
        with closing(self._run(job)) as steps:
            for step in steps:
                field = self.field.astype(float)
                field[self._meshed] = self.space.values(step.c, self._centres)[self._real]
                self._c, self.field, self.crop.field = step.c, field, field
                yield self._stage(name, cost, field_changed=True)

    def _stage(self, name: str, cost: float, field_changed: bool = False) -> Stage:
        self._work += cost
        return Stage(name, self._work / self._whole_work, field_changed)
