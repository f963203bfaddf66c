"""Turns presses and drags, in the page's coordinates, into edits."""

import math
from collections.abc import Iterable
from functools import partial

from PySide6.QtCore import QObject, Signal

from inpaintvem.gui.commands import COMMANDS, plain_text
from inpaintvem.gui.model import edits, shapes
from inpaintvem.gui.model.findings import nearest
from inpaintvem.gui.model.picking import Pixel, blot_at
from inpaintvem.gui.model.shapes import Drag, Point, Stencil
from inpaintvem.gui.restore.proposals import Proposals
from inpaintvem.gui.restore.state import PREVIEW, SIDE_BY_SIDE, TabState
from inpaintvem.gui.worker import once
from inpaintvem.project.box import Box
from inpaintvem.project.layers import BLACK, DAMAGED, SUSPECT, UNMARKED, WHITE

AREA_TOOLS = ("heal", "replace", "wipe", "eraser")  # which take a shape
HINT_TOOLS = ("ink", "paper")
FIND_TOOLS = ("find", "colour")
TOOLS = (*AREA_TOOLS, "pencil", *HINT_TOOLS, "select", *FIND_TOOLS, "pan")
_NEED_THE_PAPER = ("wipe", "pencil", *HINT_TOOLS)
SHAPES = ("brush", "rectangle", "lasso", "blot")
MAX_SIZE = 400
_LEAST_BRUSH, _BRUSHES_ALONG_A_PAGE = 14, 110


class Tools(QObject):
    changed = Signal()

    def __init__(self, state: TabState, proposals: Proposals) -> None:
        super().__init__(state)
        self.current, self.shape = "heal", "brush"
        self.track: list[Point] = []  # of the drag under way
        self.is_straight = False
        self.last_point: Point | None = None
        self._state, self._proposals = state, proposals
        self._sizes = {"brush": _LEAST_BRUSH, "hint": 3, "pencil": 1}
        self._sized_for: object = None
        self._code = UNMARKED  # that the drag leaves
        state.opened.connect(self._follow_page)

    @property
    def size(self) -> int | None:
        """Of the tool's tip in pixels, if it has one."""
        return self._sizes.get(self._tip)

    @property
    def draws_a_box(self) -> bool:
        return self.current in FIND_TOOLS or self._tip == "rectangle"

    def choose(self, tool: str) -> None:
        state = self._state
        self.current, self.last_point = tool, None
        self._proposals.set_active(tool in FIND_TOOLS)
        if state.is_open:
            if tool in FIND_TOOLS:
                state.set_view("result")
            if state.scene.shows_repairs != (shows := tool in ("eraser", "select", *HINT_TOOLS)):
                state.scene.shows_repairs = shows
                state.repainted.emit(Box.joining(repair.bounds for repair in state.work.repairs))
        self.changed.emit()

    def take_up(self, tool: str) -> None:
        """As the user does, who then wants to work on the page itself."""
        if self._state.view == PREVIEW and tool != "pan":
            self._state.set_view("result")
        self.choose(tool)

    def choose_shape(self, shape: str) -> None:
        self.shape = shape
        self.take_up(self.current if self.current in AREA_TOOLS else "heal")

    def set_size(self, size: int) -> None:
        if self.size not in (None, size):
            self._sizes[self._tip] = min(max(size, 1), MAX_SIZE)
            self.changed.emit()

    def step_size(self, direction: int) -> None:
        if self.size is not None:
            self.set_size(self.size + direction * max(1, self.size // 5))

    def press(self, point: Point, reverse: bool = False, straight: bool = False) -> None:
        state = self._state
        if state.is_busy or self.track or self.current == "pan" or state.view == PREVIEW:
            return
        if not state.page.can_be_repaired:
            return state.banner.tell(
                "This page holds no scan, so there is nothing to repair. It is saved as it is."
            )
        if state.work.image is None and self.current in _NEED_THE_PAPER:
            return state.banner.tell(
                "The colour of this page's paper is not known yet. Try again in a moment."
            )
        if state.view == "compare" or (state.view not in ("result", SIDE_BY_SIDE) and not state.at_once):
            state.set_view("damage" if state.view == "damage" else "result")
        self._code = self._code_for(reverse)
        self.track, self.is_straight = [point], straight and self.size is not None
        if self.size is not None and not straight:
            self._cover(shapes.line(point, point, self.size, state.page.shape))

    def drag(self, point: Point) -> None:
        if not self.track:
            return
        if self.is_straight or self.draws_a_box:
            self.track[1:] = [point]
        elif point != self.track[-1] and (self.size is not None or self._tip == "lasso"):
            if self.size is not None:
                self._cover(shapes.line(self.track[-1], point, self.size, self._state.page.shape))
            self.track.append(point)

    def release(self, was_click: bool = False, reach: float = 0.0) -> None:
        """A straight line runs the length of the drag, or after a mere click, from the last stroke's end.

        A click takes what lies within `reach` pixels.
        """
        if not self.track:
            return
        state, shape, track, self.track = self._state, self._state.page.shape, self.track, []
        if self.current in FIND_TOOLS and not was_click:
            area = Box.around(track).within(shape)
            self._proposals.ask(self._proposals.search._replace(area=None if area.is_empty else area))
        elif self.current in ("select", *FIND_TOOLS) or self._tip == "blot":
            pixel = math.floor(track[0][1]), math.floor(track[0][0])
            if all(0 <= place < length for place, length in zip(pixel, shape, strict=True)):
                self._click(pixel, reach)
        elif self.is_straight and self.size is not None:
            start = (self.last_point or track[0]) if was_click else track[0]
            self._cover(shapes.line(start, track[-1], self.size, shape))
        elif self._tip == "rectangle":
            self._cover([shapes.rectangle(track[0], track[-1], shape)])
        elif self._tip == "lasso":
            self._cover([shapes.polygon(track, shape)])
        self.last_point = track[-1]
        if drag := state.scene.drag:
            self.abandon()
            self._use(self.current, self._code, drag.stencil)

    def abandon(self) -> None:
        scene, self.track = self._state.scene, []
        if drag := scene.drag:
            scene.drag = None
            self._state.repainted.emit(drag.box)

    @property
    def _tip(self) -> str:
        if self.current in AREA_TOOLS:
            return self.shape
        return "hint" if self.current in HINT_TOOLS else self.current

    def _code_for(self, reverse: bool) -> int:
        is_negative = self.current in _NEED_THE_PAPER and not self._state.page.paper_is_white
        ink, paper = (WHITE, BLACK) if is_negative else (BLACK, WHITE)
        left_and_right = {
            "heal": (SUSPECT, UNMARKED),
            "replace": (DAMAGED, UNMARKED),
            "wipe": (paper, UNMARKED),
            "pencil": (ink, paper),
            "ink": (ink, DAMAGED),
            "paper": (paper, DAMAGED),
        }
        return left_and_right.get(self.current, (UNMARKED, UNMARKED))[reverse]

    def _cover(self, stencils: Iterable[Stencil]) -> None:
        scene = self._state.scene
        scene.drag = scene.drag or Drag(scene.page.shape, self._code)
        for stencil in stencils:
            scene.drag.add(stencil)
            self._state.repainted.emit(stencil.box)

    def _use(self, tool: str, code: int, stencil: Stencil) -> None:
        state, label = self._state, plain_text(COMMANDS[tool])
        if code == UNMARKED:
            state.edit("Eraser", edits.erase(state.work, stencil))
        elif tool in HINT_TOOLS:
            if not state.edit(
                label, edits.hint(state.work, stencil, code, "queued" if state.at_once else "held")
            ):
                state.said.emit(
                    "Hints work inside the marks or a repair. To draw elsewhere, take the pencil."
                )
        elif state.at_once:
            state.edit(
                label, edits.add_repair(state.work, label, edits.stroke_marks(stencil, code), state.settings)
            )
        else:
            state.edit(label, edits.mark(state.work, stencil, code))

    def _click(self, pixel: Pixel, reach: float) -> None:
        state, tool, code = self._state, self.current, self._code

        def use(blot: Stencil) -> None:
            if code != UNMARKED and blot.covered.sum() > math.prod(state.page.shape) / 2:
                state.banner.tell("That click fell on the paper. Click on the blot itself.")
            else:
                self._use(tool, code, blot)

        if tool == "select":
            repair = state.page.repair_at(*pixel) or state.page.repair_at(*pixel, math.ceil(reach))
            place = nearest(repair.findings, pixel, reach) if repair and len(repair.findings) > 1 else None
            if repair and place is not None:
                state.pick(repair, place)
            else:
                state.select(repair)
        elif tool == "find":
            self._proposals.toggle_at(pixel, reach)
        elif tool == "colour":
            self._proposals.pick_colour(pixel)
            self.choose("find")
        else:
            state.run("Picking the blot", once(partial(blot_at, state.page, pixel, code == UNMARKED)), use)

    def _follow_page(self) -> None:
        state, tool, self.track = self._state, self.current, []
        if state.is_open and state.file is not self._sized_for:
            self._sized_for, tool, self.shape = state.file, "heal", "brush"
            self._sizes["brush"] = min(
                max(_LEAST_BRUSH, max(state.page.shape) // _BRUSHES_ALONG_A_PAGE), MAX_SIZE
            )
        self.choose(tool)
