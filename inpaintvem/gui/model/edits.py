"""What the tools and commands do to a page's work. Each returns the new work, and changes nothing."""

import itertools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.gui.model.shapes import Stencil
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, UNMARKED, WHITE, Codes, MarkLayer
from inpaintvem.project.work import PageWork, Repair, Search, Status
from inpaintvem.settings import Settings

HALO = 3  # pixels by which the repair of a scan may reach beyond its marks


def add_repair(
    work: PageWork, label: str, marks: MarkLayer, settings: Settings, search: Search | None = None
) -> PageWork:
    if not marks.marked and search is None:
        return work
    number = max((repair.number for repair in work.repairs), default=0) + 1
    repair = Repair(number, label, marks, settings, search=search)
    return replace(work, repairs=(*work.repairs, repair))


def stroke_marks(stencil: Stencil, code: int) -> MarkLayer:
    return MarkLayer.of(stencil.covered * np.uint8(code), stencil.box)


def mark(work: PageWork, stencil: Stencil, code: int) -> PageWork:
    """Adds to the marks that wait for Restore. Damage that is painted over a hint leaves the hint."""
    keeps_hints = code not in (BLACK, WHITE)
    return replace(
        work, marks=_painted(work.marks, stencil, code, lambda old: ~(_is_hint(old) & keeps_hints))
    )


def hint(work: PageWork, stencil: Stencil, code: int, status: Status) -> PageWork:
    """Fixes pixels in the waiting marks, or else in the repairs, which are then to be solved again.

    The code DAMAGED takes hints away.
    """
    where = _is_hint if code == DAMAGED else _is_marked
    if (marks := _painted(work.marks, stencil, code, where)) is not work.marks:
        return replace(work, marks=marks)
    for repair in work.repairs:
        if (marks := _painted(repair.marks, stencil, code, where)) is not repair.marks:
            work = work.replacing(repair, replace(repair, marks=marks, status=status))
    return work


def erase(work: PageWork, stencil: Stencil) -> PageWork:
    """Rubs out waiting marks, or if it meets none, brings the original back from under the repairs."""
    if (marks := _painted(work.marks, stencil, UNMARKED, _is_marked)) is not work.marks:
        return replace(work, marks=marks)
    return bring_back(work, stencil)


def bring_back(work: PageWork, stencil: Stencil) -> PageWork:
    for repair in work.repairs:
        if (marks := _painted(repair.marks, stencil, UNMARKED, _is_marked)) is repair.marks:
            continue
        if fill := repair.fill:
            chosen, where = fill.inside(stencil.box)
            kept = fill.kept.copy()
            kept[chosen[stencil.covered[where]]] = False
            fill = replace(fill, kept=kept)
        gone = (
            place
            for place, finding in enumerate(repair.findings)
            if finding.box.touches(stencil.box) and not marks.read(finding.box)[finding.unpack() != 0].any()
        )
        trimmed = replace(repair, marks=marks, fill=fill, dropped=repair.dropped.union(gone))
        is_left = (
            repair.findings
            or (marks.marked and (fill is None or fill.kept.any()))
            or (fill and any(doubt.is_spared for doubt in fill.doubts))
        )
        work = work.replacing(repair, trimmed if is_left else None)
    return work


def restore(work: PageWork, settings: Settings) -> PageWork:
    """Queues the held repairs, and the waiting marks as one more."""
    for repair in work.repairs:
        if repair.status == "held":
            work = solve_again(work, repair, settings)
    return (
        replace(add_repair(work, "Marks", work.marks, settings), marks=MarkLayer())
        if work.marks.marked
        else work
    )


def solve_again(work: PageWork, repair: Repair, settings: Settings) -> PageWork:
    return work.replacing(repair, replace(repair, settings=settings, status="queued"))


def as_exact(marks: MarkLayer) -> MarkLayer:
    """The same marks, with all that is under the loose brush taken for damage."""
    codes = marks.read(marks.bounds)
    return MarkLayer.of(np.where(_is_hint(codes), codes, _is_marked(codes)), marks.bounds)


def with_mask(work: PageWork, mask: Bools) -> PageWork:
    """Makes this the outline of the waiting marks. What stays marked keeps its kind."""
    whole = Box(0, 0, *mask.shape)
    return replace(work, marks=work.marks.written(whole, np.maximum(work.marks.read(whole), DAMAGED) * mask))


def changed_boxes(before: PageWork, after: PageWork) -> list[Box]:
    """Where the marks and repairs differ."""
    repairs = set(before.repairs) ^ set(after.repairs)
    return list(itertools.chain(before.marks.differences(after.marks), (r.bounds for r in repairs)))


def _painted(marks: MarkLayer, stencil: Stencil, code: int, where: Callable[[Codes], Bools]) -> MarkLayer:
    if where in (_is_hint, _is_marked) and not marks.bounds.touches(stencil.box):
        return marks
    codes = marks.read(stencil.box)
    codes[stencil.covered & where(codes)] = code
    return marks.written(stencil.box, codes)


def _is_marked(codes: Codes) -> Bools:
    return codes != UNMARKED


def _is_hint(codes: Codes) -> Bools:
    return (codes == BLACK) | (codes == WHITE)
