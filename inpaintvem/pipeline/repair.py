"""The steps of a page's repair, and the one function that takes them in order."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.detect import detect
from inpaintvem.errors import InpaintError
from inpaintvem.files.masks import grow, mask_from_colour
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.pipeline.options import RepairOptions
from inpaintvem.pipeline.result import Marks, RepairedPage
from inpaintvem.restore.result import Figures, Progress, Restoration
from inpaintvem.settings import Settings
from inpaintvem.tones.binarise import binarise, two_colours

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
    mask, painted = exact_and_rough(page, marks, options)
    if options.mask_colour:
        mask = mask | mask_from_colour(page, options.mask_colour)
    mask = widen(mask, options.grow)
    if bilevel is None:
        yield Progress(0.0, "Binarising")
        bilevel = binarise_outside(page, mask, painted, options.binarise)
    found = np.zeros(page.shape, bool)
    if painted is not None:
        yield Progress(0.0, "Finding the damage")
        found |= find_under_brush(bilevel.white, painted)
    for kind in options.detect:
        yield Progress(0.0, f"Finding {kind}")
        found |= detect(bilevel.white, kind)
    damage = widen(found, options.grow) | mask
    restoration = yield from solve(bilevel.white, damage, marks.hints, options.settings, workers, keep_meshes)
    toned, warnings = None, []
    if options.keep_tones:
        yield Progress(1.0, "Blending the tones")
        toned, warnings = lay_on_scan(page, restoration)
    notes = [bilevel.note] if bilevel.note and not options.keep_tones else []
    if not damage.any():
        notes.append(_why_unchanged(marks, painted, options))
    yield Progress(1.0, "Done")
    return RepairedPage(
        replace(bilevel, white=restoration.image), toned, restoration, {}, (*notes,), (*warnings,)
    )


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


def exact_and_rough(page: Page, marks: Marks, options: RepairOptions) -> tuple[Bools, Bools | None]:
    """The pixels that are damaged for certain, and those in which to look for damage, if any."""
    mask, painted = marks.mask, marks.painted
    if options.loose and mask is not None:
        mask, painted = None, mask if painted is None else mask | painted
    if mask is None:
        mask = np.zeros(page.shape, bool)
    if marks.hints is not None:
        mask = mask | (marks.hints != 0)
    return mask, painted if painted is not None and painted.any() else None


def widen(damage: Bools, pixels: int) -> Bools:
    if not pixels or not damage.any():
        return damage
    widened = grow(damage, pixels)
    if widened.all():
        raise InpaintError("Once grown, the damage covers the whole image. Give a smaller --grow.")
    return widened


def binarise_outside(page: Page, mask: Bools, painted: Bools | None, method: str) -> Bilevel:
    """What is masked has no say. What is roughly painted is read, but adds no colour to a page of two."""
    if painted is not None and (~painted).sum() > painted.size / 2 and two_colours(page, mask) is None:
        ignored = mask | painted
        if two_colours(page, ignored) is not None:
            return binarise(page, ignored, method)
    return binarise(page, mask, method)


def find_under_brush(white: Bools, painted: Bools) -> Bools:
    from inpaintvem.detect.loose import find_damage

    return find_damage(white, painted)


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

    with closing(
        restore(white, damage, settings, hints=hints, workers=workers, keep_meshes=keep_meshes)
    ) as run:
        for progress in run:
            if progress.result is None:
                yield progress
    assert progress.result is not None
    return progress.result


def lay_on_scan(page: Page, restoration: Restoration) -> tuple[Page, list[str]]:
    """The scan with the repair in its own tones, and any warning."""
    if not restoration.mask.any():
        return page, []
    from inpaintvem.tones.blend import blend_repair

    blend = blend_repair(page.pixels, restoration.image, restoration.mask, restoration.damaged_field)
    pixels = page.pixels.copy()
    pixels[restoration.mask] = blend.values
    return replace(page, pixels=pixels), [_PICTURE_WARNING] * (blend.picture_pixels >= _PICTURE_PIXELS)


def _why_unchanged(marks: Marks, painted: Bools | None, options: RepairOptions) -> str:
    if painted is not None:
        return "No damage was found under the mask, so the image was copied."
    cause = "No damage was found" if marks.mask is None else "The mask is empty"
    return f"{cause}, so the image was copied."
