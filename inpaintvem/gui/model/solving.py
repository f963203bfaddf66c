"""Takes one repair through the pipeline, on a crop, so that its cost follows the stroke and not the page."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from inpaintvem.detect.colours import find_colour
from inpaintvem.files.masks import grow
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.gui.model import searching
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.pipeline import Marks, RepairOptions, repair_page
from inpaintvem.pipeline.relay import relay
from inpaintvem.pipeline.repair import extend, lay_lifted
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, SUSPECT, TINTED, WHITE
from inpaintvem.project.work import Doubt, Fill, Repair, Threshold
from inpaintvem.restore.result import FieldUpdate, Progress, Restoration
from inpaintvem.settings import Settings
from inpaintvem.tones.binarise import binarise

if TYPE_CHECKING:
    from c1vem.mesh.polygon import ConformingMesh

BATCH = "Batch"  # the label of a repair that does again what a batch did
CONTEXT = 320  # pixels round the marks, in which the solver may look for like shapes
_HINT_RIM = 2
_GRID = 32  # crops keep the page's own grid of cells


class Solved(NamedTuple):
    repair: Repair | None  # None if there was no damage
    warnings: tuple[str, ...] = ()


def solve(page: OpenPage, repair: Repair, keep_meshes: bool = True) -> Generator[Progress, None, Solved]:
    """`page` holds the repair, and has been binarised. The progress is in the page's coordinates."""
    page, search = page.beneath(repair), repair.search
    if search and (search.kinds or not repair.marks.marked):
        found = yield from searching.search_page(page, search)
        label = repair.label if repair.marks.marked else searching.describe(found)
        marks, search = searching.as_marks(found, page, repair.marks), searching.spent(search, found)
        repair = replace(repair, label=label, marks=marks, search=search)
    box = crop_for(repair, page)
    codes = repair.marks.read(box)
    if not codes.any():
        return Solved(None)
    bilevel, scan = page.in_black_and_white(box), page.in_tones(box)
    mask, lifted = codes == DAMAGED, np.zeros(box.shape, bool)
    hints = (codes == WHITE).view(np.int8) - (codes == BLACK).view(np.int8)
    if search and search.colour is not None:
        yield Progress(0.0, "Lifting the colour")
        colour = find_colour(scan, search.colour, sensitivity=search.sensitivity, area=codes == TINTED)
        mask, lifted = mask | colour.hidden, colour.marked & ~colour.hidden
        if lifted.any():
            white = binarise(colour.page, colour.hidden, *(page.image.threshold or Threshold())).white
            bilevel = replace(bilevel, white=np.where(lifted, white, bilevel.white))
            if scan.scan.model == "RGB":
                scan = lay_lifted(scan, colour.page, lifted)
            else:  # the lifted page is in RGB, so the print is drawn anew
                hints[lifted] = np.where(white[lifted], 1, -1)
    proposed = (codes == DAMAGED) | ((hints != 0) & ~lifted) if search else None
    if proposed is not None:
        mask &= ~proposed
    asked = Marks(mask, codes == SUSPECT, hints if hints.any() else None, proposed)
    if search is None and repair.settings.preset != "paper":
        asked = yield from _with_outlined_hints(scan, bilevel, asked, repair.settings, page.paper_is_white)
    options = RepairOptions(settings=repair.settings, keep_tones=page.scan is not None)
    run = repair_page(scan, asked, options, bilevel=bilevel, keep_meshes=keep_meshes)
    repaired = yield from relay(run, lambda progress: _on_page(progress, box))
    if not (restoration := extend(repaired.restoration, lifted)).mask.any():
        return Solved(None)
    return Solved(
        replace(repair, status="done", fill=_fill(restoration, repaired.toned, box)), repaired.warnings
    )


def crop_for(repair: Repair, page: OpenPage) -> Box:
    """The paper's model and `cells` measure lengths by the page. Searches and batches see all of it."""
    if repair.settings.preset == "paper" or repair.settings.cells or repair.search or repair.label == BATCH:
        return page.whole
    box = repair.marks.bounds.grown(CONTEXT)
    return box._replace(top=box.top // _GRID * _GRID, left=box.left // _GRID * _GRID).within(page.shape)


def _with_outlined_hints(
    scan: Page, bilevel: Bilevel, marks: Marks, settings: Settings, paper_is_white: bool
) -> Generator[Progress, None, Marks]:
    """An ink hint deep in a hole has no known paper beside it, and would swell into a blob.

    So its rim is fixed as paper, wherever a solve without the ink hints leaves paper. Strokes still join it.
    """
    if marks.hints is None or marks.mask is None or marks.painted is None:
        return marks
    paper = 1 if paper_is_white else -1
    ink = marks.hints == -paper
    if not (rim := grow(ink, _HINT_RIM) & (marks.mask | marks.painted)).any():
        return marks
    yield Progress(0.0, "Outlining the hints")
    without = Marks(marks.mask | ink, marks.painted, marks.hints * ~ink)
    run = repair_page(scan, without, RepairOptions(settings=settings), bilevel=bilevel)
    plain = yield from relay(run, lambda progress: replace(progress, update=None))
    rim &= plain.damage & (plain.bilevel.white == paper_is_white)
    return replace(marks, hints=np.where(rim, np.int8(paper), marks.hints))


def _on_page(progress: Progress, box: Box) -> Progress:
    """With its live field moved from the crop to the page."""
    if (update := progress.update) is None:
        return progress
    return replace(
        progress, update=FieldUpdate(update.rows + box.top, update.columns + box.left, update.values)
    )


def _fill(restoration: Restoration, toned: Page | None, box: Box) -> Fill:
    where = np.divmod(np.flatnonzero(restoration.mask).astype(np.int32), box.shape[1])
    places = ((Box(p.top, p.left, p.bottom, p.right), p.doubt) for p in restoration.doubtful)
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
        doubts=tuple(Doubt(place.moved(box.top, box.left), doubt) for place, doubt in places),
    )


def _moved(conforming: ConformingMesh, box: Box) -> ConformingMesh:
    from c1vem.mesh.polygon import ConformingMesh, PolygonMesh

    mesh = conforming.mesh
    vertices = mesh.vertices + np.array([box.left, box.top])
    return ConformingMesh(PolygonMesh(vertices, mesh.offsets, mesh.corners), conforming.in_damage)
