"""Proposes a mask where nobody has painted one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from inpaintvem.settings import require_choice

if TYPE_CHECKING:
    from c1vem.arrays import Bools

KINDS = ("rules", "specks")


def detect(white: Bools, kind: str) -> Bools:
    """The damage of this kind on a bilevel page. The paper is white, unless two thirds are black."""
    require_choice("detect", kind, KINDS)
    ink = ~white if 3 * white.sum() >= white.size else white
    if kind == "rules":
        from inpaintvem.detect.rules import find_rules

        return find_rules(ink)
    from inpaintvem.detect.specks import find_specks

    return find_specks(ink)
