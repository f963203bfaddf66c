"""`inpaintvem demo`: the paper's Tests 4 to 6."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from inpaintvem.cli import options
from inpaintvem.cli.console import progress_bar, say
from inpaintvem.errors import InpaintError
from inpaintvem.files.inputs import is_taken
from inpaintvem.settings import Settings

_PANELS = ("start", "final", "binary")
_PIXELS = 512  # a multiple of 32, so that the pictures' outlines fall between pixels


def demo(
    test: Annotated[
        str, typer.Argument(metavar="stripes|cross|circle|all", help="The paper's Test 4, 5 or 6.")
    ] = "all",
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FOLDER", help="Where the panels go.")
    ] = Path("demo"),
    mesh: options.Mesh = None,
    cells: options.Cells = None,
    order: options.Order = 2,
    gamma: options.Gamma = None,
    lambda0: options.Lambda0 = None,
    tau: options.Tau = None,
    steps: options.Steps = None,
    solver: options.Solver = None,
    mpi: options.Mpi = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Run the paper's inpainting tests, and write their panels: start, final field, binarised."""
    from inpaintvem.restore.paper_tests import PAPER_TESTS, paper_test

    settings = Settings(
        preset="paper",
        mesh=mesh,
        cells=cells,
        order=order,
        gamma=gamma,
        lambda0=lambda0,
        tau=tau,
        steps=steps,
        solver=solver,
        mpi=mpi,
    )
    pictures = {name: paper_test(name, _PIXELS) for name in (PAPER_TESTS if test == "all" else [test])}
    paths = {
        name: [output / f"{name}_{mesh or 'quad'}_{panel}.png" for panel in _PANELS] for name in pictures
    }
    for path in (path for panels in paths.values() for path in panels):
        if is_taken(path) and not overwrite:
            raise InpaintError(f"{path} exists already. Add --overwrite to replace it.")

    import numpy as np

    from inpaintvem.files.write import write_field
    from inpaintvem.restore.paper import PaperProblem
    from inpaintvem.restore.result import PROJECTED_VALUE
    from inpaintvem.restore.run import solving

    with solving(settings) as engine:
        for name, (truth, mask) in pictures.items():
            problem = PaperProblem(truth, mask, settings)
            with progress_bar(name) as bar, closing(problem.run(engine, np.ones_like(mask))) as states:
                final = start = next(states)[1].values.reshape(mask.shape)
                for fraction, update in states:
                    final = update.values.reshape(mask.shape)
                    bar.update(fraction, "Solving")
            binary = np.where(final > 0, PROJECTED_VALUE, -PROJECTED_VALUE)
            for path, field in zip(paths[name], (start, final, binary), strict=True):
                write_field(path, field)
            right = np.mean((final > 0)[mask] == truth[mask])
            end = (
                f", steady from step {round(fraction * problem.job.steps)}"
                if problem.ended_steady(fraction)
                else ""
            )
            say(
                f"{name}: {right:.1%} of D recovered with {problem.space.size:,} unknowns{end}; "
                f"panels in {output}"
            )
