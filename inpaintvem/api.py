"""The Python interface: arrays in, arrays out."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from c1vem.arrays import Bools, Floats
from inpaintvem.errors import InpaintError, SettingsError
from inpaintvem.files.masks import damage_from_layers
from inpaintvem.files.page import Bilevel, Metadata, describe_size
from inpaintvem.files.pixels import (
    page_from_array,
    page_from_scan,
    require_picture,
    scan_from_array,
    split_alpha,
    to_bytes,
    value_range,
)
from inpaintvem.pipeline import (
    DoubtfulPlace,
    Figures,
    Marks,
    RepairedPage,
    RepairOptions,
    finish,
    prepare,
    repair_prepared,
    run_to_end,
)
from inpaintvem.pipeline.options import Colour, parse_colours, parse_kinds
from inpaintvem.settings import Settings, require_positive, require_whole


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """What `inpaint` returns. The arrays other than `image` have the shape (rows, columns)."""

    image: NDArray[Any]  # in the shape and type of the input, and in its two colours or its tones
    notes: tuple[str, ...]  # that the image was binarised, or the mask empty
    _repaired: RepairedPage
    warnings: tuple[str, ...] = ()  # that writing was lost, or the damage lay in a photograph
    angle: float = 0.0  # degrees anticlockwise by which `straighten` turned `image`, and no other array

    def __repr__(self) -> str:
        return f"<Result: {describe_size(self.image.shape)} pixels of {self.image.dtype}>"

    @cached_property
    def field(self) -> Floats:
        """The Cahn-Hilliard field: about -1 on the darker colour and +1 on the lighter."""
        return self._repaired.restoration.field

    @cached_property
    def projection(self) -> Floats:
        """The field projected to ±0.95."""
        return self._repaired.restoration.projection

    @cached_property
    def confidence(self) -> Floats:
        """From 0, a guess, to 1; undamaged pixels have 1."""
        return self._repaired.restoration.confidence

    @property
    def damage(self) -> Bools:
        """The pixels that were repaired: the mask, and what was found."""
        return self._repaired.restoration.mask

    @property
    def doubtful(self) -> tuple[DoubtfulPlace, ...]:
        """The places that a person should check, the most doubtful first."""
        return self._repaired.doubtful

    @property
    def found(self) -> dict[str, int]:
        """How many things each finder or colour took."""
        return self._repaired.counts

    @property
    def figures(self) -> Figures:
        return self._repaired.restoration.figures


def inpaint(
    image: ArrayLike,
    mask: ArrayLike | None = None,
    *,
    binarise: str = "auto",
    jobs: int | None = None,
    progress: Callable[[float], object] | None = None,
    loose: bool = False,
    keep_tones: bool = False,
    sensitivity: float = 0.5,
    clean: bool = False,
    detect: str | Iterable[str] | None = None,
    mask_color: Colour | Iterable[Colour] | None = None,
    hints: ArrayLike | None = None,
    dpi: float | tuple[float, float] | None = None,
    whiten: bool = False,
    straighten: bool = False,
    **settings: Any,
) -> Result:
    """Restore the pixels of `image` where `mask` is true, and the damage that is found. No array is changed.

    `image` is (rows, columns) or (rows, columns, channels), of booleans, integers or floats. One with more
    than two colours outside the mask is binarised, by the method `binarise`, and comes back in black and
    white unless `keep_tones`. With `loose`, only the damage that is found under the mask is restored.

    With no mask, `clean` finds what is plainly damage, `detect` names finders, and `mask_color` gives the
    damage's colour. A higher `sensitivity`, from 0 to 1, finds more, and `dpi` tells the finders the scale.
    `hints` is +1 where a pixel is to become light and -1 where dark. `whiten` and `straighten` come last.

    `jobs` limits the cores. `progress` is called with the fraction done, and cancels by raising. The
    `settings` are those of the command line: preset, mesh, cells, cell_size, order, gamma, lambda0, tau,
    steps, solver and mpi. Raises InpaintError, or its subclass SettingsError, with the cause in a sentence.
    """
    options = RepairOptions(
        settings=_settings(settings),
        clean=clean,
        loose=loose,
        mask_colours=parse_colours(mask_color),
        detect=parse_kinds(detect),
        sensitivity=sensitivity,
        binarise=binarise,
        keep_tones=keep_tones,
        whiten=whiten,
        straighten=straighten,
    )
    if jobs is not None:
        require_whole("jobs", jobs, 1)
    if mask is None and loose:
        raise SettingsError("loose looks for the damage inside a mask, so it needs one.")
    if mask is None and hints is None and not (options.finds_damage or options.finishes):
        raise SettingsError("Say where the damage is, with a mask, clean, detect or mask_color.")
    samples = _picture(image, "The image")
    marks = _marks(samples, mask, hints, loose)
    scale = value_range(samples if marks.mask is None else samples[~marks.mask])
    scan = page_from_scan(
        scan_from_array(samples, scale), Metadata(_resolution(_own_dpi(image) if dpi is None else dpi))
    )
    page = prepare(scan, replace(options, loose=False), marks, workers=jobs)

    changing = page.unread | page.lifted.marked
    ignored = (changing if marks.painted is None else changing | marks.painted), changing
    is_light, colours = _in_own_type(samples, ignored, page.bilevel, *scale)
    if not page.bilevel.binarised:  # its two values may be too close for bytes to tell apart
        page = page.with_white(is_light)
    repaired = run_to_end(repair_prepared(page), progress and (lambda step: progress(step.fraction)))

    light = repaired.bilevel.white
    # An array of two values has no other tones to keep.
    if repaired.toned is not None and (whiten or not _is_drawn_in(colours, samples, is_light, ignored[0])):
        toned, angle = finish(repaired.toned, options, light)
        restored = toned.scan.samples.copy()
    elif page.bilevel.binarised or straighten:
        cut, angle = finish(repaired.bilevel, options)
        restored = colours[cut.white.astype(np.uint8)]
    else:
        restored, angle = samples.copy(), 0.0
        restored[repaired.damage] = colours[light[repaired.damage].astype(np.uint8)]
    for concern in repaired.warnings:
        warnings.warn(concern, stacklevel=2)
    return Result(restored, scan.notes + repaired.notes, repaired, repaired.warnings, angle)


def _is_drawn_in(colours: NDArray[Any], samples: NDArray[Any], is_light: Bools, ignored: Bools) -> bool:
    return np.array_equal(colours[is_light[~ignored].astype(np.uint8)], samples[~ignored])


def _marks(samples: NDArray[Any], mask: ArrayLike | None, hints: ArrayLike | None, loose: bool) -> Marks:
    shape = samples.shape[:2]
    masked = None if mask is None else _masked(_picture(mask, "The mask"), samples, loose)
    missing = np.zeros(shape, bool)
    if samples.dtype.kind == "f":
        missing = ~np.isfinite(np.atleast_3d(samples)).all(axis=2)
    if (missing if masked is None else missing & ~masked).any():
        raise InpaintError("The image has NaN or infinity outside the mask; mark those pixels as damaged.")
    signs = None
    if hints is not None:
        signs = _picture(hints, "The array of hints")
        if signs.shape != shape or signs.dtype.kind == "b" or not np.isin(signs, (-1, 0, 1)).all():
            raise InpaintError(
                f"The hints must be {describe_size(shape)} numbers, as the image is: "
                "-1 for dark, 1 for light, and 0 for no hint."
            )
    return Marks(missing, masked, signs) if loose else Marks(masked, None, signs)


def _own_dpi(image: ArrayLike) -> tuple[float, float] | None:
    """A Pillow image's, which the command line would take from its file."""
    info = getattr(image, "info", None)
    dpi = info.get("dpi") if isinstance(info, dict) else None
    return (float(dpi[0]), float(dpi[1])) if dpi and min(dpi) > 1 else None


def _resolution(dpi: float | tuple[float, float] | None) -> tuple[float, float] | None:
    if dpi is None:
        return None
    across, down = dpi if isinstance(dpi, tuple | list) and len(dpi) == 2 else (dpi, dpi)
    require_positive("dpi", across)
    require_positive("dpi", down)
    return float(across), float(down)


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
        warnings.warn(f"The mask covers {share:.0%} of the image; true means damaged.", stacklevel=4)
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
    if bilevel.binarised:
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
