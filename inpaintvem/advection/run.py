"""An advective run: an iterator of steps that writes its folder as it goes."""

from collections import deque
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from c1vem.arrays import Floats
from c1vem.assembly.space import Space
from c1vem.element.quadrature import sample_points
from c1vem.engine import Engine
from c1vem.errors import SolverError
from c1vem.mesh import locate, unit_square_mesh
from c1vem.models.advective import vortex
from c1vem.models.cahn_hilliard import free_energy, total_mass
from c1vem.stepping.adaptive import MEMORY, interpolated
from c1vem.stepping.step import Step
from inpaintvem.advection import pictures
from inpaintvem.advection.checkpoint import Checkpoint, read_checkpoint, write_checkpoint
from inpaintvem.advection.folder import Reading, RunFolder
from inpaintvem.advection.job import AdvectionJob
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.advection.starts import start_function
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.vtu import write_vtu

_MAY_CHANGE = ("until", "frames")


class Run:
    """Make one with `begin` or `resume`. Neither writes anything; `advance` does."""

    def __init__(self, folder: RunFolder, state: Checkpoint, space: Space) -> None:
        self.folder, self.state, self.space = folder, state, space
        self._raster = Raster(space, pictures.SIDE)

    @classmethod
    def begin(cls, folder: Path, start: str | Path, settings: AdvectionSettings) -> "Run":
        """From a scenario's name or an image's path. It will replace any run that is in the folder."""
        function = start_function(start, settings)
        space = Space(unit_square_mesh(settings.mesh, settings.cells), settings.order)
        c = space.interpolate(function)
        state = Checkpoint(Path(start).name, settings, space.mesh, (Step(0.0, c),), total_mass(space, c))
        return cls(RunFolder(folder), state, space)

    @classmethod
    def resume(cls, folder: Path, start: str | Path | None = None, **settings: Any) -> "Run":
        """From the folder's checkpoint. Whatever is given must agree with it, but for until and frames."""
        path = RunFolder(folder).checkpoint
        state = read_checkpoint(path)
        if start is not None and Path(start).name != state.start:
            raise SettingsError(f"The run in {folder} started from {state.start}, not from {start}.")
        for name, value in settings.items():
            if name not in _MAY_CHANGE and value != (stored := getattr(state.settings, name)):
                raise SettingsError(
                    f"The run in {folder} has {name} = {stored}, not {value}. "
                    f"A resumed run may change {' and '.join(_MAY_CHANGE)} alone."
                )
        state = replace(state, settings=replace(state.settings, **settings))
        if state.settings.end < state.time:
            raise SettingsError(f"The run in {folder} is at t = {state.time:g} already; until is earlier.")
        return cls(RunFolder(folder), state, Space(state.mesh, state.settings.order))

    def picture(self) -> pictures.Levels:
        """Of the latest state."""
        return pictures.to_levels(self._raster(self.state.past[-1].c))

    def advance(self, engine: Engine) -> Generator[Reading, None, None]:
        """Yield the state that it starts from, then each step. Close it to stop; the checkpoint stays."""
        state, folder = self.state, self.folder
        job = AdvectionJob(state.settings, state.past, state.steps)
        due = deque(time for time in state.settings.snapshot_times() if time > state.time)
        if not state.snapshots:
            due.appendleft(state.time)
        try:
            runner = engine.on(self.space)
            write_checkpoint(folder.checkpoint, state)
            folder.rewind(state.steps, state.snapshots, due)
            self._write_snapshots(due)
            reading = self._read(state.past[-1], 0.0)
            if not state.steps:
                folder.record(reading)
            yield reading
            # More threads would gain little, and make the rounding depend on their number.
            with threadpool_limits(1), closing(runner(job)) as steps:
                for step in steps:
                    yield self._take(step, due, job)
        except SolverError as error:
            raise InpaintError(f"The run stopped at t = {self.state.time:.6g}. {error}") from error
        folder.write_animation(self.state.snapshots)

    def _take(self, step: Step, due: deque[float], job: AdvectionJob) -> Reading:
        before = self.state
        memory = MEMORY if before.settings.scheme == "adaptive" else 2
        self.state = replace(before, past=(*before.past, step)[-memory:], steps=before.steps + 1)
        reading = self._read(step, step.time - before.time)
        resumable = job.ends_leg(self.state.steps, step.time) or step.time == before.settings.end
        self.folder.record(reading, sync=resumable)
        self._write_snapshots(due)
        if resumable:
            write_checkpoint(self.folder.checkpoint, self.state)
        return reading

    def _read(self, step: Step, tau: float) -> Reading:
        mass = total_mass(self.space, step.c)
        energy = free_energy(self.space, step.c, self.state.settings.gamma)
        return Reading(
            self.state.steps, step.time, tau, mass, energy, step.newton_iterations, step.linear_iterations
        )

    def _write_snapshots(self, due: deque[float]) -> None:
        """They are interpolated between steps, so asking for more of them does not change the solution."""
        mesh = self.space.mesh
        while due and due[0] <= self.state.time:
            index, time = len(self.state.snapshots), due.popleft()
            c = interpolated(self.state.past[-5:], time)
            pictures.write_picture(self.folder.picture(index, time), pictures.to_levels(self._raster(c)))
            velocity = np.column_stack(vortex(*mesh.vertices.T)).astype(np.float32)
            at_vertices = c[: 3 * len(mesh.vertices) : 3]
            write_vtu(self.folder.field(index, time), [mesh], {"c": at_vertices, "velocity": velocity})
            self.state = replace(self.state, snapshots=(*self.state.snapshots, time))
            self.folder.write_series(self.state.snapshots)


class Raster:
    """Gives Π⁰c at the centres of side × side pixels over the unit square, the top row first."""

    def __init__(self, space: Space, side: int) -> None:
        along = (np.arange(side) + 0.5) / side
        centres = np.stack(np.meshgrid(along, along[::-1]), axis=-1).reshape(-1, 2)
        self._space, self._side = space, side
        self._points, self._pixels = sample_points(space.mesh, centres, locate(space.mesh, centres))

    def __call__(self, c: Floats) -> Floats:
        field = np.empty(self._side**2 + 1)  # the last is for the points that stand for no pixel
        field[self._pixels] = self._space.values(c, self._points)
        return field[:-1].reshape(self._side, self._side)
