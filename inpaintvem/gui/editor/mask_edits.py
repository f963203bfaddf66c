"""Edits that look at the whole page. Each is worked out in the background and is one undo step."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from c1vem.arrays import Bools
from inpaintvem.detect import detect
from inpaintvem.files import masks
from inpaintvem.gui.editor.session import Session
from inpaintvem.gui.model import picking
from inpaintvem.gui.model.document import Document
from inpaintvem.gui.model.history import Patch
from inpaintvem.gui.model.warm_up import IMPORTING
from inpaintvem.gui.worker import once

_FOUND = {"rules": "lines", "specks": "specks"}


def grow(session: Session, pixels: int) -> None:
    _edit(session, "Grow" if pixels > 0 else "Shrink", lambda document: masks.grow(document.mask, pixels))


def invert(session: Session) -> None:
    _edit(session, "Invert", lambda document: ~document.mask)


def clear(session: Session) -> None:
    _edit(session, "Clear", lambda document: np.zeros(document.shape, bool))


def pick(session: Session, pixel: picking.Pixel, tolerance: int, only_joined: bool, remove: bool) -> None:
    def picked(document: Document) -> Bools:
        if only_joined and remove:
            return document.mask & ~picking.connected(document.mask, pixel)
        chosen = picking.same_colour(document, pixel, tolerance)
        if only_joined:
            chosen = picking.connected(chosen, pixel)
        return document.mask & ~chosen if remove else document.mask | chosen

    def check(patch: Patch) -> None:
        if patch.gain > session.document.marks.size / 2:
            session.banner.tell("That marked most of the page: the click fell on the paper.", _undo(session))

    _edit(session, "Pick a blot" if only_joined else "Pick a colour", picked, check)


def find(session: Session, kind: str) -> None:
    def proposal(document: Document) -> Bools:
        with IMPORTING:
            return document.mask | detect(document.image, kind)

    def tell(patch: Patch) -> None:
        if patch.gain:
            text = (
                f"The {_FOUND[kind]} found are marked. Correct them with the brush and eraser, then restore."
            )
            session.banner.tell(text, _undo(session))
        else:
            session.banner.tell(f"No unmarked {_FOUND[kind]} were found. Paint over any that you see.")

    _edit(session, f"Find {_FOUND[kind]}", proposal, tell)


def import_mask(session: Session, path: Path) -> None:
    assert session.book is not None
    index = session.book.index
    _edit(
        session, "Import mask", lambda d: masks.read_mask(path, d.shape, index), lambda _: check_mask(session)
    )


def check_mask(session: Session) -> None:
    """Speaks up if a mask from a file is probably not what was meant."""
    document = session.document
    if document.marked > document.marks.size / 2:
        text = "This mask marks over half the image. In a mask, white means damaged."
        session.banner.warn(text, ("Invert it", partial(_when_idle, session, invert)))
    elif not document.marked:
        session.banner.warn("This mask marks nothing. In a mask, white means damaged.")


def undo(session: Session) -> None:
    if session.document.history.done:
        session.said.emit(f"Undone: {session.document.undo().label}")
        session.note_edit()


def redo(session: Session) -> None:
    if session.document.history.undone:
        step = session.document.redo()
        if step.patch is None:
            session.view = "result"
        session.said.emit(f"Redone: {step.label}")
        session.note_edit()


def _undo(session: Session) -> tuple[str, Callable[[], None]]:
    return "Undo", partial(_when_idle, session, undo)


def _when_idle(session: Session, edit: Callable[[Session], None]) -> None:
    if not session.is_busy:
        edit(session)


def _edit(
    session: Session,
    label: str,
    new_mask: Callable[[Document], Bools],
    then: Callable[[Patch], None] | None = None,
) -> None:
    document = session.document

    def apply(patch: Patch) -> None:
        document.apply(label, patch)
        session.show_marks()
        session.note_edit()
        if then:
            then(patch)

    session.run(label, once(lambda: document.patch_to(new_mask(document))), apply)
