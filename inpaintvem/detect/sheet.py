"""A page as the finders see it."""

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.detect.findings import Findings
from inpaintvem.files.page import Bytes


class Sheet:
    def __init__(self, white: Bools, dpi: float | None = None, grey: Bytes | None = None) -> None:
        self.paper_is_white = bool(3 * white.sum() >= white.size)
        self.ink = ~white if self.paper_is_white else white
        self.dpi, self.grey = dpi, grey

    def findings(self, labels: Ints, paper: Bools | None = None, ink: Bools | None = None) -> Findings:
        return Findings.of(labels, paper, ink, self.paper_is_white)

    def nothing(self) -> Findings:
        return self.findings(np.zeros(self.ink.shape, np.uint8))
