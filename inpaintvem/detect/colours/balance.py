"""Takes the colours of the paper and of the print out of a scan, so that what is left in colour is a mark."""

import numpy as np
from PIL import Image
from scipy import ndimage

from c1vem.arrays import Bools, Floats, Ints
from inpaintvem.files.page import Bytes
from inpaintvem.tones.small_network import Crop

LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_BLOCK = 32
_STEP = 4  # every so many pixels are enough to know a block's paper
_PAPER_TINT = 0.1  # how far yellowing and uneven light take the paper from its usual colour
_PRINT_TINT = 0.25  # print that is more colourful than this may be the very mark that is meant


class Balance:
    """Maps the paper to (1, 1, 1) everywhere, and the print to the grey `print_level`."""

    def __init__(self, pixels: Bytes) -> None:
        blocks = _blocks(pixels)
        ranked = np.take_along_axis(
            blocks, np.argsort(blocks.min(axis=3) + blocks @ LUMA, axis=2)[..., None], axis=2
        )
        light = ranked[:, :, -ranked.shape[2] // 6 :].mean(axis=2)
        darkest = np.take_along_axis(blocks, (blocks @ LUMA).argmin(axis=2)[..., None, None], axis=2)[:, :, 0]
        is_written = darkest @ LUMA < 0.7 * light @ LUMA
        is_marked = (np.abs(chroma(blocks / np.maximum(light, 16)[:, :, None])) > 0.2).mean(axis=2) > 0.1
        self._paper = _paper(light, is_written, is_marked)
        relative = (darkest / self._paper).reshape(-1, 3)
        printed = relative[relative.max(axis=1) < 0.6]
        if not len(printed):
            printed = np.zeros((1, 3), np.float32)
        # A coloured ruling may pass through more blocks than the writing, but is not as dark.
        deepest = np.median(printed[np.argsort(printed.max(axis=1))[: len(printed) // 4 + 1]], axis=0)
        self._tint = deepest - deepest.min() if np.ptp(deepest) < _PRINT_TINT else np.zeros(3, np.float32)
        self.print_level = float(((np.median(printed, axis=0) - self._tint) / (1 - self._tint)).min())

    def paper_at(self, rows: Ints, columns: Ints) -> Floats:
        places = (np.array([rows, columns], np.float32) + 0.5) / _BLOCK - 0.5
        planes = np.moveaxis(self._paper, 2, 0)
        return np.stack([ndimage.map_coordinates(p, places, order=1, mode="nearest") for p in planes], -1)

    def paper_over(self, crop: Crop) -> Floats:
        (top, bottom), (left, right) = ((side.start, side.stop) for side in crop)
        size, box = (
            (right - left, bottom - top),
            (left / _BLOCK, top / _BLOCK, right / _BLOCK, bottom / _BLOCK),
        )
        planes = map(Image.fromarray, np.moveaxis(self._paper, 2, 0))
        return np.dstack([np.asarray(plane.resize(size, Image.Resampling.BILINEAR, box)) for plane in planes])

    def paper_near(self, rows: Ints, columns: Ints) -> Floats:
        """On the grid of these rows and columns, to the nearest block."""
        return self._paper[rows // _BLOCK][:, columns // _BLOCK]

    def seen_hue(self, balanced_chroma: np.ndarray) -> Floats:
        """The hue by which a person names a mark. A teal pen on yellow paper looks green."""
        usual = np.median(self._paper, axis=(0, 1))
        return np.angle(balanced_chroma + np.abs(balanced_chroma) * chroma(usual / usual.max()), deg=True)

    def apply(self, colours: Bytes | Floats, paper: Floats) -> Floats:
        return (colours / paper - self._tint) / (1 - self._tint)

    def undo(self, balanced: Floats, paper: Floats) -> Bytes:
        return np.rint((balanced * (1 - self._tint) + self._tint) * paper).clip(0, 255).astype(np.uint8)


def chroma(colours: Floats) -> np.ndarray:
    """As a complex number: its angle is the hue, and its size is 1 for a pure colour."""
    red, green, blue = np.moveaxis(colours, -1, 0)
    return (red - (green + blue) / 2 + 1j * np.float32(3**0.5 / 2) * (green - blue)).astype(np.complex64)


def _blocks(pixels: Bytes) -> Floats:
    side = _BLOCK // _STEP
    sample = pixels[::_STEP, ::_STEP]
    sample = np.pad(sample, [(0, -sample.shape[0] % side), (0, -sample.shape[1] % side), (0, 0)], "symmetric")
    rows, columns = sample.shape[0] // side, sample.shape[1] // side
    blocks = sample.reshape(rows, side, columns, side, 3).swapaxes(1, 2)
    return blocks.reshape(rows, columns, -1, 3).astype(np.float32)


def _paper(light: Floats, is_written: Bools, is_marked: Bools) -> Floats:
    """Each block's paper; under a wide mark or a solid, that of the nearest block that shows some."""
    # The paper is what is written on, and not the scanner's lid; and it is paler than any mark.
    candidates = light[is_written] if is_written.mean() > 0.1 else light.reshape(-1, 3)
    usual = candidates[np.argsort(candidates.min(axis=1))[int(0.8 * len(candidates))]]
    if usual.max() < 64:
        return np.full(light.shape, 255, np.float32)
    relative = light / np.maximum(usual, 1)
    brightness = relative.max(axis=2)
    shows = (np.ptp(relative, axis=2) <= _PAPER_TINT * brightness) & (brightness > 0.45)
    if not shows.any():
        return np.full(light.shape, 255, np.float32)
    if (shows & ~is_marked).any():  # colour bleeds into the paper beside it
        shows &= ~is_marked
    nearest = ndimage.distance_transform_edt(~shows, return_distances=False, return_indices=True)
    return np.maximum(ndimage.median_filter(light[tuple(nearest)], (3, 3, 1), mode="nearest"), 16)
