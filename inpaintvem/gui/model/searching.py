"""Runs the finders on a page, and turns what they propose into marks."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import replace

import numpy as np

from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.preparing import options_of, prepared
from inpaintvem.pipeline import FINDERS, Findings, Progress, counted, propose, run_to_end
from inpaintvem.pipeline.options import colour_label
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, TINTED, WHITE, MarkLayer
from inpaintvem.project.work import Search

COLOUR = "colour"  # stands beside the finders' kinds
Found = Mapping[str, Findings]


def kinds_of(search: Search) -> tuple[str, ...]:
    return (*[COLOUR] * (search.colour is not None), *search.kinds)


def noun(kind: str) -> str:
    return "coloured mark" if kind == COLOUR else FINDERS[kind].noun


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


def spent(search: Search, found: Found) -> Search:
    """What a repair keeps of its search once the proposals are its marks."""
    return Search(
        colour=search.colour if COLOUR in found and found[COLOUR].count else None,
        sensitivity=search.sensitivity,
    )


def within(findings: Findings, area: Box | None) -> Findings:
    if area is None:
        return findings
    beyond = np.ones(findings.shape, bool)
    beyond[area.slices] = False
    spared = tuple(mark for mark in findings.spared if area.touches(Box(mark[1], mark[0], mark[3], mark[2])))
    return replace(findings.outside(beyond), spared=spared)


def as_marks(found: Found, page: OpenPage, earlier: MarkLayer | None = None) -> MarkLayer:
    """Where proposals overlap, a pixel whose colour is known stays known."""
    codes = (earlier or MarkLayer()).read(page.whole)
    for kind, findings in found.items():
        old = codes.ravel()[findings.pixels]
        if kind == COLOUR:
            new = np.where(old, old, TINTED)
        else:
            proposed = np.where(findings.fills, np.where(findings.fills > 0, WHITE, BLACK), DAMAGED)
            new = np.where((old == BLACK) | (old == WHITE), old, proposed)
        codes.ravel()[findings.pixels] = new
    return MarkLayer.of(codes)


def describe(found: Found) -> str:
    return "Find: " + ", ".join(counted(each.count, noun(kind)) for kind, each in found.items() if each.count)
