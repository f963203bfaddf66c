"""The field as a picture. A picture is an array of levels, 0 for c = -1 to 255 for c = +1, with y upward."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image

from inpaintvem.errors import InpaintError
from inpaintvem.files.atomic import atomic_write

Levels = NDArray[np.uint8]

SIDE = 512
# From navy to cream with rising lightness, so that it survives grey print and colour blindness.
_STOPS = np.array([(16, 26, 66), (33, 82, 140), (48, 150, 160), (165, 208, 160), (255, 246, 205)])
PALETTE = np.column_stack(
    [np.interp(np.arange(256), np.linspace(0, 255, len(_STOPS)), channel) for channel in _STOPS.T]
).astype(np.uint8)

_FRAME_MS, _LEAST_MS, _LAST_MS = 70, 20, 1000  # viewers slow down any frame under 20 ms


def to_levels(field: np.ndarray) -> Levels:
    return np.rint(np.clip(field + 1, 0, 2) * 127.5).astype(np.uint8)


def coloured(levels: Levels) -> Image.Image:
    picture = Image.fromarray(levels)
    picture.putpalette(PALETTE.tobytes())
    return picture


def write_picture(path: Path, levels: Levels) -> None:
    with atomic_write(path) as file:
        coloured(levels).save(file, "PNG", compress_level=3)


def read_picture(path: Path) -> Levels:
    try:
        with Image.open(path, formats=["PNG"]) as picture:
            if picture.size != (SIDE, SIDE):
                raise OSError(f"it is no longer {SIDE} pixels square")
            if picture.mode == "P" and picture.getpalette() == PALETTE.ravel().tolist():
                return np.array(picture)
            # An optimiser or an editor has saved it again. Green rises strictly along the palette's stops.
            green = np.array(picture.convert("RGB"))[..., 1]
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise InpaintError(f"Cannot read {path}: {getattr(error, 'strerror', None) or error}.") from error
    return np.rint(np.interp(green, _STOPS[:, 1], np.linspace(0, 255, len(_STOPS)))).astype(np.uint8)


def write_animation(path: Path, snapshots: Sequence[tuple[float, Path]]) -> None:
    """A looping GIF in which time passes evenly. Pillow's own `save` would hold every frame in memory."""
    gaps = np.diff([time for time, _ in snapshots])
    durations = [*(np.maximum(_LEAST_MS, _FRAME_MS * gaps / gaps.max()) if len(gaps) else ()), _LAST_MS]
    with atomic_write(path) as file:
        blank = coloured(np.zeros((SIDE, SIDE), np.uint8))
        file.writelines(GifImagePlugin.getheader(blank, info={"loop": 0, "optimize": False})[0])
        for (_, picture), duration in zip(snapshots, durations, strict=True):
            frame = coloured(read_picture(picture))
            file.writelines(GifImagePlugin.getdata(frame, duration=round(duration, -1)))
        file.write(b";")
