"""What the tab's worker threads do, and what they report. Nothing here knows Qt.

A run writes the command's outputs to a scratch folder, and the tab reads its snapshots back from there. So
the window holds one picture and one thinned trace, however long the run is.
"""

import threading
import time
from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from c1vem.arrays import Floats
from inpaintvem.advection.folder import Reading, RunFolder
from inpaintvem.advection.pictures import SIDE, Levels, to_levels
from inpaintvem.advection.settings import AdvectionSettings
from inpaintvem.engines import open_engine
from inpaintvem.pipeline.loading import IMPORTING

MOST_POINTS = 2000
_REPORT_SECONDS = 0.1
_ARROWS_ACROSS = 17


class Request(NamedTuple):
    start: str | Path
    settings: AdvectionSettings
    solver: str | None = None
    mpi: int | None = None


class Preview(NamedTuple):
    picture: Levels
    arrows: Floats  # rows of x, y and the velocity there


class Report(NamedTuple):
    reading: Reading
    picture: Levels
    trace: Floats  # rows of time, mass and energy
    snapshots: tuple[float, ...]


@dataclass(frozen=True)
class Controls:
    paused: threading.Event = field(default_factory=threading.Event)
    cancelled: threading.Event = field(default_factory=threading.Event)
    # Set until the window has shown the last report, so that pictures do not queue up behind a busy window.
    unseen: threading.Event = field(default_factory=threading.Event)


class Trace:
    """Evenly thinned readings, always with the first and the latest."""

    def __init__(self) -> None:
        self._kept: list[Reading] = []
        self._stride = 1

    def add(self, reading: Reading) -> None:
        if self._kept and self._kept[-1].step % self._stride:
            self._kept.pop()
        if len(self._kept) == MOST_POINTS:
            self._kept, self._stride = self._kept[::2], 2 * self._stride
        self._kept.append(reading)

    def points(self) -> Floats:
        return np.array([(reading.time, reading.mass, reading.energy) for reading in self._kept])


def preview(request: Request) -> Preview:
    with IMPORTING:
        from c1vem.models.advective import vortex
        from inpaintvem.advection.starts import start_function

    def centres(side: int) -> Floats:
        along = (np.arange(side) + 0.5) / side
        return np.array(np.meshgrid(along, along[::-1]))

    x, y = centres(_ARROWS_ACROSS).reshape(2, -1)
    picture = to_levels(start_function(request.start, request.settings)(*centres(SIDE)))
    return Preview(picture, np.column_stack([x, y, *vortex(x, y)]))


def follow(request: Request, folder: Path, controls: Controls) -> Generator[Report, None, None]:
    """Run, and report a few times a second, at each pause and at the end."""
    with IMPORTING:
        from inpaintvem.advection.run import Run

    with open_engine(request.solver, request.mpi) as engine:
        run, trace, due = Run.begin(folder, request.start, request.settings), Trace(), 0.0
        if controls.cancelled.is_set():
            return
        with closing(run.advance(engine)) as readings:
            for reading in readings:
                trace.add(reading)
                pausing = controls.paused.is_set()
                wanted = time.monotonic() >= due and not controls.unseen.is_set()
                if wanted or pausing or reading.time == request.settings.end:
                    controls.unseen.set()
                    yield Report(reading, run.picture(), trace.points(), run.state.snapshots)
                    due = time.monotonic() + _REPORT_SECONDS
                while pausing and not controls.cancelled.wait(0.05):
                    pausing = controls.paused.is_set()
                if controls.cancelled.is_set():
                    return


def export_run(folder: RunFolder, snapshots: tuple[float, ...], parent: Path, name: str) -> Path:
    """Copy the run into a new folder in `parent`."""
    candidates = (parent / (f"{name}-{number}" if number > 1 else name) for number in count(1))
    copy = RunFolder(next(path for path in candidates if not path.exists()))
    folder.copy_to(copy)
    if not copy.animation.exists():
        copy.write_animation(snapshots)
    return copy.path
