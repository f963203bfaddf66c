"""The eight ways in which a stored picture can lie."""

from typing import Any, NamedTuple

from numpy.typing import NDArray


class Turn(NamedTuple):
    """What makes the picture upright, in this order."""

    transpose: bool = False
    flip_rows: bool = False
    flip_columns: bool = False

    def apply(self, stored: NDArray[Any]) -> NDArray[Any]:
        return self._flipped(stored.swapaxes(0, 1) if self.transpose else stored)

    def undo(self, upright: NDArray[Any]) -> NDArray[Any]:
        flipped = self._flipped(upright)
        return flipped.swapaxes(0, 1) if self.transpose else flipped

    def shape(self, stored: tuple[int, int]) -> tuple[int, int]:
        return stored[::-1] if self.transpose else stored

    def _flipped(self, samples: NDArray[Any]) -> NDArray[Any]:
        return samples[:: -1 if self.flip_rows else 1, :: -1 if self.flip_columns else 1]


def turn_of_orientation(orientation: object) -> Turn:
    """From the Orientation field of TIFF and EXIF."""
    return Turn(orientation in (5, 6, 7, 8), orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7))
