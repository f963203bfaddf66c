"""The Python interface: arrays in, arrays out."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c1vem.arrays import Bools, Floats
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.masks import damage_from_layers
from inpaintvem.files.page import Bilevel, describe_size
from inpaintvem.files.pixels import (
    page_from_array,
    page_from_scan,
    require_picture,
    scan_from_array,
    split_alpha,
    to_bytes,
    value_range,
)
from inpaintvem.pipeline import Marks, RepairOptions, repair_page
from inpaintvem.pipeline.damage import binarise_outside
from inpaintvem.pipeline.repair import finish, loss_warnings
from inpaintvem.restore.doubt import DoubtfulPlace
from inpaintvem.restore.result import Figures, Restoration
from inpaintvem.settings import Settings, require_whole


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `inpaint` returns. The arrays other than `image` have the shape (rows, columns)."""

    image: NDArray[Any]  # in the shape and type of the input, and in its two colours or its tones
    notes: tuple[str, ...]  # that the image was binarised, or the mask empty
    _restoration: Restoration
    warnings: tuple[str, ...] = ()  # that writing was lost, or the damage lay in a photograph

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
    def damage(self) -> Bools:
        """The pixels that were repaired: the mask, or with `loose` what was found under it."""
        return self._restoration.mask

    @property
    def doubtful(self) -> tuple[DoubtfulPlace, ...]:
        """The places that a person should check, the most doubtful first."""
        return self._restoration.doubtful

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
    loose: bool = False,
    keep_tones: bool = False,
    sensitivity: float = 0.5,
    **settings: Any,
) -> Result:
    """Restore the pixels of `image` where `mask` is true. Neither array is changed.

    `image` is (rows, columns) or (rows, columns, channels), of booleans, integers or floats. One with more
    than two colours outside the mask is binarised, by the method `binarise`, and comes back in black and
    white unless `keep_tones`. With `loose`, only the damage that is found under the mask is restored; a
    higher `sensitivity`, from 0 to 1, finds more. `jobs` limits the cores. `progress` is called with the
    fraction done, and cancels by raising. The `settings` are those of the command line: preset, mesh,
    cells, cell_size, order, gamma, lambda0, tau, steps, solver and mpi.

    Raises InpaintError, or its subclass SettingsError, with a sentence that names the cause.
    """
    options = RepairOptions(
        settings=_settings(settings),
        binarise=binarise,
        loose=loose,
        keep_tones=keep_tones,
        sensitivity=sensitivity,
    )
    if jobs is not None:
        require_whole("jobs", jobs, 1)
    samples = _picture(image, "The image")
    masked = _masked(_picture(mask, "The mask"), samples, loose)
    missing = (
        ~np.isfinite(np.atleast_3d(samples)).all(axis=2) if samples.dtype.kind == "f" else masked & False
    )
    if (missing & ~masked).any():
        raise InpaintError("The image has NaN or infinity outside the mask; mark those pixels as damaged.")
    unread, painted = (missing, masked if masked.any() else None) if loose else (masked, None)
    black, white = value_range(samples[~unread])
    page = page_from_scan(scan_from_array(samples, (black, white)))
    bilevel = binarise_outside(page, unread, painted, binarise)
    is_light, colours = _in_own_type(samples, (masked, unread), bilevel, black, white)

    # An image of two colours has no other tones to keep.
    options = replace(options, loose=False, keep_tones=keep_tones and bool(bilevel.note or page.notes))
    run = repair_page(
        page, Marks(unread, painted), options, bilevel=replace(bilevel, white=is_light), workers=jobs
    )
    repaired = finish(run, progress)
    light, concerns = repaired.bilevel.white, list(repaired.warnings)
    if repaired.toned is not None:
        restored = repaired.toned.scan.samples.copy()
    elif bilevel.note:
        restored = colours[light.astype(np.uint8)]
        concerns += loss_warnings(page, bilevel, unread, binarise)
    else:
        restored = samples.copy()
        restored[repaired.damage] = colours[light[repaired.damage].astype(np.uint8)]
    for concern in concerns:
        warnings.warn(concern, stacklevel=2)
    return Result(restored, page.notes + repaired.notes, repaired.restoration, tuple(concerns))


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


def _masked(mask: NDArray[Any], samples: NDArray[Any], loose: bool) -> Bools:
    shape = samples.shape[:2]
    if mask.shape[:2] != shape:
        raise InpaintError(
            f"The mask has {describe_size(mask.shape)} pixels, but the image has {describe_size(shape)}."
        )
    if not np.isfinite(mask).all():
        raise InpaintError("The mask has NaN or infinity.")
    colour, alpha = split_alpha(to_bytes(mask, 0, value_range(mask)[1]))
    # A mask in colour may be a copy of the page with scribbles on it.
    damaged = damage_from_layers(colour, alpha, page_from_array(samples) if colour.ndim == 3 else None)
    if loose:
        return damaged
    if damaged.all():
        raise InpaintError("The mask covers the whole image, which leaves nothing to restore from.")
    if (share := damaged.mean()) > 0.5:
        warnings.warn(f"The mask covers {share:.0%} of the image; true means damaged.", stacklevel=3)
    return damaged


def _in_own_type(
    samples: NDArray[Any], ignored: tuple[Bools, ...], bilevel: Bilevel, black: float, white: float
) -> tuple[Bools, NDArray[Any]]:
    """Where the image is light, and its dark and light colour as samples of its own type.

    The colours are sought outside the first of `ignored` that leaves them in sight.
    """
    colours = np.empty((2, *samples.shape[2:]), samples.dtype)
    colours[0], colours[1] = black, white
    if samples.ndim == 3 and samples.shape[2] % 2 == 0:
        colours[:, -1] = white  # opaque
    if bilevel.note:
        return bilevel.white, colours
    if samples.ndim == 2:
        # Two values may be too close for bytes to tell apart.
        for known in (samples[~damaged] for damaged in ignored if not damaged.all()):
            low, high = known.min(), known.max()
            if low < high and ((known == low) | (known == high)).all():
                return samples > low / 2 + high / 2, np.array([low, high])
    for damaged, light in product(reversed(ignored), (False, True)):
        where = (bilevel.white == light) & ~damaged
        if where.any():
            colours[int(light)] = samples[np.unravel_index(where.argmax(), where.shape)]
    return bilevel.white, colours
