"""The widget that shows the page and takes the pointer."""

import time
from dataclasses import replace

from PySide6.QtCore import QEvent, QPointF, QRect, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QColor,
    QFocusEvent,
    QKeyEvent,
    QMouseEvent,
    QNativeGestureEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QPolygonF,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QWidget

from inpaintvem.gui.model.scene import DAMAGE_COLOUR, Layer
from inpaintvem.gui.model.shapes import Point, snap
from inpaintvem.gui.model.viewport import Viewport
from inpaintvem.gui.restore.canvas import legends
from inpaintvem.gui.restore.canvas.held_key import HeldKey
from inpaintvem.gui.restore.canvas.mesh_painter import Block, MeshPainter, outline
from inpaintvem.gui.restore.canvas.outlines import draw_outlines
from inpaintvem.gui.restore.canvas.page_painter import PagePainter, PreviewPainter, to_rect
from inpaintvem.gui.restore.preview import Preview
from inpaintvem.gui.restore.proposals import Proposals
from inpaintvem.gui.restore.state import PREVIEW, SIDE_BY_SIDE, TabState
from inpaintvem.gui.restore.tools import AREA_TOOLS, Tools
from inpaintvem.gui.theme import theme
from inpaintvem.gui.worker import Worker
from inpaintvem.project.box import Box
from inpaintvem.project.work import Fill

_FRAME_SECONDS = 0.015  # for refining; what is left waits for the next frame
_CLICK_REACH = 4
_ARROWS = {
    Qt.Key.Key_Left: (1, 0),
    Qt.Key.Key_Right: (-1, 0),
    Qt.Key.Key_Up: (0, 1),
    Qt.Key.Key_Down: (0, -1),
}
_CLOSEST_LOOK = 6  # logical pixels to one of the page's
_LEAST_CONTEXT, _CONTEXT_SHARE = 120, 1 / 18  # pixels, and of the page: a place is read with its word
_LAYERS = {
    "original": Layer.ORIGINAL,
    "damage": Layer.DAMAGE,
    "compare": Layer.CLEAN,
    "field": Layer.FIELD,
    "confidence": Layer.CONFIDENCE,
}


class Canvas(QWidget):
    moved = Signal()  # the zoom or the position has changed

    def __init__(self, state: TabState, tools: Tools, proposals: Proposals, preview: Preview) -> None:
        super().__init__(accessibleName="Page", mouseTracking=True)
        self.setAccessibleDescription("Arrows move the page, and Enter uses the tool at the centre.")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.setMinimumSize(160, 100)
        self.viewport = Viewport()
        self.split = 0.5
        self.is_complete = False  # nothing on screen is still rough
        self.original_key, self._space = HeldKey(Qt.Key.Key_O, self), HeldKey(Qt.Key.Key_Space, self)
        self._state, self._tools, self._proposals, self._preview = state, tools, proposals, preview
        self._finished: PreviewPainter | None = None
        self._page: PagePainter | None = None
        self._mesh: MeshPainter | None = None
        self._meshed: tuple[Fill, ...] = ()
        self._shown: tuple[object, ...] = ()
        self._before_comparing: Viewport | None = None
        self._pointer: QPointF | None = None
        self._pressed_at = QPointF()
        self._dragging = ""  # page, slider or tool
        self._aims_by_keys = False
        self._rough = QRect()
        self._refine = QTimer(self, singleShot=True, interval=1)
        self._refine.timeout.connect(self._repaint_rough)
        state.opened.connect(self._open)
        state.changed.connect(self._refresh)
        state.repainted.connect(self._invalidate)
        state.looked_at.connect(self.look_at)
        for signal in (tools.changed, proposals.changed, self.original_key.changed, self._space.changed):
            signal.connect(self._refresh)
            signal.connect(self.update)
        preview.changed.connect(self._show_preview)
        theme().changed.connect(self.update)

    @property
    def layer(self) -> Layer:
        return _LAYERS.get(self._view(), Layer.RESULT)

    def to_page(self, position: QPointF) -> Point:
        return self.viewport.to_page(*self._to_device(position))

    def from_page(self, point: Point) -> QPointF:
        return QPointF(*self.viewport.to_screen(*point)) / self.devicePixelRatioF()

    def fit(self) -> None:
        self.viewport.fit()
        self._note_move()

    def zoom_to(self, zoom: float, about: QPointF | None = None) -> None:
        if self._view() == SIDE_BY_SIDE:  # the left half repeats the right
            half, about = self.width() / 2, about or QPointF(self.width() / 4, self.height() / 2)
            about = QPointF(about.x() % half + half, about.y())
        self.viewport.zoom_to(zoom, None if about is None else self._to_device(about))
        self._note_move()

    def step_zoom(self, direction: int) -> None:
        self.zoom_to(self.viewport.next_stop(direction), None if self._aims_by_keys else self._pointer)

    def look_at(self, box: Box) -> None:
        viewport, left = self.viewport, 0
        if self._state.view == SIDE_BY_SIDE:
            self._before_comparing, left = self._before_comparing or replace(viewport), viewport.width // 2
        context = max(_LEAST_CONTEXT, max(viewport.shape) * _CONTEXT_SHARE)
        closest = min(round(_CLOSEST_LOOK * self.devicePixelRatioF()), (viewport.width - left) // context)
        viewport.show(box, Box(0, left, viewport.height, viewport.width), max(closest, 1))
        self._note_move()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), QColor(theme().look.backdrop))
            if self._page is None:
                return
            ratio = self.devicePixelRatioF()
            painter.save()
            painter.scale(1 / ratio, 1 / ratio)
            self._paint_page(painter, self._page, painter.transform().inverted()[0].mapRect(event.rect()))
            painter.restore()
            bounds, view = QRectF(self.rect()), self._view()
            if view not in ("original", PREVIEW):
                draw_outlines(painter, self.viewport, ratio, self._state, self._proposals)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self._paint_tool(painter)
            if view == "original":
                legends.draw_caption(painter, "Original", bounds.center().x())
            elif view == PREVIEW:
                legends.draw_caption(painter, self._preview.caption, bounds.center().x())
            elif view == "compare":
                legends.draw_slider(painter, bounds, self.split * self.width())
            elif view == SIDE_BY_SIDE:
                painter.fillRect(
                    QRectF(bounds.center().x() - 5, 0, 10, bounds.height()), QColor(theme().look.backdrop)
                )
                legends.draw_divide(painter, bounds, bounds.center().x())
            else:
                legends.draw_legend(painter, bounds, view)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._measure()
        if self._state.view == SIDE_BY_SIDE and self._state.place:  # the halves have moved
            self.look_at(self._state.place)

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.DevicePixelRatioChange:
            self._measure()
        elif (
            isinstance(event, QNativeGestureEvent)
            and event.gestureType() == Qt.NativeGestureType.ZoomNativeGesture
        ):
            self.zoom_to(self.viewport.zoom * (1 + event.value()), event.position())
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self._dragging or self._page is None:
            return
        self._pointer = self._pressed_at = event.position()
        if event.button() == Qt.MouseButton.MiddleButton or self._pans():
            self._dragging = "page"
        elif self._view() == "compare":
            self._dragging = "slider"
            self._slide_to(event.position().x())
        elif event.button() in (Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton):
            self._dragging = "tool"
            straight = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._tools.press(
                self.to_page(event.position()), event.button() == Qt.MouseButton.RightButton, straight
            )
        self._refresh()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        position, last = event.position(), self._pointer
        self.update(self._tool_outline().controlPointRect().toAlignedRect().adjusted(-12, -12, 12, 12))
        self._pointer, self._aims_by_keys = position, False
        self._choose_cursor()
        if self._dragging == "page" and last is not None:
            self._pan(position - last)
        elif self._dragging == "slider":
            self._slide_to(position.x())
        elif self._dragging == "tool":
            self._tools.drag(self.to_page(position))
        self.update(self._tool_outline().controlPointRect().toAlignedRect().adjusted(-3, -3, 3, 3))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.buttons() != Qt.MouseButton.NoButton:
            return
        if self._dragging == "tool":
            self._tools.drag(self.to_page(event.position()))
            was_click = (event.position() - self._pressed_at).manhattanLength() < _CLICK_REACH
            self._tools.release(was_click, 2 * _CLICK_REACH * self.devicePixelRatioF() / self.viewport.zoom)
        self._dragging = ""
        self._refresh()
        self.update()

    def leaveEvent(self, event: QEvent) -> None:
        if not self._dragging:
            self._pointer = None
            self.update()

    def wheelEvent(self, event: QWheelEvent) -> None:
        is_touchpad = event.phase() != Qt.ScrollPhase.NoScrollPhase and not event.pixelDelta().isNull()
        if is_touchpad and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self._pan(QPointF(event.pixelDelta()))
        elif event.angleDelta().y():
            self.zoom_to(self.viewport.zoom * 1.25 ** (event.angleDelta().y() / 120), event.position())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, shifted = Qt.Key(event.key()), bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        if key == Qt.Key.Key_Space:
            self._space.take(event)
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right) and self._view() == "compare":
            self._slide_to((self.split - 0.04 * _ARROWS[key][0]) * self.width())
        elif key in _ARROWS:
            self._aim_at_centre()
            self._pan(QPointF(*_ARROWS[key]) * (4 if shifted else 40))
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not self._dragging:
            self._tools.press(self.to_page(self._aim_at_centre()), straight=shifted)
            self._tools.release(was_click=True)
        else:
            event.ignore()

    def keyReleaseEvent(self, event: QKeyEvent) -> None:
        self._space.take(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self._space.let_go()  # its release will go elsewhere
        self.original_key.let_go()

    @property
    def _before(self) -> Layer:
        return Layer.DAMAGE if self._state.compares_page else Layer.ORIGINAL

    def _view(self) -> str:
        return "original" if self.original_key.is_held else self._state.view

    def _pans(self) -> bool:
        if self._dragging == "tool":
            return False
        is_on_before = (
            self._view() == SIDE_BY_SIDE
            and self._pointer is not None
            and self._pointer.x() < self.width() / 2
        )
        only_looks = self._state.looks_busy or is_on_before or self._state.view == PREVIEW
        return self._space.is_held or self._tools.current == "pan" or only_looks

    def _to_device(self, position: QPointF) -> Point:
        return position.x() * self.devicePixelRatioF(), position.y() * self.devicePixelRatioF()

    def _aim_at_centre(self) -> QPointF:
        across = 0.75 if self._view() == SIDE_BY_SIDE else 0.5
        self._pointer, self._aims_by_keys = QPointF(across * self.width(), self.height() / 2), True
        self.update()
        return self._pointer

    def _pan(self, by: QPointF) -> None:
        self.viewport.pan(*self._to_device(by))
        self._note_move()

    def _slide_to(self, x: float) -> None:
        self.split = min(max(x / self.width(), 0), 1)
        self.update()

    def _measure(self) -> None:
        self.viewport.resize(*map(round, self._to_device(QPointF(self.width(), self.height()))))
        self._note_move()

    def _note_move(self) -> None:
        self._forget_hidden_tiles()
        self.is_complete = False
        self.update()
        self.moved.emit()

    def _forget_hidden_tiles(self) -> None:
        if self._page is not None:
            self._page.keep_only(self.layer, self._before, Layer.RESULT)

    def _open(self) -> None:
        state = self._state
        self._page = PagePainter(state.scene, self.viewport) if state.is_open else None
        self._mesh, self._meshed, self._before_comparing = None, (), None
        self.viewport.shape = state.page.shape if state.is_open else (1, 1)
        self.fit()

    def _show_preview(self) -> None:
        scene = self._preview.scene
        self._finished = PreviewPainter(scene, self.viewport) if scene else None
        self.is_complete = False
        self.update()

    def _choose_cursor(self) -> None:
        shapes = Qt.CursorShape
        if self._dragging == "page" or self._pans():
            self.setCursor(shapes.ClosedHandCursor if self._dragging else shapes.OpenHandCursor)
        elif self._view() == "compare":
            self.setCursor(shapes.SplitHCursor)
        else:
            self.setCursor(shapes.ArrowCursor if self._tools.current == "select" else shapes.CrossCursor)

    def _refresh(self) -> None:
        state = self._state
        self._choose_cursor()
        if self._page is None or not state.is_open:
            return
        if state.view != SIDE_BY_SIDE and (before := self._before_comparing):
            viewport, self._before_comparing = self.viewport, None
            viewport.zoom, viewport.x, viewport.y, viewport.fitted = (
                before.zoom,
                before.x,
                before.y,
                before.fitted,
            )
            self._measure()
        if self._view() == "mesh" and self._meshed != state.work.fills:
            self._outline_mesh()
        if self._shown != (shown := (self._view(), state.selected, state.picked)):
            self._shown, self.is_complete = shown, False
            self._forget_hidden_tiles()
            self.update()

    def _outline_mesh(self) -> None:
        fills = self._meshed = self._state.work.fills
        self._mesh = None

        def show(blocks: list[Block]) -> None:
            if fills == self._meshed:
                self._mesh = MeshPainter(blocks, self.viewport)
                self.update()

        worker = Worker(lambda: outline([mesh for fill in fills for mesh in fill.meshes]), self)
        worker.returned.connect(show)
        worker.failed.connect(self._state.banner.warn)
        worker.start()

    def _invalidate(self, box: Box) -> None:
        if self._page is not None and not box.is_empty:
            self._page.invalidate(box)
            self._update_device(to_rect(self.viewport.on_screen(box)))

    def _update_device(self, area: QRect) -> None:
        ratio = self.devicePixelRatioF()
        logical = QRectF(QPointF(area.topLeft()) / ratio, area.size().toSizeF() / ratio)
        stale = logical.toAlignedRect().adjusted(-2, -2, 2, 2) & self.rect()
        self.is_complete &= stale.isEmpty()
        self.update(self.rect() if self._view() in (SIDE_BY_SIDE, PREVIEW) else stale)

    def _repaint_rough(self) -> None:
        self._update_device(self._rough)
        self._rough = QRect()

    def _paint_page(self, painter: QPainter, page: PagePainter, area: QRect) -> None:
        deadline, view = time.monotonic() + _FRAME_SECONDS, self._view()
        screen = QRect(0, 0, self.viewport.width + 1, self.viewport.height + 1)
        sheet = to_rect(self.viewport.on_screen(self._state.page.whole))
        area = area.adjusted(-1, -1, 1, 1)
        if view == PREVIEW and self._finished:
            page, sheet = self._finished, self._finished.follow()
        if view == SIDE_BY_SIDE:
            after = screen.translated(half := self.viewport.width // 2, 0) & screen
            painter.translate(-half, 0)
            self._rough |= page.paint(painter, self._before, area.translated(half, 0) & after, deadline)
            painter.translate(half, 0)
            area &= after
        else:
            painter.setPen(QColor(128, 128, 128, 110))
            painter.drawRect(sheet.adjusted(-1, -1, 0, 0) & screen.adjusted(-2, -2, 2, 2))
        if view == "compare":
            before = QRect(0, 0, round(self.split * self.viewport.width), screen.height())
            self._rough |= page.paint(painter, Layer.ORIGINAL, area & before, deadline)
            area &= screen.translated(before.width(), 0)
        self._rough |= page.paint(painter, self.layer, area, deadline)
        if view == "mesh":
            painter.fillRect(sheet & area, QColor(255, 255, 255, 185))
            if self._mesh is not None and not self._mesh.paint(painter, time.monotonic() + _FRAME_SECONDS):
                self._rough = screen
        self.is_complete = (
            self._rough.isEmpty()
            and (view != "mesh" or self._mesh is not None)
            and not self._preview.is_working
        )
        if not self._rough.isEmpty():
            self._refine.start()

    def _tool_outline(self) -> QPainterPath:
        tools, path = self._tools, QPainterPath()
        if self._pointer is None or self._pans() or self._view() == "compare":
            return path
        if tools.size is not None:
            radius = tools.size * self.viewport.zoom / self.devicePixelRatioF() / 2
            centre = self.from_page(snap(self.to_page(self._pointer), tools.size))
            path.addEllipse(centre, radius, radius)
            if tools.track and tools.is_straight:
                path.addEllipse(start := self.from_page(tools.track[0]), radius, radius)
                path.addPolygon(QPolygonF([start, centre]))
        elif tools.track and tools.draws_a_box:
            box = Box.around(tools.track)
            path.addRect(QRectF(self.from_page((box.left, box.top)), self.from_page((box.right, box.bottom))))
        elif tools.track:
            path.addPolygon(QPolygonF([self.from_page(point) for point in tools.track]))
            path.closeSubpath()
        if self._aims_by_keys:
            for arm in (QPointF(8, 0), QPointF(0, 8)):
                path.addPolygon(QPolygonF([self._pointer - arm, self._pointer + arm]))
        return path

    def _paint_tool(self, painter: QPainter) -> None:
        path = self._tool_outline()
        if self._tools.size is None and self._tools.current in AREA_TOOLS:
            path.setFillRule(Qt.FillRule.WindingFill)
            painter.fillPath(path, QColor(*DAMAGE_COLOUR, 70))
        painter.strokePath(path, QPen(QColor(255, 255, 255, 220), 3))
        painter.strokePath(path, QPen(QColor(20, 20, 24), 1.2))
