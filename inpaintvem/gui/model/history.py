"""Undo and redo on one page."""

import itertools
from collections.abc import Callable
from dataclasses import fields
from typing import NamedTuple

from inpaintvem.project.work import PageWork, Repair

MAX_STEPS = 300
_serials = itertools.count(1)


def new_position() -> int:
    """Later steps have higher ones, on whatever page."""
    return next(_serials)


class Step(NamedTuple):
    label: str
    work: PageWork  # after it
    serial: int


class History:
    """The states that the page has been in. They share all that did not change between them."""

    def __init__(self, work: PageWork) -> None:
        self._steps, self._at = [Step("", work, 0)], 0

    @property
    def work(self) -> PageWork:
        return self._steps[self._at].work

    @property
    def label(self) -> str:
        """Of the step that led here."""
        return self._steps[self._at].label

    @property
    def position(self) -> int:
        """Names the present state: 0 at the start, and the same again after an undo and a redo."""
        return self._steps[self._at].serial

    @property
    def can_undo(self) -> bool:
        return self._at > 0

    @property
    def can_redo(self) -> bool:
        return self._at < len(self._steps) - 1

    @property
    def next_position(self) -> int | None:
        """Where a redo would lead."""
        return self._steps[self._at + 1].serial if self.can_redo else None

    def record(self, label: str, work: PageWork, position: int | None = None) -> bool:
        """Tells whether this changes anything. A step that takes in several pages has one position on all."""
        if not _differ(work, self.work):
            return False
        self._steps = [*self._steps[: self._at + 1], Step(label, work, position or new_position())][
            -MAX_STEPS:
        ]
        self._at = len(self._steps) - 1
        return True

    def undo(self) -> str:
        self._at -= 1
        return self._steps[self._at + 1].label

    def redo(self) -> str:
        self._at += 1
        return self.label

    def rewrite(self, change: Callable[[PageWork], PageWork]) -> None:
        """Changes every state, for what is no act of the user's: a repair that has been solved, say."""
        steps: list[Step] = []
        at = 0
        for place, step in enumerate(self._steps):
            work = change(step.work)
            if not steps or _differ(work, steps[-1].work):
                steps.append(step._replace(work=work))
            if place == self._at:
                at = len(steps) - 1
        self._steps, self._at = steps, at

    def forget_if_last(self, repair: Repair) -> bool:
        """Undoes the latest step without a trace, if it asked for this repair and has no result yet."""
        if not self.can_undo:
            return False
        asked = set(self.work.repairs) - set(self._steps[self._at - 1].work.repairs)
        if repair not in asked or any(other.status == "done" for other in asked):
            return False
        del self._steps[self._at :]
        self._at -= 1
        return True


def _differ(one: PageWork, other: PageWork) -> bool:
    return any(getattr(one, part.name) != getattr(other, part.name) for part in fields(PageWork))
