"""What the readers of all formats share."""

from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np
from PIL import Image

from c1vem.arrays import Bools
from inpaintvem import limits
from inpaintvem.errors import InpaintError
from inpaintvem.files.page import Bytes, Page

NO_SCAN = "The page has no scan, so it was left as it is."


class Reader(ABC):
    """May raise anything on a corrupt file: `ImageFile` makes a sentence of it."""

    page_count = 1
    is_animation = False
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def shape(self, index: int) -> tuple[int, int]: ...

    @abstractmethod
    def page(self, index: int) -> Page: ...

    def is_scan(self, index: int) -> bool:
        return True

    def pen_marks(self, index: int, page: Page) -> Bools | None:
        """What was drawn over this copy of `page` in a viewer, on its pixels; None if it is no such copy."""
        return None

    def thumbnail(self, index: int, longest: int) -> Bytes:
        image = Image.fromarray(self.page(index).pixels)
        image.thumbnail((longest, longest), Image.Resampling.BOX)
        return np.asarray(image)

    def close(self) -> None:  # noqa: B027
        """Frees what the reader holds besides the file."""


def require_page_count(count: int, path: Path) -> None:
    if count > limits.MAX_PAGES:
        raise InpaintError(f"{path} has more pages than the limit of {limits.MAX_PAGES}. Split it.")
