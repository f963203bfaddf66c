"""The Python interface: arrays in, arrays out."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c1vem.arrays import Bools, Floats
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.masks import damage_from_layers
from inpaintvem.files.page import Bilevel, Page, describe_size
from inpaintvem.files.pixels import (
    on_white,
    require_picture,
    split_alpha,
    to_bytes,
    value_range,
)
from inpaintvem.pipeline import Marks, RepairOptions, repair_page
from inpaintvem.pipeline.repair import binarise_outside, finish
from inpaintvem.restore.result import Figures, Restoration
from inpaintvem.settings import Settings, require_whole


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `inpaint` returns. The arrays other than `image` have the shape (rows, columns)."""

    image: NDArray[Any]  # in the shape, type and two colours of the input
    notes: tuple[str, ...]  # that the image was binarised, or the mask empty
    _restoration: Restoration

    def __repr__(self) -> str:
        return f"<Result: {describe_size(self.image.shape)} pixels of {self.image.dtype}>"

    @cached_property
    def field(self) -> Floats:
        """The Cahn-Hilliard field: about -1 on the darker colour and +1 on the lighter."""
        return self._restoration.field

    @cached_property
    def projection(self) -> Floats:
        """The field projected to ±0.95."""
        return self._restoration.projection

    @cached_property
    def confidence(self) -> Floats:
        """From 0, a guess, to 1; undamaged pixels have 1."""
        return self._restoration.confidence

    @property
    def figures(self) -> Figures:
        return self._restoration.figures


def inpaint(
    image: ArrayLike,
    mask: ArrayLike,
    *,
    binarise: str = "auto",
    jobs: int | None = None,
    progress: Callable[[float], object] | None = None,
    **settings: Any,
) -> Result:
    """Restore the pixels of `image` where `mask` is true. Neither array is changed.

    `image` is (rows, columns) or (rows, columns, channels), of booleans, integers or floats. One with more
    than two colours outside the mask is first binarised, by the method `binarise`. `jobs` limits the
    cores. `progress` is called with the fraction done, and cancels by raising. The `settings` are those of
    the command line: preset, mesh, cells, cell_size, order, gamma, lambda0, tau, steps, solver and mpi.

    Raises InpaintError, or its subclass SettingsError, with a sentence that names the cause.
    """
    options = RepairOptions(settings=_settings(settings), binarise=binarise)
    if jobs is not None:
        require_whole("jobs", jobs, 1)
    samples = _picture(image, "The image")
    damaged = _damage(_picture(mask, "The mask"), samples.shape[:2])
    if samples.dtype.kind == "f" and not np.isfinite(samples[~damaged]).all():
        raise InpaintError("The image has NaN or infinity outside the mask; mark those pixels as damaged.")
    black, white = value_range(samples[~damaged])
    page = Page(on_white(*split_alpha(to_bytes(samples, black, white))))
    bilevel = binarise_outside(page, damaged, None, binarise)
    is_light, colours = _in_own_type(samples, damaged, bilevel, black, white)
    run = repair_page(page, Marks(damaged), options, bilevel=replace(bilevel, white=is_light), workers=jobs)
    repaired = finish(run, progress)
    light = repaired.bilevel.white
    if bilevel.note:
        restored = colours[light.astype(np.uint8)]
    else:
        restored = samples.copy()
        restored[damaged] = colours[light[damaged].astype(np.uint8)]
    return Result(restored, repaired.notes, repaired.restoration)


def _settings(given: dict[str, Any]) -> Settings:
    names = [entry.name for entry in fields(Settings)]
    if unknown := [name for name in given if name not in names]:
        raise SettingsError(f"There is no setting {unknown[0]!r}; the settings are {', '.join(names)}.")
    return Settings(**given)


def _picture(given: ArrayLike, subject: str) -> NDArray[Any]:
    if getattr(given, "mode", None) in ("P", "PA", "CMYK", "YCbCr", "HSV", "LAB"):
        pillow_image: Any = given  # whose samples are not brightnesses
        given = pillow_image.convert("RGBA" if pillow_image.has_transparency_data else "RGB")
    try:
        samples = np.asarray(given)
    except ValueError as error:
        raise InpaintError(f"{subject} is not a rectangular array.") from error
    require_picture(samples, subject)
    return samples.view(np.uint8) != 0 if samples.dtype == np.bool_ else samples


def _damage(mask: NDArray[Any], shape: tuple[int, ...]) -> Bools:
    if mask.shape[:2] != shape:
        raise InpaintError(
            f"The mask has {describe_size(mask.shape)} pixels, but the image has {describe_size(shape)}."
        )
    if not np.isfinite(mask).all():
        raise InpaintError("The mask has NaN or infinity.")
    damaged = damage_from_layers(*split_alpha(to_bytes(mask, 0, value_range(mask)[1])))
    if damaged.all():
        raise InpaintError("The mask covers the whole image, which leaves nothing to restore from.")
    if (share := damaged.mean()) > 0.5:
        warnings.warn(f"The mask covers {share:.0%} of the image; true means damaged.", stacklevel=3)
    return damaged


def _in_own_type(
    samples: NDArray[Any], damaged: Bools, bilevel: Bilevel, black: float, white: float
) -> tuple[Bools, NDArray[Any]]:
    """Where the image is light, and its dark and light colour as samples of its own type."""
    colours = np.empty((2, *samples.shape[2:]), samples.dtype)
    colours[0], colours[1] = black, white
    if samples.ndim == 3 and samples.shape[2] % 2 == 0:
        colours[:, -1] = white  # opaque
    if bilevel.note:
        return bilevel.white, colours
    if samples.ndim == 2:
        # Two values may be too close for bytes to tell apart.
        known = samples[~damaged]
        low, high = known.min(), known.max()
        if low < high and ((known == low) | (known == high)).all():
            return samples > low / 2 + high / 2, np.array([low, high])
    for light in (False, True):
        where = (bilevel.white == light) & ~damaged
        if where.any():
            colours[int(light)] = samples[np.unravel_index(where.argmax(), where.shape)]
    return bilevel.white, colours
