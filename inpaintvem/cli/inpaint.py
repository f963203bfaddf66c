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

from inpaintvem.batch.engine import inputs_of, run_batch
from inpaintvem.batch.events import Advance, Joined, Joining, Outcome, Task
from inpaintvem.batch.options import Options
from inpaintvem.batch.plan import plan
from inpaintvem.batch.report import write_report
from inpaintvem.batch.side_files import ENDINGS
from inpaintvem.cli import EXIT_FAILED, EXIT_INTERRUPTED
from inpaintvem.cli.console import progress_bar, say
from inpaintvem.cli.declared import takes_flags_of
from inpaintvem.cli.options import option
from inpaintvem.cli.outcomes import Tally, tell, tell_of_book
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.atomic import require_place
from inpaintvem.files.inputs import identities, is_taken, protecting, resolved
from inpaintvem.files.names import is_image_name
from inpaintvem.pipeline.options import parse_colours, parse_kinds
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

    The damage comes from --clean, --mask, --mask-color or --detect, or else from NAME_mask beside each image.
    --whiten and --straighten need none. With -o BOOK.pdf, several files or a folder become one PDF.
    """
    if "" in (*sources, output, given["mask"], report):  # as an unset shell variable gives; not "."
        raise SettingsError("The name of a file or folder is empty.")
    options = _options(given)
    sources = [name for source in sources for name in _expanded(source)]
    tasks = plan([*map(Path, sources)], Path(output), options, into_folder=output.endswith(("/", os.sep)))
    _require_damage(tasks, options)
    if report is not None:
        _check_report(Path(report), tasks, options)
    raise typer.Exit(_run(tasks, options, None if report is None else Path(report)))


def _options(given: dict[str, Any]) -> Options:
    settings = Settings(**{entry.name: given.pop(entry.name) for entry in fields(Settings)})
    parsed: dict[str, Any] = {
        "mask": None if given["mask"] is None else Path(given["mask"]),
        "mask_colours": parse_colours(given["mask_colours"]),
        "detect": parse_kinds(given["detect"]),
    }
    return Options(settings=settings, **given | parsed)


def _require_damage(tasks: Sequence[Task], options: Options) -> None:
    """Where no file has a mask, there must be something else to do, and nothing that only a mask serves."""
    if not options.uses_mask_files or any(task.mask for task in tasks):
        return
    if not all(os.path.exists(task.source) for task in tasks):  # noqa: PTH110
        return  # which each of them reports
    has_other_work = options.finishes or tasks[0].joins
    if options.mask is None and (options.loose or options.invert_mask or not has_other_work):
        raise SettingsError("Say where the damage is, with --clean, --mask, --mask-color or --detect.")
    if options.mask is not None and has_other_work and any(task.lacks_mask for task in tasks):
        raise InpaintError(f"{options.mask} holds no mask for any of the images.")


def _expanded(source: str) -> list[str]:
    if not _SHELL_LEAVES_WILDCARDS or os.path.lexists(source):
        return [source]
    # Brackets are common in names, and are no wildcard on Windows.
    return sorted(glob.glob(source.replace("[", "[[]"))) or [source]  # noqa: PTH207


def _check_report(report: Path, tasks: Sequence[Task], options: Options) -> None:
    """Now, and not after a night's work."""
    is_picture = is_image_name(report) or is_image_name(resolved(report)) or report.name.endswith(ENDINGS)
    is_folder = os.path.isdir(resolved(report)) or resolved(report) in resolved(tasks[0].output).parents  # noqa: PTH112
    if is_picture or is_folder or identities([report]) & identities(inputs_of(tasks)):
        raise SettingsError(f"--report must name a JSON file, not {report}.")
    if is_taken(report) and not (options.overwrite or options.skip_existing):
        raise InpaintError(f"{report} exists. Replace it with --overwrite.")
    require_place(report)


def _run(tasks: Sequence[Task], options: Options, report: Path | None) -> int:
    started = time.perf_counter()
    tally = Tally()
    kept: dict[int, Outcome] = {}
    fractions: dict[int, float] = {}
    lone, book = len(tasks) == 1, None
    interrupted = False
    try:
        label = tasks[0].source.name if lone else f"{len(tasks)} files"
        with progress_bar(label) as bar, closing(run_batch(tasks, options)) as events:
            for event in events:
                if isinstance(event, Advance):
                    fractions[event.index] = event.fraction
                    stage = event.stage if lone else f"{tasks[event.index].source.name}: {event.stage}"
                    bar.update((tally.statuses.total() + sum(fractions.values())) / len(tasks), stage)
                elif isinstance(event, Joining):
                    bar.update(1.0, f"Joining the book ({event.fraction:.0%})")
                elif isinstance(event, Joined):
                    book = event
                else:
                    fractions.pop(event.index, None)
                    tally.add(event)
                    if report:
                        kept[event.index] = event
                    tell(event, "" if lone else f"[{tally.statuses.total()}/{len(tasks)}] ")
    except KeyboardInterrupt:
        interrupted = True
    finally:
        seconds = time.perf_counter() - started
        if not lone and (tally.statuses or interrupted):
            tally.summarise(seconds)
        if book:
            tell_of_book(book)
        if report:
            with protecting(inputs_of(tasks)):
                write_report(report, tasks, kept, options, seconds, book)
    if interrupted:
        resumes = not lone and not tasks[0].joins
        say("Interrupted." + " To carry on, run it again with --skip-existing." * resumes)
        return EXIT_INTERRUPTED
    return EXIT_FAILED if tally.statuses["failed"] else 0
