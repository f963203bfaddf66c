"""The one function that takes a page through the steps of its repair, and the steps that follow D."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.cores import usable_cores
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.files.pixels import page_from_scan
from inpaintvem.pipeline.damage import (
    Lifted,
    binarise_outside,
    exact_and_rough,
    find_under_brush,
    lift_colours,
    run_finder,
    widen,
)
from inpaintvem.pipeline.options import RepairOptions
from inpaintvem.pipeline.result import Marks, RepairedPage
from inpaintvem.restore.result import Figures, Progress, Restoration
from inpaintvem.settings import Settings

_HALO = 3  # pixels by which a mark on a scan reaches beyond its outline in black and white
_LOSS_WORTH_A_WARNING = 0.15
_PICTURE_PIXELS = 64  # of damage in a photograph, from which it is worth a warning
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
    """Yields the progress and returns the repaired page. Closing the generator cancels it.

    `bilevel` is the page's binarisation, where the caller has one already.
    """
    workers = workers or usable_cores()
    mask, painted = exact_and_rough(page, marks, options)
    lifted = lift_colours(page, options)
    unread = widen(mask | lifted.hidden, options.grow)
    hints = np.zeros(page.shape, np.int8) if marks.hints is None else marks.hints.astype(np.int8)
    mask = unread | (hints != 0)

    warnings = []
    if bilevel is None or lifted.page is not page:
        yield Progress(0.0, "Binarising")
        bilevel = binarise_outside(lifted.page, mask, painted, options.binarise)
        bilevel = replace(bilevel, metadata=page.metadata)
        if not options.keep_tones:
            warnings += loss_warnings(lifted.page, bilevel, mask, options.binarise)

    found, counts = np.zeros(page.shape, bool), dict(lifted.counts)
    if painted is not None:
        yield Progress(0.0, "Finding the damage")
        found |= find_under_brush(bilevel.white, painted, options.sensitivity, workers)
    for kind in options.detect:
        yield Progress(0.0, f"Finding {kind}")
        more = run_finder(lifted.page, bilevel, kind, options.sensitivity, workers)
        found |= more.damage
        counts |= more.counts
        np.copyto(hints, more.hints, where=(hints == 0) & ~mask)
    if marks.found is not None:
        found |= marks.found
    found = widen(found, options.grow)

    known = hints if hints.any() else None
    restoration = yield from solve(bilevel.white, mask | found, known, options.settings, workers, keep_meshes)
    if options.keep_tones and bilevel.note and found.any():
        halo = grow(found & ~unread & (restoration.image != bilevel.white), _HALO)
        if painted is not None and not options.detect and marks.found is None:
            halo &= painted
        restoration = extend(restoration, halo)
    toned = None
    if options.keep_tones:
        yield Progress(1.0, "Blending the tones")
        toned, warnings = lay_on_scan(page, restoration, lifted)
    restoration = extend(restoration, lifted.marked)

    notes = [bilevel.note] if bilevel.note and not options.keep_tones else []
    if not restoration.mask.any():
        notes.append(_why_unchanged(marks, painted))
    yield Progress(1.0, "Done")
    repaired = replace(bilevel, white=restoration.image)
    return RepairedPage(repaired, toned, restoration, counts, tuple(notes), tuple(warnings))


def finish(
    run: Generator[Progress, None, RepairedPage], progress: Callable[[float], object] | None = None
) -> RepairedPage:
    """Takes a run to its end. `progress` is called with the fraction done, and cancels by raising."""
    with closing(run):
        while True:
            try:
                step = next(run)
            except StopIteration as end:
                return end.value
            if progress is not None:
                progress(step.fraction)


def loss_warnings(page: Page, bilevel: Bilevel, ignored: Bools, method: str) -> list[str]:
    """A warning if much of what looks like writing is missing from the page in black and white."""
    if not bilevel.note:
        return []
    from inpaintvem.tones.loss import share_lost  # loads SciPy

    share = share_lost(page, bilevel.white, ignored)
    if share < _LOSS_WORTH_A_WARNING:
        return []
    return [
        f"About {5 * round(20 * share)}% of what looks like writing is lost in black and white. "
        f"Keep it with --keep-tones, or try --binarise {'sauvola' if method == 'auto' else 'auto'}."
    ]


def solve(
    white: Bools,
    damage: Bools,
    hints: Ints | None,
    settings: Settings,
    workers: int | None = None,
    keep_meshes: bool = False,
) -> Generator[Progress, None, Restoration]:
    if not damage.any():
        nothing = np.empty(0, np.float32)
        return Restoration(white, damage, nothing, nothing, (), Figures())
    from inpaintvem.restore.run import restore  # loads numba, which a page without damage need not wait for

    run = restore(white, damage, settings, hints=hints, workers=workers, keep_meshes=keep_meshes)
    with closing(run):
        for progress in run:
            if progress.result is None:
                yield progress
    assert progress.result is not None
    return progress.result


def extend(restoration: Restoration, pixels: Bools) -> Restoration:
    """With these pixels in D too: their tones change, but their colour in black and white is known."""
    if not pixels.any():
        return restoration
    mask = restoration.mask | pixels
    solved = restoration.mask[mask]
    field = np.where(restoration.image[mask], np.float32(1), np.float32(-1))
    confidence = np.ones_like(field)
    field[solved], confidence[solved] = restoration.damaged_field, restoration.damaged_confidence
    return replace(restoration, mask=mask, damaged_field=field, damaged_confidence=confidence)


def lay_on_scan(page: Page, restoration: Restoration, lifted: Lifted | None = None) -> tuple[Page, list[str]]:
    """The scan with the repair in its own tones, and any warning."""
    if lifted is not None and lifted.page is not page:
        if page.scan.model == "RGB":
            page = lay_lifted(page, lifted.page, lifted.marked)
        else:  # the lifted page is in RGB, so the print is drawn anew
            restoration = extend(restoration, lifted.marked)
    if not restoration.mask.any():
        return page, []
    from inpaintvem.tones.blend import blend_repair  # loads SciPy

    tones, in_picture = blend_repair(
        page.scan, restoration.image, restoration.mask, restoration.damaged_field
    )
    toned = page_from_scan(page.scan.with_tones(restoration.mask, tones), page.metadata)
    return toned, [_PICTURE_WARNING] if in_picture >= _PICTURE_PIXELS else []


def lay_lifted(page: Page, lifted: Page, where: Bools) -> Page:
    """An RGB scan with these pixels taken from the page that has had a colour lifted off."""
    tones = page.scan.tones(where)
    tones[:, :3] = lifted.pixels[where] / 255 * (tones[:, 3:] if page.scan.has_alpha else 1)
    return page_from_scan(page.scan.with_tones(where, tones), page.metadata)


def _why_unchanged(marks: Marks, painted: Bools | None) -> str:
    if painted is not None:
        return "No damage was found under the mask, so the image was copied."
    cause = "No damage was found" if marks.mask is None else "The mask is empty"
    return f"{cause}, so the image was copied."
