"""Runs the finders on a page, and turns what they propose into marks."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import replace

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect import FINDERS, counted, find
from inpaintvem.detect.colours import find_colour
from inpaintvem.detect.findings import Findings
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.warm_up import load
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, TINTED, WHITE, MarkLayer
from inpaintvem.project.work import Search
from inpaintvem.restore.result import Progress

COLOUR = "colour"  # stands beside the finders' kinds
Found = Mapping[str, Findings]


def kinds_of(search: Search) -> tuple[str, ...]:
    return (*[COLOUR] * (search.colour is not None), *search.kinds)


def noun(kind: str) -> str:
    return "coloured mark" if kind == COLOUR else FINDERS[kind].noun


def search_page(page: OpenPage, search: Search) -> Generator[Progress, None, Found]:
    found = {}
    for kind in kinds_of(search):
        yield Progress(0.0, f"Finding {noun(kind)}s")
        found[kind] = within(run_finder(page, kind, search), search.area)
    return found


def run_finder(page: OpenPage, kind: str, search: Search) -> Findings:
    """On the whole page, as it stands with its repairs."""
    if kind == COLOUR:
        assert search.colour is not None
        if page.scan is None:  # its one ink is the print
            return Findings.of(np.zeros(page.shape, np.uint8))
        load("inpaintvem.detect.colours.lifting")
        return find_colour(page.in_tones(page.whole), search.colour, sensitivity=search.sensitivity).proposals
    load(FINDERS[kind].function.partition(":")[0])
    dpi = page.image.metadata.dpi
    grey = page.in_tones(page.whole).grey if page.scan else None
    return find(page.white(page.whole), kind, sensitivity=search.sensitivity, dpi=dpi and max(dpi), grey=grey)


def spent(search: Search, found: Found) -> Search:
    """What a repair keeps of its search once the proposals are its marks."""
    return Search(
        colour=search.colour if COLOUR in found and found[COLOUR].count else None,
        sensitivity=search.sensitivity,
    )


def within(findings: Findings, area: Box | None) -> Findings:
    if area is None:
        return findings
    rows, columns = np.divmod(findings.pixels, findings.shape[1])
    kept: Bools = (rows >= area.top) & (rows < area.bottom) & (columns >= area.left) & (columns < area.right)
    return replace(
        findings, pixels=findings.pixels[kept], numbers=findings.numbers[kept], fills=findings.fills[kept]
    )


def as_marks(found: Found, page: OpenPage, earlier: MarkLayer | None = None) -> MarkLayer:
    """Where proposals overlap, a pixel whose colour is known stays known."""
    codes = (earlier or MarkLayer()).read(page.whole)
    for kind, findings in found.items():
        old = codes.ravel()[findings.pixels]
        if kind == COLOUR:
            new = np.where(old, old, TINTED)
        else:
            unknown = np.where((old == BLACK) | (old == WHITE), old, DAMAGED)
            new = np.where(findings.fills, np.where(findings.fills > 0, WHITE, BLACK), unknown)
        codes.ravel()[findings.pixels] = new
    return MarkLayer.of(codes)


def describe(found: Found) -> str:
    return "Find: " + ", ".join(counted(each.count, noun(kind)) for kind, each in found.items() if each.count)
