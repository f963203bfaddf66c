"""Takes one repair through the pipeline, on a crop, so that its cost follows the stroke and not the page."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from inpaintvem.gui.model import searching
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.preparing import options_of, prepared
from inpaintvem.gui.model.stamps import with_coloured_marks
from inpaintvem.pipeline import (
    FieldUpdate,
    Marks,
    Progress,
    RepairedPage,
    crop_round,
    relay,
    repair_prepared,
)
from inpaintvem.pipeline.proposing import MARGINS
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, SUSPECT, WHITE, MarkLayer
from inpaintvem.project.work import Doubt, Fill, Repair

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh


class Solved(NamedTuple):
    repair: Repair | None  # None if there was no damage
    warnings: tuple[str, ...] = ()
    coloured: MarkLayer = MarkLayer()  # the marks that Heal left, since they run on beyond its stroke


def solve(page: OpenPage, repair: Repair, keep_meshes: bool = True) -> Generator[Progress, None, Solved]:
    """`page` holds the repair, and has been binarised. The progress is in the page's coordinates."""
    page, search, coloured = page.beneath(repair), repair.search, MarkLayer()
    is_new = not (repair.fill or repair.findings)
    if is_new and search and (search.kinds or search.clean or not repair.marks.marked):
        found = yield from searching.search_page(page, search)
        repair = searching.searched(repair, searching.as_findings(found), searching.finders_doubts(found))
    elif is_new and search is None and repair.marks.is_loose:
        repair, coloured = with_coloured_marks(page, repair)
    doubts, search = _finders_doubts(repair), repair.search
    if not repair.marks.marked:
        is_worth_keeping = doubts or repair.findings
        return Solved(
            replace(repair, status="done", fill=Fill.of_doubts(doubts)) if is_worth_keeping else None
        )
    box = _crop_for(repair, page)
    options = replace(options_of(search and search._replace(clean=False), page), settings=repair.settings)
    asked = prepared(page, options, _marks(repair, box), box)
    repaired = yield from relay(repair_prepared(asked, keep_meshes), lambda step: _on_page(step, box))
    fill = _fill(repaired, box, doubts)
    if search is None and repair.marks.is_loose and not repair.fill:
        is_in_vain = np.array_equal(repaired.restoration.image, asked.bilevel.white)
    else:
        is_in_vain = not (len(fill.rows) or doubts)
    return Solved(
        None if is_in_vain else replace(repair, status="done", fill=fill), repaired.warnings, coloured
    )


def _finders_doubts(repair: Repair) -> tuple[Doubt, ...]:
    """They outlast the solver's, since the finders do not run again."""
    if repair.fill is None or repair.search is None:
        return ()
    found = {finding.box for finding in repair.findings}
    return tuple(doubt for doubt in repair.fill.doubts if doubt.is_spared or doubt.box in found)


def _crop_for(repair: Repair, page: OpenPage) -> Box:
    if repair.search:  # a colour is told from the paper of the whole page
        return page.whole
    down, across = crop_round(repair.marks.bounds.slices, page.shape, repair.settings)
    return Box(down.start, across.start, down.stop, across.stop)


def _marks(repair: Repair, box: Box) -> Marks:
    codes = repair.marks.read(box)
    hints = (codes == WHITE).view(np.int8) - (codes == BLACK).view(np.int8)
    damaged, painted = codes == DAMAGED, codes == SUSPECT
    if repair.search is None:
        return Marks(damaged, painted, hints)
    has_margins = any(finding.kind == MARGINS for finding in repair.taken)
    found, tinted = damaged | (hints != 0), (codes != 0) & ~painted
    return Marks(painted=painted, hints=hints, found=found, tinted=tinted, found_margins=has_margins)


def _on_page(progress: Progress, box: Box) -> Progress:
    """With its live field moved from the crop to the page."""
    if (update := progress.update) is None:
        return progress
    return replace(
        progress, update=FieldUpdate(update.rows + box.top, update.columns + box.left, update.values)
    )


def _fill(repaired: RepairedPage, box: Box, doubts: tuple[Doubt, ...]) -> Fill:
    restoration, toned = repaired.restoration, repaired.toned
    where = np.divmod(np.flatnonzero(restoration.mask).astype(np.int32), box.shape[1])
    places = searching.as_doubts(restoration.doubtful + repaired.unsure) + searching.as_doubts(
        repaired.spared, True
    )
    return Fill(
        rows=where[0] + box.top,
        columns=where[1] + box.left,
        white=restoration.image[where],
        kept=np.ones(len(where[0]), bool),
        field=restoration.damaged_field,
        confidence=restoration.damaged_confidence,
        pixels=toned.pixels[where] if toned else None,
        tones=toned.scan.tones(where) if toned else None,
        meshes=tuple(_moved(mesh, box) for mesh in restoration.meshes),
        figures=restoration.figures,
        doubts=doubts + tuple(doubt._replace(box=doubt.box.moved(box.top, box.left)) for doubt in places),
    )


def _moved(conforming: ConformingMesh, box: Box) -> ConformingMesh:
    from c1vem.mesh.polygon import ConformingMesh, PolygonMesh

    mesh = conforming.mesh
    vertices = mesh.vertices + np.array([box.left, box.top])
    return ConformingMesh(PolygonMesh(vertices, mesh.offsets, mesh.corners), conforming.in_damage)
