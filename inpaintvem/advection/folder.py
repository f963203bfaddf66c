"""The folder that a run writes into."""

import os
import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from inpaintvem.advection.pictures import write_animation
from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import atomic_path, atomic_write, remove_leftovers

_NUMBERED = re.compile(r"(\d{4,})_t[\d.e+-]+\.(png|vtu)")


class Reading(NamedTuple):
    """One step's figures, and one row of the CSV."""

    step: int
    time: float
    tau: float
    mass: float
    energy: float
    newton_iterations: int
    linear_iterations: int


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.checkpoint = path / "checkpoint.zip"
        self.history = path / "history.csv"
        self.series = path / "series.pvd"
        self.animation = path / "animation.gif"

    def picture(self, index: int, time: float) -> Path:
        return self.path / "snapshots" / f"{index:04d}_t{time:.6g}.png"

    def field(self, index: int, time: float) -> Path:
        return self.path / "fields" / f"{index:04d}_t{time:.6g}.vtu"

    def files(self) -> list[Path]:
        """Those that a run has written here. Any others are the user's, and are left alone."""
        single = (self.checkpoint, self.history, self.series, self.animation)
        return [*filter(os.path.lexists, single), *self._numbered(0)]

    def rewind(self, steps: int, snapshots: Sequence[float], due: Sequence[float]) -> None:
        """Remove what was written after a checkpoint; at the start of a run, that is everything."""
        coming = [
            name(*each) for each in enumerate(due, len(snapshots)) for name in (self.picture, self.field)
        ]
        with _writing(self.path):
            for path in (*self._numbered(len(snapshots)), self.animation):
                path.unlink(missing_ok=True)
            remove_leftovers([self.checkpoint, self.series, self.animation, *coming])
            self.write_series(snapshots)
            with self.history.open("a+b") as file:
                file.seek(0)
                kept = 0
                for line in file if steps else ():
                    step = re.match(rb"\d+", line)
                    if not line.endswith(b"\n") or (step and int(step[0]) > steps):
                        break
                    kept += len(line)
                file.truncate(kept)
                if not kept:
                    file.write(",".join(Reading._fields).encode() + b"\n")

    def record(self, reading: Reading, sync: bool = False) -> None:
        """`sync` puts the rows on the disk, as they must be before a checkpoint counts on them."""
        with _writing(self.history), self.history.open("ab") as file:
            file.write(",".join(f"{figure:.15g}" for figure in reading).encode() + b"\n")
            if sync:
                file.flush()
                os.fsync(file.fileno())

    def write_series(self, snapshots: Sequence[float]) -> None:
        """The index from which ParaView takes the fields and their times."""
        lines = ['<?xml version="1.0"?>', '<VTKFile type="Collection" version="0.1">', "<Collection>"]
        for index, time in enumerate(snapshots):
            lines.append(f'<DataSet timestep="{time!r}" file="fields/{self.field(index, time).name}"/>')
        with atomic_write(self.series) as file:
            file.write("\n".join([*lines, "</Collection>", "</VTKFile>", ""]).encode())

    def write_animation(self, snapshots: Sequence[float], target: Path | None = None) -> None:
        """Of the snapshots that are still there."""
        pictures = [(time, self.picture(index, time)) for index, time in enumerate(snapshots)]
        if pictures := [(time, path) for time, path in pictures if path.exists()]:
            write_animation(target or self.animation, pictures)

    def copy_to(self, other: "RunFolder") -> None:
        """The run may be going on: its checkpoint is copied first, so the copy has all that it counts on."""
        for path in self.files():
            copy_file(path, other.path / path.relative_to(self.path))

    def _numbered(self, first: int) -> Iterator[Path]:
        for path in sorted([*self.path.glob("snapshots/*.png"), *self.path.glob("fields/*.vtu")]):
            if (match := _NUMBERED.fullmatch(path.name)) and int(match[1]) >= first:
                yield path


def copy_file(source: Path, target: Path) -> None:
    with atomic_path(target) as temporary:
        shutil.copyfile(source, temporary)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InpaintError(f"Cannot write {error.filename or path}: {error.strerror or error}.") from error
