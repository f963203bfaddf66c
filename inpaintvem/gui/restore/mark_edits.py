"""Edits that look at the whole page. Each is worked out in the background and is one undo step."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect import detect
from inpaintvem.files import masks
from inpaintvem.gui.model import picking
from inpaintvem.gui.model.history import Patch
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.warm_up import IMPORTING
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.worker import once

_FOUND = {"rules": "lines", "specks": "specks"}


def grow(state: TabState, pixels: int) -> None:
    _edit(state, "Grow" if pixels > 0 else "Shrink", lambda document: masks.grow(document.mask, pixels))


def invert(state: TabState) -> None:
    _edit(state, "Invert", lambda document: ~document.mask)


def clear(state: TabState) -> None:
    _edit(state, "Clear", lambda document: np.zeros(document.shape, bool))


def pick(state: TabState, pixel: picking.Pixel, tolerance: int, only_joined: bool, remove: bool) -> None:
    def picked(document: OpenPage) -> Bools:
        if only_joined and remove:
            return document.mask & ~picking.connected(document.mask, pixel)
        chosen = picking.same_colour(document, pixel, tolerance)
        if only_joined:
            chosen = picking.connected(chosen, pixel)
        return document.mask & ~chosen if remove else document.mask | chosen

    def check(patch: Patch) -> None:
        if patch.gain > state.document.marks.size / 2:
            state.banner.tell("That marked most of the page: the click fell on the paper.", _undo(state))

    _edit(state, "Pick a blot" if only_joined else "Pick a colour", picked, check)


def find(state: TabState, kind: str) -> None:
    def proposal(document: OpenPage) -> Bools:
        with IMPORTING:
            return document.mask | detect(document.image, kind)

    def tell(patch: Patch) -> None:
        if patch.gain:
            text = (
                f"The {_FOUND[kind]} found are marked. Correct them with the brush and eraser, then restore."
            )
            state.banner.tell(text, _undo(state))
        else:
            state.banner.tell(f"No unmarked {_FOUND[kind]} were found. Paint over any that you see.")

    _edit(state, f"Find {_FOUND[kind]}", proposal, tell)


def import_mask(state: TabState, path: Path) -> None:
    assert state.book is not None
    index = state.book.index
    _edit(state, "Import mask", lambda d: masks.read_mask(path, d.shape, index), lambda _: check_mask(state))


def check_mask(state: TabState) -> None:
    """Speaks up if a mask from a file is probably not what was meant."""
    document = state.document
    if document.marked > document.marks.size / 2:
        text = "This mask marks over half the image. In a mask, white means damaged."
        state.banner.warn(text, ("Invert it", partial(_when_idle, state, invert)))
    elif not document.marked:
        state.banner.warn("This mask marks nothing. In a mask, white means damaged.")


def undo(state: TabState) -> None:
    if state.document.history.done:
        state.said.emit(f"Undone: {state.document.undo().label}")
        state.note_edit()


def redo(state: TabState) -> None:
    if state.document.history.undone:
        step = state.document.redo()
        if step.patch is None:
            state.view = "result"
        state.said.emit(f"Redone: {step.label}")
        state.note_edit()


def _undo(state: TabState) -> tuple[str, Callable[[], None]]:
    return "Undo", partial(_when_idle, state, undo)


def _when_idle(state: TabState, edit: Callable[[TabState], None]) -> None:
    if not state.is_busy:
        edit(state)


def _edit(
    state: TabState,
    label: str,
    new_mask: Callable[[OpenPage], Bools],
    then: Callable[[Patch], None] | None = None,
) -> None:
    document = state.document

    def apply(patch: Patch) -> None:
        document.apply(label, patch)
        state.show_marks()
        state.note_edit()
        if then:
            then(patch)

    state.run(label, once(lambda: document.patch_to(new_mask(document))), apply)
