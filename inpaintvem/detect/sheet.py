"""A page as the finders see it, and the sizes by which they judge."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.detect import paper as paper_colour
from inpaintvem.detect.findings import Findings, Spared
from inpaintvem.detect.layout import Layout
from inpaintvem.detect.marks import Marks
from inpaintvem.detect.runs import Runs, stroke_width
from inpaintvem.errors import InpaintError
from inpaintvem.files.page import Bytes

_LEAST_LETTER = 20  # pixels of ink
_WIDEST_PEN = 12  # pixels; a wider one means shapes and not writing


class Sheet:
    def __init__(
        self,
        white: Bools,
        dpi: float | None = None,
        grey: Bytes | None = None,
        workers: int = 1,
        paper_is_white: bool | None = None,
    ) -> None:
        white = np.ascontiguousarray(white)
        white = (white.view(np.uint8) if white.dtype == bool else white) != 0  # Pillow stores true as 255
        if white.ndim != 2 or (grey is not None and grey.shape != white.shape):
            raise InpaintError(f"A finder needs one page of rows and columns, not the shape {white.shape}.")
        self.paper_is_white = paper_colour.paper_is_white(white) if paper_is_white is None else paper_is_white
        self.ink = ~white if self.paper_is_white else white
        self.dpi, self.grey, self.workers = dpi, grey, workers

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.ink, self.grey if self.grey is None or self.paper_is_white else 255 - self.grey)

    def without(self, area: Bools) -> "Sheet":
        """The same page and layout, with bare paper in the area."""
        if not (area & self.ink).any():
            return self
        white = (self.ink & ~area) != self.paper_is_white
        rest = Sheet(white, self.dpi, self.grey, self.workers, self.paper_is_white)
        rest.layout = self.layout
        return rest

    @cached_property
    def marks(self) -> Marks:
        return Marks(self.ink)

    @cached_property
    def pen(self) -> float:
        """The usual width of a stroke. It is measured on the large marks, since dust may outnumber them."""
        is_large = self.marks.areas >= _LEAST_LETTER
        if not is_large.any():
            return 2
        writing = self.marks.page(is_large)
        return min(stroke_width(Runs(writing), Runs(writing.T)), _WIDEST_PEN)

    @cached_property
    def letter(self) -> float:
        """The usual height of a letter; on a page with few marks, what would suit the pen."""
        marks = self.marks
        heights = marks.sides[(marks.areas >= _LEAST_LETTER) & (marks.sizes > 3 * self.pen), 0]
        return float(np.median(heights)) if len(heights) >= 12 else 6 * self.pen

    def findings(
        self,
        labels: Ints,
        paper: Bools | None = None,
        ink: Bools | None = None,
        *,
        chances: Floats | None = None,
        spared: Iterable[Spared] = (),
    ) -> Findings:
        return Findings.of(labels, paper, ink, self.paper_is_white, chances=chances, spared=spared)

    def nothing(self, spared: Iterable[Spared] = ()) -> Findings:
        return self.findings(np.zeros(self.ink.shape, bool), spared=spared)
