"""Takes one repair through the pipeline, on a crop, so that its cost follows the stroke and not the page."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from inpaintvem.gui.model import searching
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.preparing import options_of, prepared
from inpaintvem.pipeline import (
    DoubtfulPlace,
    FieldUpdate,
    Marks,
    Progress,
    RepairedPage,
    crop_round,
    relay,
    repair_prepared,
    spared_places,
    unsure_places,
)
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, SUSPECT, WHITE, Codes
from inpaintvem.project.work import Doubt, Fill, Repair

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh


class Solved(NamedTuple):
    repair: Repair | None  # None if there was no damage
    warnings: tuple[str, ...] = ()


def solve(page: OpenPage, repair: Repair, keep_meshes: bool = True) -> Generator[Progress, None, Solved]:
    """`page` holds the repair, and has been binarised. The progress is in the page's coordinates."""
    page, search = page.beneath(repair), repair.search
    doubts: tuple[Doubt, ...] = ()
    if search and (search.kinds or search.clean or not repair.marks.marked):
        found = yield from searching.search_page(page, search)
        label = repair.label if repair.marks.marked else searching.describe(found)
        marks, search = searching.as_marks(found, page, repair.marks), searching.spent(search, found)
        repair = replace(repair, label=label, marks=marks, search=search)
        doubts = _doubts(unsure_places(found), spared_places(found), page.whole)
    if not (repair.marks.marked or doubts):
        return Solved(None)
    box = _crop_for(repair, page)
    options = replace(options_of(search, page), settings=repair.settings)
    asked = prepared(page, options, _marks(repair.marks.read(box), is_found=search is not None), box)
    repaired = yield from relay(repair_prepared(asked, keep_meshes), lambda step: _on_page(step, box))
    fill = _fill(repaired, box, doubts)
    if not (len(fill.rows) or any(doubt.is_spared for doubt in doubts)):
        return Solved(None)
    return Solved(replace(repair, status="done", fill=fill), repaired.warnings)


def _crop_for(repair: Repair, page: OpenPage) -> Box:
    if repair.search or repair.whole_page:  # a colour is told from the paper of the whole page
        return page.whole
    down, across = crop_round(repair.marks.bounds.slices, page.shape, repair.settings)
    return Box(down.start, across.start, down.stop, across.stop)


def _marks(codes: Codes, is_found: bool) -> Marks:
    hints = (codes == WHITE).view(np.int8) - (codes == BLACK).view(np.int8)
    damaged, painted = codes == DAMAGED, codes == SUSPECT
    if is_found:
        return Marks(painted=painted, hints=hints, found=damaged | (hints != 0), tinted=codes != 0)
    return Marks(damaged, painted, hints)


def _on_page(progress: Progress, box: Box) -> Progress:
    """With its live field moved from the crop to the page."""
    if (update := progress.update) is None:
        return progress
    return replace(
        progress, update=FieldUpdate(update.rows + box.top, update.columns + box.left, update.values)
    )


def _doubts(
    repaired: tuple[DoubtfulPlace, ...], spared: tuple[DoubtfulPlace, ...], box: Box
) -> tuple[Doubt, ...]:
    return tuple(
        Doubt(Box(at.top, at.left, at.bottom, at.right).moved(box.top, box.left), at.doubt, places is spared)
        for places in (repaired, spared)
        for at in places
    )


def _fill(repaired: RepairedPage, box: Box, doubts: tuple[Doubt, ...]) -> Fill:
    restoration, toned = repaired.restoration, repaired.toned
    where = np.divmod(np.flatnonzero(restoration.mask).astype(np.int32), box.shape[1])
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
        doubts=doubts + _doubts(restoration.doubtful + repaired.unsure, repaired.spared, box),
    )


def _moved(conforming: ConformingMesh, box: Box) -> ConformingMesh:
    from c1vem.mesh.polygon import ConformingMesh, PolygonMesh

    mesh = conforming.mesh
    vertices = mesh.vertices + np.array([box.left, box.top])
    return ConformingMesh(PolygonMesh(vertices, mesh.offsets, mesh.corners), conforming.in_damage)
