"""What goes into the repair of a page, and what comes out."""

from dataclasses import dataclass, field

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


@dataclass(frozen=True, eq=False)
class RepairedPage:
    bilevel: Bilevel  # the repaired page in two colours
    toned: Page | None  # the scan with the repair laid in, with the option `keep_tones`
    restoration: Restoration
    counts: dict[str, int] = field(default_factory=dict)  # of the things that each finder found
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def damage(self) -> Bools:
        """D, the only pixels that the repair may have changed."""
        return self.restoration.mask

    @property
    def doubtful(self) -> tuple[DoubtfulPlace, ...]:
        return self.restoration.doubtful
