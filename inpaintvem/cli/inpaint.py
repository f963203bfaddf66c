"""`inpaintvem inpaint`: restore files and folders."""

import glob
import os
import sys
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any

import typer

from inpaintvem.batch.engine import run_batch
from inpaintvem.batch.events import Advance, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import identities, plan
from inpaintvem.batch.report import write_report
from inpaintvem.cli import EXIT_FAILED, EXIT_INTERRUPTED
from inpaintvem.cli.console import progress_bar, say
from inpaintvem.cli.declared import takes_flags_of
from inpaintvem.cli.options import option
from inpaintvem.cli.outcomes import Tally, tell
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.atomic import require_place
from inpaintvem.files.names import is_image_name
from inpaintvem.pipeline.options import TRANSPARENT, Colour
from inpaintvem.settings import Settings

_SHELL_LEAVES_WILDCARDS = sys.platform == "win32"


@takes_flags_of(Options)
def inpaint(
    sources: Annotated[list[str], typer.Argument(metavar="IMAGE|PDF|FOLDER", help="What to restore.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="FILE|FOLDER", help="Where results go.")],
    report: Annotated[str | None, option("--report", "FILE.json", "Record what became of each file.")] = None,
    **given: Any,
) -> None:
    """Restore images and scanned PDFs, or folders of them.

    The damage comes from --mask, --mask-color or --detect, or else from NAME_mask beside each image.
    """
    if "" in (*sources, output, given["mask"], report):  # as an unset shell variable gives; not "."
        raise SettingsError("The name of a file or folder is empty.")
    options = _options(given)
    sources = [name for source in sources for name in _expanded(source)]
    tasks = plan([*map(Path, sources)], Path(output), options, into_folder=output.endswith(("/", os.sep)))
    unmasked = options.mask is None and options.uses_mask_files and not any(task.mask for task in tasks)
    if unmasked and all(map(os.path.exists, sources)):
        raise SettingsError("Say where the damage is, with --mask, --mask-color or --detect.")
    if report is not None:
        _check_report(Path(report), tasks, options)
    raise typer.Exit(_run(tasks, options, None if report is None else Path(report)))


def _options(given: dict[str, Any]) -> Options:
    settings = Settings(**{entry.name: given.pop(entry.name) for entry in fields(Settings)})
    kinds = (kind.strip() for listed in given["detect"] or () for kind in listed.split(","))
    parsed: dict[str, Any] = {
        "mask": None if given["mask"] is None else Path(given["mask"]),
        "mask_colours": tuple(dict.fromkeys(map(_colour, given["mask_colours"] or ()))),
        "detect": tuple(dict.fromkeys(kinds)),
    }
    return Options(settings=settings, **given | parsed)


def _colour(text: str) -> Colour:
    from inpaintvem.detect.colours import parse_mask_colour  # loads NumPy

    return TRANSPARENT if text.strip().lower() == TRANSPARENT else parse_mask_colour(text)


def _expanded(source: str) -> list[str]:
    if not _SHELL_LEAVES_WILDCARDS or os.path.lexists(source):
        return [source]
    # Brackets are common in names, and are no wildcard on Windows.
    return sorted(glob.glob(source.replace("[", "[[]"))) or [source]  # noqa: PTH207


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
    tally = Tally()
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
                    bar.update((tally.statuses.total() + sum(fractions.values())) / len(tasks), stage)
                    continue
                fractions.pop(event.index, None)
                tally.add(event)
                if report:
                    kept[event.index] = event
                tell(event, "" if lone else f"[{tally.statuses.total()}/{len(tasks)}] ")
    except KeyboardInterrupt:
        interrupted = True
    finally:
        seconds = time.perf_counter() - started
        if not lone:
            tally.summarise(seconds)
        if report:
            write_report(report, tasks, kept, options, seconds)
    if interrupted:
        say("Interrupted." if lone else "Interrupted. To carry on, run it again with --skip-existing.")
        return EXIT_INTERRUPTED
    return EXIT_FAILED if tally.statuses["failed"] else 0
