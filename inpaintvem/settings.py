"""The settings that the command line, the window and the project file share."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real

from inpaintvem.errors import SettingsError

PRESETS = ("auto", "fast", "geometry", "paper")
MESH_FAMILIES = ("quad", "tri", "cvt")
SOLVERS = ("embedded", "mumps", "bjacobi", "gamg", "boomeramg")
MAX_ORDER = 6


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to restore. None leaves a value to the preset.

    `gamma`, `lambda0` and `tau` are the coefficients of the paper's equation. Under `paper` the unit of
    length is the image's longer side; under the other presets it is the pixel.
    """

    preset: str = "auto"
    mesh: str | None = None
    cells: int | None = None  # 1/h: cells along the image's longer side
    cell_size: float | None = None  # the same choice, in pixels
    order: int = 2
    gamma: float | None = None
    lambda0: float | None = None
    tau: float | None = None
    steps: int | None = None
    solver: str | None = None  # embedded in one process, block Jacobi on MPI ranks
    mpi: int | None = None  # ranks to spawn

    def __post_init__(self) -> None:
        require_choice("preset", self.preset, PRESETS)
        require_whole("order", self.order, 2, MAX_ORDER)
        for name, choices in (("mesh", MESH_FAMILIES), ("solver", SOLVERS)):
            if getattr(self, name) is not None:
                require_choice(name, getattr(self, name), choices)
        for name in ("cell_size", "gamma", "lambda0", "tau"):
            if getattr(self, name) is not None:
                require_positive(name, getattr(self, name))
        for name in ("cells", "steps", "mpi"):
            if getattr(self, name) is not None:
                require_whole(name, getattr(self, name), 1)
        if self.cells is not None and self.cell_size is not None:
            raise SettingsError("Give cells or cell_size, not both: each sets the size of the mesh's cells.")
        if self.mpi is not None and self.solver == "embedded":
            raise SettingsError("The embedded solver runs in one process; with mpi, choose a PETSc solver.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise SettingsError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")


def require_positive(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise SettingsError(f"{name} must be a finite number above 0, not {value!r}.")


def require_whole(name: str, value: object, least: int, most: float = math.inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
        raise SettingsError(f"{name} must be a whole number {bounds}, not {value!r}.")
