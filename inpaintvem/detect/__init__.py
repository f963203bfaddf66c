"""Proposes a mask where nobody has painted one."""

from __future__ import annotations

from numbers import Real
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from inpaintvem.errors import SettingsError
from inpaintvem.settings import require_choice

if TYPE_CHECKING:
    from c1vem.arrays import Bools
    from inpaintvem.detect.findings import Findings
    from inpaintvem.detect.sheet import Sheet
    from inpaintvem.files.page import Bytes


class Finder(NamedTuple):
    title: str
    noun: str  # for one thing that it finds
    finds: str
    not_for: str  # the pictures whose content it would take for damage, if any
    function: str  # imported on first use, since it loads SciPy

    def describe(self, count: int) -> str:
        return counted(count, self.noun)


FINDERS = {
    "rules": Finder(
        "Ruled lines",
        "line",
        "Ruled, table and strike-through lines, and comb boxes",
        "charts, and formulas with long fraction bars",
        "inpaintvem.detect.rules:propose_rules",
    ),
    "specks": Finder(
        "Specks",
        "speck",
        "Dust, pinholes, blots, dotted watermarks and dot grids",
        "Braille and bulleted lists",
        "inpaintvem.detect.specks:propose_specks",
    ),
    "holes": Finder(
        "Punch holes",
        "hole",
        "Punch and binding holes, black or only a shadow",
        "answer sheets with rings at the edge",
        "inpaintvem.detect.holes:propose_holes",
    ),
    "borders": Finder(
        "Black borders",
        "border",
        "Black edges and wedges round the sheet",
        "",
        "inpaintvem.detect.margins:propose_borders",
    ),
    "margins": Finder(
        "Margins",
        "margin mark",
        "Black edges, gutter shadows, fingers and a slice of the facing page",
        "cuttings with a sliver of a column that you want",
        "inpaintvem.detect.margins:propose_margins",
    ),
    "gaps": Finder(
        "Gaps in lines",
        "gap",
        "Breaks in the lines and outlines of a drawing",
        "plans whose openings are meant",
        "inpaintvem.detect.gaps:propose_gaps",
    ),
    "scratches": Finder(
        "Scratches",
        "scratch",
        "Folds, streaks, stray pen strokes and drop-outs",
        "",
        "inpaintvem.detect.scratches:find_scratches",
    ),
}
KINDS = tuple(FINDERS)


def propose(sheet: Sheet, kind: str, sensitivity: float = 0.5) -> Findings:
    """The damage of this kind. Finders that are given the same sheet share its measurements."""
    require_choice("detect", kind, KINDS)
    require_sensitivity(sensitivity)
    return resolve_name(FINDERS[kind].function)(sheet, sensitivity)


def find(
    white: Bools,
    kind: str,
    *,
    sensitivity: float = 0.5,
    dpi: float | None = None,
    grey: Bytes | None = None,
    workers: int = 1,
) -> Findings:
    """The damage of this kind on a bilevel page, as proposals that can be dropped one by one.

    A higher `sensitivity`, from 0 to 1, finds more. `grey` is the scan that the page was binarised from,
    which shows holes that are too faint to have become ink. `workers` threads have no bearing on the result.
    """
    from inpaintvem.detect.sheet import Sheet

    return propose(Sheet(white, dpi, grey, workers), kind, sensitivity)


def detect(white: Bools, kind: str, *, sensitivity: float = 0.5, dpi: float | None = None) -> Bools:
    """The damage of this kind on a bilevel page. The paper is white, unless two thirds are black."""
    return find(white, kind, sensitivity=sensitivity, dpi=dpi).damage


def require_sensitivity(value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise SettingsError(f"sensitivity must be a number from 0 to 1, not {value!r}.")


def counted(count: int, noun: str) -> str:
    """As in "no holes", "1 hole" and "3 holes"."""
    ending = "" if count == 1 else "es" if noun.endswith("ch") else "s"
    return f"{count or 'no'} {noun}{ending}"
