"""What goes into the repair of a page, and what comes out."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from c1vem.arrays import Bools, Ints
from inpaintvem.files.page import Bilevel, Page
from inpaintvem.restore.doubt import DoubtfulPlace
from inpaintvem.restore.result import Restoration


@dataclass(frozen=True, eq=False)
class Marks:
    """What a person says about a page. Each array has the page's rows and columns."""

    mask: Bools | None = None  # damaged, and never read; but with the option `loose` it joins `painted`
    painted: Bools | None = None  # the damage is somewhere in here
    hints: Ints | None = None  # damaged, and to become white (+1) or black (-1)
    found: Bools | None = None  # damaged, as a finder outlined it: on a scan its halo is repaired too
    found_margins: bool = False  # whether `found` holds a margin, whose shadow goes with it
    tinted: Bools | None = None  # the colours are lifted here alone; by default, everywhere

    def own_hints(self, shape: tuple[int, ...]) -> Ints:
        """Those that the person drew, and not a finder."""
        hints = np.zeros(shape, np.int8) if self.hints is None else self.hints.astype(np.int8)
        return hints if self.found is None else hints * ~self.found


@dataclass(frozen=True, eq=False)
class RepairedPage:
    bilevel: Bilevel  # the repaired page in two colours
    toned: Page | None  # the scan with the repair laid in, with the option `keep_tones`
    restoration: Restoration
    counts: dict[str, int] = field(default_factory=dict)  # of the things that each finder found
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    unsure: tuple[DoubtfulPlace, ...] = ()  # the marks that a finder took without being sure
    spared: tuple[DoubtfulPlace, ...] = ()  # and those that it left

    @property
    def damage(self) -> Bools:
        """D, the only pixels that the repair may have changed."""
        return self.restoration.mask

    @cached_property
    def doubtful(self) -> tuple[DoubtfulPlace, ...]:
        """The solver's doubts and the finders', the most doubtful first."""
        places = self.restoration.doubtful + self.unsure + self.spared
        return tuple(sorted(places, key=lambda place: -place.doubt))
