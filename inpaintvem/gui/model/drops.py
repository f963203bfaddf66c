"""Guesses what is meant by the files that the user hands over."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from inpaintvem.errors import InpaintError
from inpaintvem.files.masks import read_mask

_MASK_WORD = re.compile(r"(?<![^\W\d_])masks?(?![^\W\d_])", re.IGNORECASE)


def is_folder(path: Path) -> bool:
    return os.path.isdir(path)  # noqa: PTH112  (Path.is_dir raises where it may not look)


def is_named_mask(path: Path) -> bool:
    return bool(_MASK_WORD.search(path.stem)) or path.parent.name.lower() in ("mask", "masks")


def image_and_mask(paths: Sequence[Path]) -> tuple[Path, Path] | None:
    """The pair, if these are two files and just one of them is named as a mask."""
    if len(paths) != 2 or any(map(is_folder, paths)):
        return None
    image, mask = sorted(paths, key=is_named_mask)
    return (image, mask) if is_named_mask(mask) and not is_named_mask(image) else None


def could_be_mask(path: Path, shape: tuple[int, ...]) -> bool:
    """Whether the file has the page's size and would mark under half of it, as no page of print would."""
    try:
        return bool(read_mask(path, shape).mean() < 0.5)
    except InpaintError:
        return False
