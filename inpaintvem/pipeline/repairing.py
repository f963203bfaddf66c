"""The third step: from the marks and the accepted proposals to the damage D, and its restoration."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.files.masks import grow
from inpaintvem.pipeline.loading import IMPORTING
from inpaintvem.pipeline.preparing import PreparedPage, widen
from inpaintvem.pipeline.proposing import BRUSH, Proposals
from inpaintvem.pipeline.runs import relay
from inpaintvem.restore.result import Figures, Progress, Restoration

_HALO = 3  # pixels by which a mark on a scan reaches beyond its outline in black and white
_HINT_RIM = 2


def repair(
    page: PreparedPage, accepted: Proposals, *, keep_meshes: bool = False
) -> Generator[Progress, None, Restoration]:
    """The page's colours are lifted already; to leave some, prepare it with `Marks.tinted`."""
    marks, options, white = page.marks, page.options, page.bilevel.white
    accepted = {kind: each for kind, each in accepted.items() if kind not in page.lifted.findings}
    damage, found, hints = yield from _damage_and_hints(page, accepted)
    restoration = yield from _solve(page, damage, hints, keep_meshes)
    if options.keep_tones and page.bilevel.binarised and found is not None:
        halo = grow(found & ~page.unread & (restoration.image != white), _HALO)
        if marks.painted is not None and marks.found is None and accepted.keys() == {BRUSH}:
            halo &= marks.painted
        restoration = extend(restoration, halo)
    return restoration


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


def _damage_and_hints(
    page: PreparedPage, accepted: Proposals
) -> Generator[Progress, None, tuple[Bools, Bools | None, Ints | None]]:
    """D, the part of it that was found, and the hints. Empty planes are not held through the solve."""
    marks = page.marks
    own = marks.own_hints(page.scan.shape)
    mask = page.unread | (own != 0)
    hints = own.copy() if marks.hints is None else marks.hints.astype(np.int8) * ~(page.unread & (own == 0))
    found = np.zeros_like(mask) if marks.found is None else marks.found.copy()
    for findings in accepted.values():
        found.flat[findings.pixels] = True
        is_open = (hints.flat[findings.pixels] == 0) & ~mask.flat[findings.pixels]
        hints.flat[findings.pixels[is_open]] = findings.fills[is_open]
    found = widen(found, page.options.grow)
    mask |= found
    if page.options.settings.preset != "paper":
        hints = yield from _with_outlined_ink(page, mask, hints, own)
    return mask, found if found.any() else None, hints if hints.any() else None


def _with_outlined_ink(
    page: PreparedPage, damage: Bools, hints: Ints, own: Ints
) -> Generator[Progress, None, Ints]:
    """A person's ink hint deep in a hole has no known paper beside it, and would swell into a blob.

    So its rim is fixed as paper, wherever a solve without the ink hints leaves paper. Strokes still join it.
    """
    if not own.any():
        return hints
    paper = 1 if page.paper_is_white else -1
    ink = own == -paper
    if not (rim := grow(ink, _HINT_RIM) & damage & (hints == 0)).any():
        return hints
    others = hints * ~ink
    run = _solve(page, damage, others if others.any() else None, keep_meshes=False)
    plain = yield from relay(run, lambda _: Progress(0.0, "Outlining the hints"))
    return np.where(rim & (plain.image == page.paper_is_white), np.int8(paper), hints)


def _solve(
    page: PreparedPage, damage: Bools, hints: Ints | None, keep_meshes: bool
) -> Generator[Progress, None, Restoration]:
    if not damage.any():
        nothing = np.empty(0, np.float32)
        return Restoration(page.bilevel.white, damage, nothing, nothing, (), Figures())
    with IMPORTING:
        from inpaintvem.restore.run import restore  # loads numba, which a sound page need not wait for

    run = restore(
        page.bilevel.white,
        damage,
        page.options.settings,
        hints=hints,
        workers=page.workers,
        keep_meshes=keep_meshes,
        surroundings=page.surroundings,
    )
    with closing(run):
        for progress in run:
            if progress.result is None:
                yield progress
    assert progress.result is not None
    return progress.result
