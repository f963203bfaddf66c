"""Gives plain paper back where a broad area at the page's edge was wiped, and lifts the shadow beside it."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from c1vem.arrays import Bools, Floats
from inpaintvem.files.scan import Scan
from inpaintvem.tones.cells import reduced
from inpaintvem.tones.grain import Grain
from inpaintvem.tones.levels import EIGHT_NEIGHBOURS, darkest, widened
from inpaintvem.tones.spread import spread

Crop = tuple[slice, slice]

_CELL, _BLOCK = 8, 32  # pixels along a cell, and cells along a block
_LEAST_CELLS = 24  # of an area that is wiped whole
_CLEAR = 3  # pixels from a stroke at which the paper has its own tone
_REACH = 0.12  # of the page's shorter side; a gutter's shadow ends within it
_FADE = 5  # cells over which the tone at the rim gives way to plain paper
_ODD = 0.15  # of the range from black to white; cells further from the usual are no plain paper
_FAINTEST_SHADOW, _STEEP = 0.015, 0.16  # in density, and in density over two cells
_TINT = 0.2  # of a shadow's depth, by which its channels may differ
_SAMPLE = 6  # cells along the piece whose grain is taken; in a larger one, lines would make streaks


class Relit(NamedTuple):
    scan: Scan
    pixels: Bools  # that were brightened
    rim: Bools  # blank, but where the shadow was too steep to divide out; to be drawn anew with the damage


def lift_shadows(scan: Scan, white: Bools, damage: Bools, pictures: Bools | None = None) -> Relit | None:
    """The scan without the shadows beside its wiped margins, or None if it has no such margins."""
    margins = Margins.find(scan, white, damage)
    return margins.without_shadows(pictures) if margins else None


class Margins:
    """The broad parts of the damage that reach the page's edge and were restored as paper."""

    def __init__(self, scan: Scan, paper: Bools, damage: Bools, cells: Bools) -> None:
        self._scan, self._damage, self._cells = scan, damage, cells
        self._clear = darkest(paper, 2 * _CLEAR + 1)
        self.wiped = damage & self._clear & self._pixels(widened(cells, 2))
        self._distance = ndimage.distance_transform_edt(~cells).astype(np.float32)

    @classmethod
    def find(cls, scan: Scan, white: Bools, damage: Bools) -> "Margins | None":
        """`white` is the restored page. Its commoner colour outside the damage is the paper."""
        rim = (damage[:_CELL], damage[-_CELL:], damage[:, :_CELL], damage[:, -_CELL:])
        if not any(side.any() for side in rim):
            return None
        paper = white if 2 * np.count_nonzero(white & ~damage) >= np.count_nonzero(~damage) else ~white
        cover = reduced(damage & paper, _CELL)[0]
        labels, count = ndimage.label(cover > 127, EIGHT_NEIGHBOURS)
        at_edge = np.bincount(np.r_[labels[0], labels[-1], labels[:, 0], labels[:, -1]], minlength=count + 1)
        chosen = (at_edge > 2) & (np.bincount(labels[cover == 255], minlength=count + 1) >= _LEAST_CELLS)
        chosen[0] = False
        if not chosen.any():
            return None
        margins = cls(scan, paper, damage, chosen[labels])
        return margins if margins._bare[1].any() else None

    def fresh_paper(self) -> Iterator[tuple[Crop, Floats]]:
        """Blocks that cover `wiped`, each with tones as (rows, columns, channels)."""
        sums, weights = self._bare
        means = sums / np.maximum(weights, 1e-6)
        shown = self._far if self._far.any() else weights > 0
        usual = means[:, shown][:, np.argsort(means[:, shown].sum(axis=0))[np.count_nonzero(shown) // 2]]
        plain = weights * (shown & (np.abs(means - usual[:, None, None]).max(axis=0) < _ODD))
        colours = spread(means * plain, plain, 200)
        rim = np.exp(-((ndimage.distance_transform_edt(weights == 0).astype(np.float32) / _FADE) ** 2))
        colours += rim * (self._local - colours)
        grain = self._grain(plain)
        for crop in self._blocks(self.wiped):
            tones = np.array([self._enlarged(plane, crop) for plane in colours])
            if grain is not None:
                tones += grain.draw(tones.shape[1:], np.random.default_rng([side.start for side in crop]))
            yield crop, np.moveaxis(tones, 0, 2).clip(0, 1)

    def without_shadows(self, pictures: Bools | None) -> Relit | None:
        """A shadow begins at the margin and only grows lighter. Print that stands in it is relit with it.

        It is measured against the paper straight beyond it, so a panel that runs up to the edge is none.
        """
        from skimage.morphology import reconstruction

        scan = self._scan
        colours = scan.channels - scan.has_alpha
        if scan.model not in ("grey", "RGB") or not self._far.any():
            return None
        local = self._local[:colours] + 0.02
        nearest = ndimage.distance_transform_edt(~self._far, return_distances=False, return_indices=True)
        beyond = ndimage.gaussian_filter(local[:, *nearest], (0, 1.5, 1.5))
        excess = np.log(beyond / local) * (self._distance < self._reach)
        depth = excess.mean(axis=0).clip(0)
        if pictures is not None:
            depth *= reduced(pictures, _CELL)[0] < 128
        start = widened(self._cells)
        passed = np.where(start, depth.max(), depth)
        # A little slack lets the shadow pass the paper's own mottling.
        allowed = 1.3 * reconstruction(passed * start, passed)
        share = np.minimum(allowed / (depth + 1e-6), 1) * (depth / _FAINTEST_SHADOW - 1).clip(0, 1)
        tint = (excess - depth).clip(-_TINT * depth, _TINT * depth)
        gains = np.exp((depth + tint) * share).astype(np.float32)
        steep = ndimage.morphological_gradient(depth * share, 3) > _STEEP
        rim = self._pixels(widened(steep) & (self._distance < 3)) & self._clear & ~self._damage
        relit = self._pixels(widened(share > 0)) & ~self._damage
        tones = []
        for top in range(0, scan.shape[0], _BLOCK * _CELL):
            crop = np.s_[top : top + _BLOCK * _CELL, 0 : scan.shape[1]]
            part = scan.tones(crop)[relit[crop]]
            for channel, gain in enumerate(gains):
                part[:, channel] *= self._enlarged(gain, crop)[relit[crop]]
            tones.append(part.clip(0, part[:, -1:] if scan.has_alpha else 1))
        return Relit(scan.with_tones(relit, np.concatenate(tones)), relit, rim)

    @cached_property
    def _bare(self) -> tuple[Floats, Floats]:
        """By cell: the share of it that is intact paper, times its tones and by itself."""
        bare = (self._clear & ~widened(self._damage, 2))[::2, ::2]
        tones = self._scan.tones(np.s_[::2, ::2])
        planes = [*(tones[..., channel] * bare for channel in range(tones.shape[2])), bare.astype(np.float32)]
        cells = np.array([Image.fromarray(plane).reduce(_CELL // 2) for plane in planes])
        return cells[:-1], cells[-1]

    @cached_property
    def _local(self) -> Floats:
        return spread(*self._bare, 0.5)

    @property
    def _reach(self) -> float:
        return _REACH * min(self._cells.shape)

    @cached_property
    def _far(self) -> Bools:
        return (self._distance >= self._reach) & (self._bare[1] > 0.25)

    def _grain(self, plain: Floats) -> Grain | None:
        """Of the barest and most even piece of plain paper."""
        mottling = np.abs(self._local - ndimage.uniform_filter(self._local, (1, 5, 5))).max(axis=0)
        bareness = ndimage.uniform_filter(plain - 30 * mottling, _SAMPLE, mode="constant")
        middle = np.unravel_index(bareness.argmax(), plain.shape)
        rows, columns = (
            slice(_CELL * max(at - _SAMPLE // 2, 0), _CELL * (at + _SAMPLE // 2)) for at in middle
        )
        tones = np.moveaxis(self._scan.tones((rows, columns)), 2, 0)
        bare = self._clear[rows, columns] & ~widened(self._damage[rows, columns], 2)
        deviations = tones - spread(tones * bare, bare.astype(np.float32), 100)
        for axis in (1, 2):  # what is the same along a row or a column is a shadow or a line
            counts = np.maximum(bare.sum(axis=axis - 1, keepdims=True, dtype=np.float32), 1)
            deviations -= (deviations * bare).sum(axis=axis, keepdims=True) / counts
        size = np.abs(deviations).max(axis=0)
        return Grain.of(deviations, bare & (size <= 5 * np.median(size[bare]))) if bare.any() else None

    def _pixels(self, cells: Bools) -> Bools:
        return cells.repeat(_CELL, 0).repeat(_CELL, 1)[: self._scan.shape[0], : self._scan.shape[1]]

    def _blocks(self, chosen: Bools) -> Iterator[Crop]:
        side = _BLOCK * _CELL
        for top in range(0, chosen.shape[0], side):
            for left in range(0, chosen.shape[1], side):
                if chosen[crop := np.s_[top : top + side, left : left + side]].any():
                    yield crop

    def _enlarged(self, cells: Floats, crop: Crop) -> Floats:
        (top, bottom, _), (left, right, _) = (
            s.indices(n) for s, n in zip(crop, self._scan.shape, strict=True)
        )
        box = (left / _CELL, top / _CELL, right / _CELL, bottom / _CELL)
        return np.asarray(
            Image.fromarray(cells).resize((right - left, bottom - top), Image.Resampling.BILINEAR, box)
        )
