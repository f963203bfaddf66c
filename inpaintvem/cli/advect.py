"""`inpaintvem advect`: the paper's advective Cahn-Hilliard equation."""

import os
import time
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from inpaintvem.advection.settings import SCENARIOS, SCHEMES, AdvectionSettings
from inpaintvem.cli import EXIT_INTERRUPTED
from inpaintvem.cli import options as shared
from inpaintvem.cli.console import progress_bar, say
from inpaintvem.cli.options import option
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.inputs import identities, protecting, resolved
from inpaintvem.settings import MAX_ORDER, MESH_FAMILIES, Settings

if TYPE_CHECKING:
    from c1vem.engine import Engine
    from inpaintvem.advection.run import Run


def _setting(name: str, value: str | tuple[str, ...], explanation: str) -> Any:
    """Its default is None, which tells a setting that is left out from one that --resume must check."""
    return option(f"--{name}", value, f"{explanation}  [default: {getattr(AdvectionSettings, name)}]")


def advect(
    output: Annotated[str, typer.Option("--output", "-o", metavar="FOLDER", help="Where results go.")],
    start: Annotated[
        str | None,
        typer.Argument(metavar="cross|spinodal|IMAGE", help="The initial field; white is +1 and black -1."),
    ] = None,
    mesh: Annotated[str | None, _setting("mesh", MESH_FAMILIES, "The family of the mesh.")] = None,
    cells: Annotated[int | None, _setting("cells", "N", "Cells along a side (1/h).")] = None,
    order: Annotated[int | None, _setting("order", "K", f"The elements' order, 2 to {MAX_ORDER}.")] = None,
    until: Annotated[float | None, _setting("until", "T", "The final time.")] = None,
    peclet: Annotated[float | None, _setting("peclet", "X", "The Péclet number.")] = None,
    gamma: Annotated[float | None, _setting("gamma", "X", "The interface width.")] = None,
    scheme: Annotated[str | None, _setting("scheme", SCHEMES, "fixed is the paper's backward Euler.")] = None,
    tau: Annotated[float | None, _setting("tau", "X", "The fixed step, or the first adaptive one.")] = None,
    tolerance: Annotated[float | None, _setting("tolerance", "X", "The error of an adaptive step.")] = None,
    seed: Annotated[int | None, _setting("seed", "N", "For the spinodal start's noise.")] = None,
    frames: Annotated[int | None, _setting("frames", "N", "Evenly spaced snapshots.")] = None,
    solver: shared.Solver = None,
    mpi: shared.Mpi = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from FOLDER's checkpoint, to a later --until if given.")
    ] = False,
    overwrite: shared.Overwrite = False,
) -> None:
    """Run the advective Cahn-Hilliard equation in the paper's vortex.

    FOLDER gets snapshots, an animation, a VTU series for ParaView, a CSV of mass, energy and iterations,
    and a checkpoint.
    """
    options = {"mesh": mesh, "cells": cells, "order": order, "until": until, "peclet": peclet, "gamma": gamma}
    options |= {"scheme": scheme, "tau": tau, "tolerance": tolerance, "seed": seed, "frames": frames}
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    Settings(solver=solver, mpi=mpi)  # checks both
    if "" in (start, output):  # as an unset shell variable gives; Path would make it "."
        raise SettingsError("The name of a file or folder is empty.")
    if resume and overwrite:
        raise SettingsError("Give --resume or --overwrite, not both.")
    folder, settings = Path(output), None if resume else AdvectionSettings(**given)
    if not resume:
        _check_new_run(start, folder, overwrite)

    from inpaintvem.advection.run import Run
    from inpaintvem.engines import open_engine

    image = None if start is None or start in SCENARIOS else Path(start)
    with protecting([image]), open_engine(solver, mpi) as engine:
        run = Run.begin(folder, start, settings) if settings and start else Run.resume(folder, start, **given)
        _follow(run, engine)


def _check_new_run(start: str | None, folder: Path, overwrite: bool) -> None:
    from inpaintvem.advection.folder import RunFolder

    if start is None:
        raise SettingsError(f"Name the start: {', '.join(SCENARIOS)} or an image. Or give --resume.")
    is_image = start not in SCENARIOS
    if is_image and start.isalpha() and not os.path.lexists(start):
        raise SettingsError(f"The start must be {', '.join(SCENARIOS)} or an image file, not {start!r}.")
    earlier = RunFolder(folder if os.path.lexists(folder) else resolved(folder)).files()
    if is_image and identities([Path(start)]) & identities(earlier):
        raise InpaintError(
            f"{start} belongs to the run in {folder}, and would be lost. Choose another folder."
        )
    if earlier and not overwrite:
        raise InpaintError(
            f"{earlier[0]} exists. Go on with that run by --resume, or replace it with --overwrite."
        )


def _follow(run: "Run", engine: "Engine") -> None:
    settings, folder = run.state.settings, run.folder.path
    if settings.warning:
        say(f"Warning: {settings.warning}")
    if run.state.steps:
        say(f"Resuming at t = {run.state.time:.6g}, step {run.state.steps}.")
    started, reading = time.perf_counter(), None
    try:
        with progress_bar(run.state.start) as bar, closing(run.advance(engine)) as readings:
            for reading in readings:
                bar.update(reading.time / settings.end, f"t = {reading.time:.4g}, step {reading.step}")
    except KeyboardInterrupt:
        if reading is None:
            raise
        say(f"Interrupted at t = {reading.time:.6g}. To carry on, run it again with --resume.")
        raise typer.Exit(EXIT_INTERRUPTED) from None
    assert reading is not None
    say(
        f"Reached t = {reading.time:g} in {reading.step} steps ({time.perf_counter() - started:.1f} s). "
        f"The mass drifted by {reading.mass - run.state.first_mass:.1e}. Results are in {folder}."
    )
