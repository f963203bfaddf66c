"""Proposes what is plainly damage, on any kind of page."""

from inpaintvem.detect import propose
from inpaintvem.detect.findings import Findings
from inpaintvem.detect.sheet import Sheet

KINDS = ("margins", "holes", "scratches", "specks")


def propose_cleaning(sheet: Sheet, sensitivity: float = 0.5) -> dict[str, Findings]:
    """The findings of each kind. No pixel belongs to two kinds, and what is unsure is in their `spared`."""
    found: dict[str, Findings] = {}
    taken = sheet.nothing().damage
    for kind in KINDS:
        found[kind] = propose(sheet, kind, sensitivity).outside(taken)
        taken |= found[kind].damage
    return found
