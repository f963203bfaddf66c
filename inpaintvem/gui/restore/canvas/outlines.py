"""Boxes round what the user is dealing with: proposals, their area, the selected repair, a doubtful place."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from inpaintvem.gui.model.scene import PROPOSAL_COLOUR, SELECTION_COLOUR
from inpaintvem.gui.model.viewport import Viewport
from inpaintvem.gui.restore.proposals import Proposals
from inpaintvem.gui.restore.state import SIDE_BY_SIDE, TabState
from inpaintvem.project.box import Box

_CLEARANCE = 4  # logical pixels, so that a speck can be seen at any zoom
_SEEN_UNAIDED = 8  # logical pixels; a larger proposal shows by its tint alone
_MOST_BOXES = 150  # more would bury the page; they appear on zooming in


def draw_outlines(
    painter: QPainter, viewport: Viewport, ratio: float, state: TabState, proposals: Proposals
) -> None:
    def draw(
        boxes: list[Box], colour: tuple[int, int, int], is_dashed: bool, clear: int = _CLEARANCE
    ) -> None:
        corners = ((viewport.to_screen(b.left, b.top), viewport.to_screen(b.right, b.bottom)) for b in boxes)
        rects = [
            QRectF(QPointF(*first) / ratio, QPointF(*last) / ratio).adjusted(-clear, -clear, clear, clear)
            for first, last in corners
        ]
        painter.setPen(QPen(QColor(*colour), 0, Qt.PenStyle.DashLine if is_dashed else Qt.PenStyle.SolidLine))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRects(rects)

    if proposals.is_active:
        visible = viewport.on_page(Box(0, 0, viewport.height, viewport.width))
        dropped, seen_unaided = proposals.dropped, _SEEN_UNAIDED * ratio / viewport.zoom
        in_sight = [(at, each.box) for at, each in enumerate(proposals.listed) if each.box.touches(visible)]
        small = [box for at, box in in_sight if at not in dropped and max(box.shape) < seen_unaided]
        left = [box for at, box in in_sight if at in dropped]
        draw(small if len(small) <= _MOST_BOXES else [], PROPOSAL_COLOUR, False, _CLEARANCE // 2)
        draw(left if len(left) <= _MOST_BOXES else [], (128, 128, 128), True)
        if area := proposals.search.area:
            draw([area], SELECTION_COLOUR, True, 0)
    elif state.view == SIDE_BY_SIDE and state.place and not state.compares_page:
        half = viewport.width // 2 / ratio
        for shift in (0, -half):  # each half has its own box, which stays on its side
            painter.save()
            painter.translate(shift, 0)
            painter.setClipRect(QRectF(half, 0, half + 1, viewport.height / ratio))
            draw([state.place], PROPOSAL_COLOUR, False, 2 * _CLEARANCE)
            painter.restore()
    elif state.picked:
        draw([state.picked.finding.box], SELECTION_COLOUR, True)
    elif repair := state.selected:
        draw([repair.bounds], SELECTION_COLOUR, True)
