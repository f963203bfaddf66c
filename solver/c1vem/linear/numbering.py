"""Where a rank's unknowns stand in a distributed vector."""

from typing import NamedTuple

from c1vem.arrays import Bools, Ints


class Numbering(NamedTuple):
    """The rank owns the rows from `first` up to `end`; its other unknowns belong to neighbours."""

    numbers: Ints  # the row of each unknown that the rank's cells touch
    first: int
    end: int
    total: int
    block: int  # the unknowns of a node if all nodes have as many, else 1

    @property
    def owned(self) -> Bools:
        return (self.first <= self.numbers) & (self.numbers < self.end)
