"""The restoration of one region: a wide interface, steered along strokes, drawn to the prior, sharpened."""

from collections.abc import Iterator
from contextlib import closing

import numpy as np

from c1vem.arrays import Floats
from c1vem.assembly.space import Space
from c1vem.engine import Engine, Job
from c1vem.jobs import Sharpening, WideInterface
from c1vem.mesh import conforming_mesh, graded_size, pixel_cells
from c1vem.models.steered import Steered
from inpaintvem.restore.orientation import StructureTensor, steering
from inpaintvem.restore.patches.library import Library
from inpaintvem.restore.patches.vote import Ballot
from inpaintvem.restore.recipe import Recipe
from inpaintvem.restore.sampling import at_gauss_points, at_pixel_centres, require_room, require_unknowns
from inpaintvem.restore.window import Window


class RegionSolver:
    def __init__(self, window: Window, recipe: Recipe, library: Library, engine: Engine) -> None:
        self.window, self._recipe, self._library = window, recipe, library
        r = recipe
        domain = window.band(recipe.band)
        size = recipe.cell_size
        if window.depth.max() > 24:
            deep = np.zeros(window.shape, bool)
            deep[window.rows, window.columns] = window.depth > 12
            size = graded_size(~deep, size, max(size, 16), 0.125)
        else:
            require_room(np.count_nonzero(domain), size, r.family, r.order)
        self.mesh = conforming_mesh(recipe.family, window.unknown, size, domain)
        mesh = self.mesh.mesh
        self.space = Space(mesh, recipe.order, no_flux=False)
        require_unknowns(self.space.size)
        self._run = engine.on(self.space)
        cells = pixel_cells(mesh, window.shape)
        self._numbers = np.full(window.shape, -1, np.int32)
        self._numbers[window.rows, window.columns] = np.arange(len(window.rows))
        self._centres = at_pixel_centres(mesh, cells, cells >= 0)
        numbers = self._numbers[self._centres.rows, self._centres.columns]
        (real,) = np.nonzero((numbers >= 0) & (self._centres.density > 0))
        self._point_of = np.empty(len(window.rows), np.int64)
        self._point_of[numbers[real]] = real
        self._samples = self._centres
        if recipe.order > 2 or recipe.cell_size < 1:
            self._samples = at_gauss_points(mesh, window.shape, 2 * recipe.order)
        at = self._samples.rows, self._samples.columns
        self._number_at = self._numbers[at]
        self._known_weight = np.where(window.undecided[at], 0, recipe.fidelity) + 1e-9
        self._known_value = window.value[at].astype(float)
        trust = np.where(window.damaged, np.float32(recipe.guess_edges), np.float32(1))
        levels = max(r.levels, int(np.log2(window.depth.max() / 2 + 1)))
        self._structures = [
            StructureTensor(*at, trust, 2**level, r.grain, r.window) for level in range(levels)
        ]
        self._c = np.empty(0)
        self.prior = np.zeros((2, len(window.rows)))
        self.field = window.field

    def stages(self) -> Iterator[str]:
        """Yields after each solve, with its result in `field`."""
        r, window = self._recipe, self.window
        identity = np.repeat([[1.0], [0.0], [1.0]], len(self._known_value), axis=1)
        yield from self._solve("Filling", WideInterface(self._model(identity, r.stab0, r.tension0)))
        for _ in range(r.steer_rounds):
            yield from self._solve("Following strokes", WideInterface(self._steered()))
        ballots = [Ballot(look, window, self._library) for look in r.looks]
        trust = np.where(window.band(2), np.float32(1), np.float32(r.far_trust))
        trust[window.undecided] = r.guess_trust
        for turn in range(r.prior_rounds):
            if turn:
                trust[window.rows, window.columns] = r.guess_trust2 * abs(window.field)
            self.votes = [ballot.cast(trust, self._numbers) for ballot in ballots]
            votes, voters = sum(self.votes)
            self.prior = np.array([votes / (voters + 1e-30), r.prior_weight * voters**r.prior_power])
            model = self._steered()
            if turn + 1 < r.prior_rounds or not r.steps:
                yield from self._solve("Learning from the picture", WideInterface(model))
        if r.steps:
            yield from self._solve(
                "Sharpening", Sharpening(self._steered(), self._c, r.gamma, r.tau, r.steps)
            )

    @property
    def confidence(self) -> Floats:
        return np.minimum(abs(self.field), 1)

    def _steered(self) -> Steered:
        r = self._recipe
        structure = sum(
            r.coarse_say**level * s.of(self.window.value) for level, s in enumerate(self._structures)
        )
        return self._model(steering(structure, r.across, r.sharpness, r.faint), r.stabilisation, r.tension)

    def _model(self, tensor: Floats, stabilisation: float, tension: float) -> Steered:
        unknown = self._number_at >= 0
        value, weight = self.prior[:, self._number_at]
        weight = (self._known_weight + unknown * weight) * self._samples.density
        target = np.where(unknown, value, self._known_value)
        return Steered(self._samples.points, tensor, weight, target, stabilisation, tension)

    def _solve(self, stage: str, job: Job) -> Iterator[str]:
        with closing(self._run(job)) as steps:
            for step in steps:
                self._c = step.c
                self.field = self.space.values(step.c, self._centres.points)[self._point_of]
                self.window.field = self.field
                yield stage
