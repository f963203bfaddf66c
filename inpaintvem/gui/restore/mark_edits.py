"""Commands on the marks that wait for Restore. Each is worked out in the background and is one undo step."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.files import masks
from inpaintvem.files.read import ImageFile
from inpaintvem.gui.model import edits
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import once
from inpaintvem.project.layers import MarkLayer


def grow(state: TabState, pixels: int) -> None:
    _edit(state, "Grow" if pixels > 0 else "Shrink", lambda mask: masks.grow(mask, pixels))


def invert(state: TabState) -> None:
    _edit(state, "Invert", np.invert)


def clear(state: TabState) -> None:
    _edit(state, "Clear", np.zeros_like)


def import_mask(state: TabState, path: Path) -> None:
    page, index = state.page, state.file.index
    state.file.inputs.append(path)

    def read(_: Bools) -> Bools:
        with ImageFile(path) as file:
            return masks.mask_of_page(
                file, page.shape, index, page=page.scan or page.beneath().in_tones(page.whole)
            )

    _edit(state, "Import mask", read, partial(check_mask, state))


def check_mask(state: TabState) -> None:
    """Speaks up if a mask from a file is probably not what was meant."""
    marked = state.work.marks.marked
    if marked > np.prod(state.page.shape) / 2:
        text = "This mask marks over half the image. In a mask, white means damaged."
        state.banner.warn(text, ("Invert it", partial(invert, state)))
    elif not marked:
        state.banner.warn("This mask marks nothing. In a mask, white means damaged.")


def _edit(
    state: TabState, label: str, change: Callable[[Bools], Bools], then: Callable[[], None] | None = None
) -> None:
    if state.is_busy:
        return
    page = state.page

    def apply(marks: MarkLayer) -> None:
        state.edit(label, replace(state.work, marks=marks))
        if state.view != "damage":
            state.set_view("result")
        if then:
            then()

    job = once(lambda: edits.with_mask(page.work, change(page.work.marks.read(page.whole) != 0)).marks)
    state.run(label, job, apply)
