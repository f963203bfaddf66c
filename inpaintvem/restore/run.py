"""The one entry to a restoration, for the window, the command line and the Python API."""

import time
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from c1vem.arrays import Bools, Ints
from c1vem.engine import EmbeddedEngine, Engine
from c1vem.errors import SolverError
from c1vem.jit.ahead import expecting
from inpaintvem.assets import resource
from inpaintvem.cores import usable_cores
from inpaintvem.engines import open_engine
from inpaintvem.errors import InpaintError
from inpaintvem.restore.automatic import restore_by_regions
from inpaintvem.restore.excerpt import Excerpt
from inpaintvem.restore.paper import restore_as_published
from inpaintvem.restore.paper_tests import paper_test
from inpaintvem.restore.patches.kept import KeptPatches
from inpaintvem.restore.patches.votes import signature_spacing
from inpaintvem.restore.recipe import recipe_for
from inpaintvem.restore.result import Figures, Progress, Restoration
from inpaintvem.restore.surroundings import Surroundings
from inpaintvem.restore.workers import OneBlasThread
from inpaintvem.settings import Settings

DEFAULT_KERNELS = resource("kernels", "default.jsonl")
_ONE_BLAS_THREAD = OneBlasThread()


def restore(
    image: Bools,
    mask: Bools,
    settings: Settings,
    *,
    hints: Ints | None = None,
    workers: int | None = None,
    keep_meshes: bool = False,
    surroundings: Surroundings | None = None,
) -> Generator[Progress]:
    """Restore `image` (true = white) where `mask` is true. The last report carries the result.

    `hints` fixes damaged pixels as white (+1) or black (-1). `workers` is a number of threads, which has no
    bearing on the result. Closing the generator cancels the run. The damaged pixels are never read.
    With `surroundings`, `image` is a crop of a page, and is restored as it would be on that page.
    """
    started = time.perf_counter()
    image, mask = _clean(image), _clean(mask).copy()  # the result keeps the mask
    if image.ndim != 2 or mask.shape != image.shape:
        raise InpaintError(
            f"The image has the shape {image.shape} and its mask {mask.shape}; they must match."
        )
    unknown = mask
    if hints is not None:
        unknown = mask & (hints == 0)
        image = np.where(mask, hints > 0, image)
    if unknown.all():
        raise InpaintError("The mask covers the whole image, so there is nothing to restore it from.")

    if unknown.any():
        result = yield from _solve(
            image, unknown, settings, workers or usable_cores(), keep_meshes, surroundings
        )
    else:
        result = Restoration.of(image, unknown, np.empty(0), np.empty(0), (), Figures())
    if hints is not None:
        result = _with_hinted_pixels(result, mask)
    figures = replace(result.figures, seconds=time.perf_counter() - started)
    yield Progress(1.0, "Done", result=replace(result, figures=figures))


def index_page(white: Bools, settings: Settings, kept: KeptPatches) -> Iterator[None]:
    """Indexes the page's patches ahead of its first repair; of a large sheet, those at its top left."""
    if settings.preset != "paper" and (patches := recipe_for(settings, white.shape).patches):
        corner = np.zeros(white.shape, bool)
        corner[0, 0] = True
        excerpt = Excerpt(white, corner)
        store = kept.store(*excerpt.in_section(excerpt.section(0, 0), excerpt.image), patches.copies, (0, 0))
        for scale in patches.scales:
            yield
            store.packed(scale.step)
            store.index(scale.step, signature_spacing(scale))


def warm_up() -> None:
    """Load the default preset's kernels, or compile them on first use."""
    for _ in restore(*paper_test("cross", 32), Settings()):
        pass


@contextmanager
def solving(settings: Settings) -> Iterator[Engine]:
    """The engine that the settings ask for, with the library's failures put in the user's terms."""
    try:
        with _ONE_BLAS_THREAD, open_engine(settings.solver, settings.mpi) as engine:
            yield engine
    except SolverError as error:
        chosen = [name for name in ("gamma", "lambda0", "tau") if getattr(settings, name)]
        advice = f" Leave {' and '.join(chosen)} to the preset, or try a milder value." if chosen else ""
        raise InpaintError(f"The solver failed. {error}{advice}") from error
    except MemoryError as error:
        raise InpaintError("There is not enough memory. Choose larger cells, or restore less.") from error


def _solve(
    image: Bools,
    mask: Bools,
    settings: Settings,
    workers: int,
    keep_meshes: bool,
    surroundings: Surroundings | None,
) -> Generator[Progress, None, Restoration]:
    with expecting([DEFAULT_KERNELS], workers), solving(settings) as engine:
        if settings.preset == "paper":
            return (yield from restore_as_published(image, mask, settings, engine, keep_meshes))
        workers = workers if isinstance(engine, EmbeddedEngine) else 1
        recipe = recipe_for(settings, (surroundings.white if surroundings else image).shape)
        return (
            yield from restore_by_regions(image, mask, recipe, engine, workers, keep_meshes, surroundings)
        )


def _clean(pixels: Bools) -> Bools:
    """As the bytes 0 and 1; Pillow's 1-bit mode stores true as 255."""
    pixels = np.ascontiguousarray(pixels)
    values = pixels.view(np.uint8) if pixels.dtype == bool else pixels
    return pixels if pixels.dtype == bool and values.max(initial=0) <= 1 else values != 0


def _with_hinted_pixels(result: Restoration, mask: Bools) -> Restoration:
    solved = result.mask[mask]
    field = np.where(result.image[mask], np.float32(1), np.float32(-1))
    confidence = np.ones_like(field)
    field[solved], confidence[solved] = result.damaged_field, result.damaged_confidence
    return replace(result, mask=mask, damaged_field=field, damaged_confidence=confidence)
