"""Runs the finders on a page, and turns what they propose into marks."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Mapping
from dataclasses import replace

import numpy as np

from inpaintvem.gui.model.findings import codes_of
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.preparing import options_of, prepared
from inpaintvem.pipeline import (
    FINDERS,
    DoubtfulPlace,
    Findings,
    Progress,
    propose,
    run_to_end,
    spared_places,
    unsure_places,
)
from inpaintvem.pipeline.options import colour_label
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, TINTED, WHITE
from inpaintvem.project.work import Doubt, Fill, Finding, Repair, Search

COLOUR = "colour"  # stands beside the finders' kinds
Found = Mapping[str, Findings]


def kinds_of(search: Search) -> tuple[str, ...]:
    return (*[COLOUR] * (search.colour is not None), *search.kinds)


def noun(kind: str) -> str:
    """Any kind that is no finder's is a colour."""
    return FINDERS[kind].noun if kind in FINDERS else "coloured mark"


def search_page(page: OpenPage, search: Search) -> Generator[Progress, None, Found]:
    """On the whole page, as it stands with its repairs. The finders see it without the colour."""
    found = dict((yield from propose(prepared(page, options_of(search, page)))))
    if search.colour is not None:
        coloured = found.pop(colour_label(search.colour), None)
        found = {COLOUR: coloured or Findings.of(np.zeros(page.shape, np.uint8)), **found}
    return {kind: within(findings, search.area) for kind, findings in found.items()}


def run_finder(page: OpenPage, kind: str, search: Search) -> Findings:
    alone = search._replace(kinds=() if kind == COLOUR else (kind,), area=None, clean=False)
    return run_to_end(search_page(page, alone))[kind]


def within(findings: Findings, area: Box | None) -> Findings:
    if area is None:
        return findings
    beyond = np.ones(findings.shape, bool)
    beyond[area.slices] = False
    spared = tuple(mark for mark in findings.spared if area.touches(Box(mark[1], mark[0], mark[3], mark[2])))
    return replace(findings.outside(beyond), spared=spared)


def as_findings(found: Found) -> tuple[Finding, ...]:
    findings = []
    for kind, each in found.items():
        if not each.count:
            continue
        rows, columns = np.divmod(each.pixels, each.shape[1])
        codes = np.select([each.fills > 0, each.fills < 0], [WHITE, BLACK], DAMAGED)
        order = np.argsort(each.numbers, kind="stable")
        members = np.split(order, np.flatnonzero(np.diff(each.numbers[order])) + 1)
        for own, (left, top, right, bottom) in zip(members, each.boxes().values(), strict=True):
            marks = np.zeros((bottom - top, right - left), np.uint8)
            marks[rows[own] - top, columns[own] - left] = TINTED if kind == COLOUR else codes[own]
            findings.append(Finding.of(kind, Box(top, left, bottom, right), marks))
    return tuple(findings)


def as_doubts(places: Iterable[DoubtfulPlace], is_spared: bool = False) -> tuple[Doubt, ...]:
    return tuple(Doubt(Box(at.top, at.left, at.bottom, at.right), at.doubt, is_spared) for at in places)


def finders_doubts(found: Found) -> tuple[Doubt, ...]:
    return as_doubts(unsure_places(found)) + as_doubts(spared_places(found), is_spared=True)


def searched(repair: Repair, findings: tuple[Finding, ...], doubts: tuple[Doubt, ...]) -> Repair:
    """With the findings as its marks. It keeps what solving needs of its search, and whether it was Clean."""
    search = repair.search or Search()
    colour = search.colour if any(finding.kind == COLOUR for finding in findings) else None
    taken = replace(repair, findings=findings).taken
    box = Box.joining(finding.box for finding in taken)
    codes, earlier = codes_of(taken, box), repair.marks.read(box)
    return replace(
        repair,
        marks=repair.marks.written(box, np.where(earlier, earlier, codes)),
        search=Search(colour=colour, sensitivity=search.sensitivity, clean=search.clean),
        findings=findings,
        fill=Fill.of_doubts(doubts) if doubts else None,
    )
