"""Takes a page through the steps of its repair, and words what a person should know of it."""

from collections.abc import Generator
from dataclasses import replace

from inpaintvem.files.page import Bilevel, Page
from inpaintvem.pipeline.black_and_white import share_lost
from inpaintvem.pipeline.laying import lay_back
from inpaintvem.pipeline.options import RepairOptions
from inpaintvem.pipeline.preparing import PreparedPage, prepare
from inpaintvem.pipeline.proposing import BRUSH, MARGINS, propose, spared_places, unsure_places
from inpaintvem.pipeline.repairing import extend, repair
from inpaintvem.pipeline.result import Marks, RepairedPage
from inpaintvem.restore.result import Progress

_PICTURE_WARNING = (
    "Some of the damage lies in a photograph, and was filled smoothly. InpaintVEM is made for print, "
    "writing and drawings, and does not rebuild a photograph's detail."
)


def repair_page(
    page: Page,
    marks: Marks,
    options: RepairOptions,
    *,
    bilevel: Bilevel | None = None,
    workers: int | None = None,
    keep_meshes: bool = False,
) -> Generator[Progress, None, RepairedPage]:
    """Yields the progress and returns the repaired page. Closing the generator cancels it."""
    return repair_prepared(prepare(page, options, marks, bilevel=bilevel, workers=workers), keep_meshes)


def repair_prepared(page: PreparedPage, keep_meshes: bool = False) -> Generator[Progress, None, RepairedPage]:
    """Accepts all that is proposed."""
    keeps_tones = page.options.keep_tones
    yield Progress(0.0, "Binarising")
    bilevel = page.bilevel
    proposals = yield from propose(page)
    restoration = yield from repair(page, proposals, keep_meshes=keep_meshes)
    if keeps_tones:
        yield Progress(1.0, "Blending the tones")
        has_margins = page.marks.found_margins or (MARGINS in proposals and proposals[MARGINS].count > 0)
        toned, restoration, touches_photograph = lay_back(page, restoration, without_shadows=has_margins)
        warnings = [_PICTURE_WARNING] * touches_photograph
    else:
        toned, restoration, warnings = None, extend(restoration, page.lifted.marked), _loss_warnings(page)

    notes = [bilevel.note] if bilevel.note and not keeps_tones else []
    if not restoration.mask.any():
        notes += _why_unchanged(page)
    yield Progress(1.0, "Done")
    return RepairedPage(
        replace(bilevel, white=restoration.image),
        toned,
        restoration,
        {kind: findings.count for kind, findings in proposals.items() if kind != BRUSH},
        tuple(notes),
        tuple(warnings),
        unsure_places(proposals),
        spared_places(proposals),
    )


def _loss_warnings(page: PreparedPage) -> list[str]:
    if not (share := share_lost(page.lifted.page, page.bilevel, page.unread)):
        return []
    other = "sauvola" if page.options.binarise == "auto" else "auto"
    return [
        f"About {share:.0%} of what looks like writing is lost in black and white. "
        f"Keep it with --keep-tones, or try --binarise {other}."
    ]


def _why_unchanged(page: PreparedPage) -> list[str]:
    options, marks = page.options, page.marks
    if marks.painted is not None:
        cause = "No damage was found under the mask"
    elif marks.mask is not None:
        cause = "The mask is empty"
    elif options.finds_damage or not options.finishes:
        cause = "No damage was found"
    else:
        return []
    return [f"{cause}." if options.finishes else f"{cause}, so the image was copied."]
