"""`inpaintvem inpaint`: restore files and folders."""

import os
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from inpaintvem.batch.engine import run_batch
from inpaintvem.batch.events import STATUSES, Advance, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import identities, plan
from inpaintvem.batch.report import write_report
from inpaintvem.cli import EXIT_FAILED, EXIT_INTERRUPTED
from inpaintvem.cli import options as shared
from inpaintvem.cli.console import progress_bar, say
from inpaintvem.cli.options import option
from inpaintvem.detect import KINDS
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.atomic import require_place
from inpaintvem.files.names import is_image_name
from inpaintvem.settings import Settings
from inpaintvem.tones import METHODS

_FAILURES_REPEATED = 10


def inpaint(
    sources: Annotated[list[str], typer.Argument(metavar="IMAGE|FOLDER", help="What to restore.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE|FOLDER", help="Where results go.")],
    mask: Annotated[
        str | None, option("--mask", "FILE|FOLDER", "White is damaged. One for all, or paired by name.")
    ] = None,
    mask_color: Annotated[
        str | None, option("--mask-color", "COLOR", "The damage is painted on the image: red, #f00, 255,0,0.")
    ] = None,
    detect: Annotated[
        list[str] | None, option("--detect", KINDS, "Find lines or dust. Give it twice for both.")
    ] = None,
    invert_mask: Annotated[bool, typer.Option("--invert-mask", help="Black is damaged.")] = False,
    grow: Annotated[int, option("--grow", "PX", "Widen the damage by so many pixels.")] = 0,
    binarise: Annotated[
        str,
        typer.Option(
            "--binarise", "--binarize", metavar="METHOD", help=f"For grey scans: {', '.join(METHODS)}."
        ),
    ] = "auto",
    preset: shared.Preset = "auto",
    mesh: shared.Mesh = None,
    cells: shared.Cells = None,
    cell_size: shared.CellSize = None,
    order: shared.Order = 2,
    gamma: shared.Gamma = None,
    lambda0: shared.Lambda0 = None,
    tau: shared.Tau = None,
    steps: shared.Steps = None,
    solver: shared.Solver = None,
    mpi: shared.Mpi = None,
    jobs: Annotated[int | None, option("--jobs", "N", "Use N cores, not all of them.")] = None,
    recursive: Annotated[bool, typer.Option("--recursive", help="Take subfolders, and mirror them.")] = False,
    overwrite: shared.Overwrite = False,
    skip_existing: Annotated[
        bool, typer.Option("--skip-existing", help="Keep outputs that exist, to resume a batch.")
    ] = False,
    report: Annotated[str | None, option("--report", "FILE.json", "Record what became of each file.")] = None,
    save_field: Annotated[bool, typer.Option("--save-field", help="Also write OUTPUT.field.npy.")] = False,
    save_mesh: Annotated[bool, typer.Option("--save-mesh", help="Also write OUTPUT.mesh.vtu.")] = False,
) -> None:
    """Restore images, or folders of them.

    The damage comes from --mask, --mask-color or --detect, or else from NAME_mask beside each image.
    """
    if "" in (*sources, output, mask, report):  # as an unset shell variable gives; Path would make it "."
        raise SettingsError("The name of a file or folder is empty.")
    options = Options(
        settings=Settings(
            preset=preset,
            mesh=mesh,
            cells=cells,
            cell_size=cell_size,
            order=order,
            gamma=gamma,
            lambda0=lambda0,
            tau=tau,
            steps=steps,
            solver=solver,
            mpi=mpi,
        ),
        mask=None if mask is None else Path(mask),
        mask_colour=None if mask_color is None else _colour(mask_color),
        detect=tuple(dict.fromkeys(kind.strip() for kinds in detect or () for kind in kinds.split(","))),
        invert_mask=invert_mask,
        grow=grow,
        binarise=binarise,
        recursive=recursive,
        overwrite=overwrite,
        skip_existing=skip_existing,
        save_field=save_field,
        save_mesh=save_mesh,
        jobs=jobs,
    )
    tasks = plan([*map(Path, sources)], Path(output), options, into_folder=output.endswith(("/", os.sep)))
    unmasked = mask is None and options.uses_mask_files and not any(task.mask for task in tasks)
    if unmasked and all(map(os.path.exists, sources)):
        raise SettingsError("Say where the damage is, with --mask, --mask-color or --detect.")
    if report is not None:
        _check_report(Path(report), tasks, options)
    raise typer.Exit(_run(tasks, options, None if report is None else Path(report)))


def _colour(text: str) -> tuple[int, int, int]:
    from inpaintvem.files.masks import parse_colour

    return parse_colour(text)


def _check_report(report: Path, tasks: Sequence[Task], options: Options) -> None:
    """Now, and not after a night's work."""
    inputs = identities(path for task in tasks for path in (task.source, task.mask))
    if is_image_name(report) or identities([report]) & inputs or os.path.isdir(report):  # noqa: PTH112
        raise SettingsError(f"--report must name a JSON file, not {report}.")
    if os.path.lexists(report) and not (options.overwrite or options.skip_existing):
        raise InpaintError(f"{report} exists. Replace it with --overwrite.")
    require_place(report)


def _run(tasks: Sequence[Task], options: Options, report: Path | None) -> int:
    started = time.perf_counter()
    counts: Counter[str] = Counter()
    kept: dict[int, Outcome] = {}
    fractions: dict[int, float] = {}
    lone = len(tasks) == 1
    interrupted = False
    try:
        label = tasks[0].source.name if lone else f"{len(tasks)} files"
        with progress_bar(label) as bar, closing(run_batch(tasks, options)) as events:
            for event in events:
                if isinstance(event, Advance):
                    fractions[event.index] = event.fraction
                    stage = event.stage if lone else f"{tasks[event.index].source.name}: {event.stage}"
                    bar.update((counts.total() + sum(fractions.values())) / len(tasks), stage)
                    continue
                fractions.pop(event.index, None)
                counts[event.status] += 1
                if report or event.error:
                    kept[event.index] = event
                _tell(event, "" if lone else f"[{counts.total()}/{len(tasks)}] ")
    except KeyboardInterrupt:
        interrupted = True
    finally:
        seconds = time.perf_counter() - started
        if not lone:
            _summarise(counts, [outcome.error for outcome in kept.values() if outcome.error], seconds)
        if report:
            write_report(report, tasks, kept, options, seconds)
    if interrupted:
        say("Interrupted." if lone else "Interrupted. To carry on, run it again with --skip-existing.")
        return EXIT_INTERRUPTED
    return EXIT_FAILED if counts["failed"] else 0


def _tell(outcome: Outcome, count: str) -> None:
    task = outcome.task
    if outcome.status == "failed":
        say(f"{count}Error: {outcome.error}")
    elif outcome.status == "skipped":
        say(f"{count}Skipped {task.source}. {' '.join(outcome.notes + outcome.warnings)}")
        return
    else:
        say(f"{count}{outcome.status.capitalize()} {task.source} to {task.output} ({outcome.seconds:.1f} s)")
        for note in outcome.notes:
            say(f"  Note: {note}")
    for warning in outcome.warnings:
        say(f"  Warning: {warning}")


def _summarise(counts: Counter[str], errors: list[str], seconds: float) -> None:
    tally = ", ".join(f"{counts[status]} {status}" for status in STATUSES if counts[status])
    say(f"{tally or 'Nothing finished'} in {seconds:.1f} s.")
    if counts.total() > _FAILURES_REPEATED:  # they have scrolled away
        for error in errors[:_FAILURES_REPEATED]:
            say(f"  Failed: {error}")
        if len(errors) > _FAILURES_REPEATED:
            say(f"  and {len(errors) - _FAILURES_REPEATED} more; --report lists them all.")
