"""The second step: where the damage may be, by a colour, under a brush, or by the finders."""

from collections.abc import Generator, Mapping
from dataclasses import replace

import numpy as np

from c1vem.arrays import Bools
from inpaintvem import detect
from inpaintvem.detect.findings import Findings
from inpaintvem.pipeline.loading import IMPORTING, load
from inpaintvem.pipeline.options import RepairOptions
from inpaintvem.pipeline.preparing import PreparedPage, crop_round
from inpaintvem.restore.doubt import DoubtfulPlace
from inpaintvem.restore.result import Progress
from inpaintvem.restore.surroundings import bounds

Proposals = Mapping[str, Findings]  # by a finder's kind, a colour's label, or BRUSH

BRUSH = "brush"
MARGINS = "margins"
_SURE = 0.8  # the chance of being damage, below which a mark that was taken is listed for checking


def propose(page: PreparedPage, request: RepairOptions | None = None) -> Generator[Progress, None, Proposals]:
    """The page's colours and brush, and the finders of `request`, which is by default the page's own."""
    request = request or page.options
    proposals = dict(page.lifted.findings)
    if (painted := page.marks.painted) is not None:
        yield Progress(0.0, "Finding the damage")
        proposals[BRUSH] = _under_brush(page, painted, request.sensitivity)
    if request.clean:
        yield Progress(0.0, "Finding the damage")
        with IMPORTING:
            from inpaintvem.detect.clean import propose_cleaning
        proposals |= propose_cleaning(page.sheet, request.sensitivity)
    for kind in request.detect:
        yield Progress(0.0, f"Finding {kind}")
        load(detect.FINDERS[kind].function.partition(":")[0])
        proposals[kind] = detect.propose(page.sheet, kind, request.sensitivity)
    return proposals


def unsure_places(proposals: Proposals) -> tuple[DoubtfulPlace, ...]:
    """The marks that a finder took without being sure, each with the chance that it is no damage."""
    places = []
    for findings in proposals.values():
        numbers, first = np.unique(findings.numbers, return_index=True)
        if (is_unsure := findings.chances[first] < _SURE).any():
            boxes, chances = findings.boxes(), findings.chances[first[is_unsure]].tolist()
            unsure = zip(numbers[is_unsure].tolist(), chances, strict=True)
            places += [DoubtfulPlace(*boxes[number], round(1 - chance, 3)) for number, chance in unsure]
    return tuple(places)


def spared_places(proposals: Proposals) -> tuple[DoubtfulPlace, ...]:
    """The marks that a finder left without being sure, each with the chance that it is damage."""
    spared = (mark for findings in proposals.values() for mark in findings.spared)
    return tuple(DoubtfulPlace(*mark[:4], round(mark[4], 3)) for mark in spared)


def _under_brush(page: PreparedPage, painted: Bools, sensitivity: float) -> Findings:
    """On a crop, so that a stroke is judged alike whether the caller holds the page or a part of it."""
    with IMPORTING:
        from inpaintvem.detect.loose import propose_under_brush

    box = crop_round(bounds(painted), painted.shape)
    sheet = page.sheet if painted[box].shape == painted.shape else page.sheet_of(box)
    found, (top, left) = propose_under_brush(sheet, painted[box], sensitivity), (box[0].start, box[1].start)
    rows, columns = np.divmod(found.pixels, found.shape[1])
    return replace(
        found,
        shape=painted.shape,
        pixels=(rows + top) * painted.shape[1] + columns + left,
        spared=tuple(
            (x + left, y + top, x1 + left, y1 + top, chance) for x, y, x1, y1, chance in found.spared
        ),
    )
