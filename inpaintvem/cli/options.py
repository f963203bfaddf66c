"""Options that several commands share. `Settings` checks their values."""

from collections.abc import Iterable
from typing import Annotated, Any

import typer

from inpaintvem.settings import MAX_ORDER, MESH_FAMILIES, PRESETS, SOLVERS


def option(name: str, value: str | Iterable[str], explanation: str) -> Any:
    """An option that takes a value, shown as a word or as its choices."""
    metavar = value if isinstance(value, str) else "|".join(value)
    return typer.Option(name, metavar=metavar, help=explanation)


Preset = Annotated[
    str,
    option(
        "--preset",
        PRESETS,
        "auto is the best; fast is quicker; geometry continues outlines and copies nothing from the page; "
        "paper is the published model.",
    ),
]
Mesh = Annotated[str | None, option("--mesh", MESH_FAMILIES, "The family of the mesh.")]
Cells = Annotated[int | None, option("--cells", "N", "Cells along the longer side (1/h).")]
CellSize = Annotated[float | None, option("--cell-size", "PX", "Or the side of a cell, in pixels.")]
Order = Annotated[int, option("--order", "K", f"The order of the elements, from 2 to {MAX_ORDER}.")]
Gamma = Annotated[float | None, option("--gamma", "X", "The interface width; more bridges wider gaps.")]
Lambda0 = Annotated[float | None, option("--lambda0", "X", "How firmly the undamaged pixels hold the field.")]
Tau = Annotated[float | None, option("--tau", "X", "The time step.")]
Steps = Annotated[int | None, option("--steps", "N", "The number of time steps.")]
Solver = Annotated[str | None, option("--solver", "NAME", f"The linear solver: {', '.join(SOLVERS)}.")]
Mpi = Annotated[int | None, option("--mpi", "N", "Solve on N MPI ranks, with PETSc.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace outputs that exist.")]
