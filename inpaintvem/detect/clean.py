"""Proposes what is plainly damage, on any kind of page."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from inpaintvem.detect.findings import Findings
from inpaintvem.detect.holes import propose_holes
from inpaintvem.detect.layout import least_chance
from inpaintvem.detect.margins import propose_margins
from inpaintvem.detect.scratches import find_scratches
from inpaintvem.detect.sheet import Sheet
from inpaintvem.detect.specks import propose_specks

_LISTED = 0.3  # the chance from which a mark that stays is worth a look


def propose_cleaning(sheet: Sheet, sensitivity: float = 0.5) -> dict[str, Findings]:
    """The findings of each kind. No pixel belongs to two kinds, and what is unsure is in their `spared`."""
    margins = propose_margins(sheet, sensitivity)
    holes = propose_holes(sheet, sensitivity).outside(taken := margins.damage)
    taken |= holes.damage
    rest, least = sheet.without(taken), least_chance(sensitivity)
    scratches = _plain(find_scratches(rest, sensitivity, quick=True).outside(taken), sheet, least, True)
    specks = _plain(propose_specks(rest, sensitivity).outside(taken | scratches.damage), rest, least, False)
    return {"margins": margins, "holes": holes, "scratches": scratches, "specks": specks}


def _plain(findings: Findings, sheet: Sheet, least: float, is_stroke: bool) -> Findings:
    """Those that are likely enough to be damage, given what the layout says of the place where they lie."""
    places, boxes, layout = np.divmod(findings.pixels, findings.shape[1]), findings.boxes(), sheet.layout
    each = np.minimum(findings.chances, 1 - layout.chance("picture", *places))
    if is_stroke:  # in handwriting it may be a flourish; one that runs on as a fold does must be very sure
        spans = {n: max(np.divide((v - y, u - x), findings.shape)) for n, (x, y, u, v) in boxes.items()}
        is_long = np.isin(findings.numbers, [number for number in boxes if spans[number] > 0.6])
        each *= 1 - layout.chance("handwriting", *places) * np.where(is_long, 0.17, 1)
    elif boxes:
        each *= np.where(np.isin(findings.numbers, _with_twins(findings, sheet)), 0.5, 1)
    sums = np.bincount(findings.numbers, each)
    chances = sums / np.maximum(np.bincount(findings.numbers), 1)
    unsure = [number for number in boxes if chances[number] < least]
    spared = *findings.spared, *((*boxes[n], float(chances[n])) for n in unsure if chances[n] > _LISTED)
    spared = tuple(s for s in spared if not layout.picture[(s[1] + s[3]) // 2, (s[0] + s[2]) // 2])
    findings = replace(findings, chances=chances[findings.numbers], spared=spared)
    return findings.without(unsure).outside(layout.picture)


def _with_twins(specks: Findings, sheet: Sheet) -> list[int]:
    """The large ones with the size and shape of two marks that stay: bullets, or a typewriter's stops."""
    marks = sheet.marks
    taken = np.bincount(marks.labels.flat[specks.pixels], minlength=marks.count)
    is_round = (marks.areas > 4 * sheet.pen**2) & (marks.areas > 0.65 * marks.sides.prod(axis=1))
    sizes, whole = (
        np.log(np.c_[marks.sides, marks.areas] + 1),
        np.flatnonzero(is_round & (taken == marks.areas)),
    )
    distances, _ = KDTree(sizes[is_round & (taken == 0)]).query(sizes[whole], [2], p=np.inf)
    return specks.numbers[np.isin(marks.labels.flat[specks.pixels], whole[distances[:, 0] < 0.15])].tolist()
