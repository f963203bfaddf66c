"""What the Restore tab shows before anything is open."""

from functools import partial

from PySide6.QtCore import QRectF, QSize, Qt, Signal
from PySide6.QtGui import QBrush, QIcon, QImage, QPainter, QPixmap, QResizeEvent
from PySide6.QtWidgets import QBoxLayout, QFrame, QLabel, QPushButton, QScrollArea, QToolButton

from inpaintvem.assets import resource
from inpaintvem.gui.commands import COMMANDS, shortcut_text
from inpaintvem.gui.model.gallery import GALLERY, PAPER_SAMPLES, thumbnails
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.widgets import button, column, frame, label, named, plain_tip, row, set_role
from inpaintvem.gui.worker import Worker

_CARD_WIDTH, _CARD_HEIGHT = 102, 70
_RECENT_SHOWN, _RECENT_WIDTH = 4, 170
_ROOM_FOR_ONE_ROW, _ROOM_FOR_LOGO = 940, 400


class Welcome(QScrollArea):
    sample_chosen = Signal(str)
    file_chosen = Signal(object)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__(widgetResizable=True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._preferences = preferences
        self.cards = {name: self._card(name) for name in GALLERY}
        self.open_button = QPushButton("Open…")
        set_role(self.open_button, "primary")
        self.open_button.setMinimumWidth(110)
        self.recent = row(spacing=2)
        self._stage = label(role="muted")
        logo = self._logo = QLabel()
        logo.setPixmap(
            QIcon(str(resource("icons", "inpaintvem.png"))).pixmap(QSize(64, 64), self.devicePixelRatioF())
        )
        lines = (
            logo,
            label("Drop a scan, PDF or folder", "title"),
            label("Press Clean, or paint over the damage.", "lead"),
            self.open_button,
            self._stage,
        )
        zone = frame(
            column(None, *(row(None, line, None) for line in lines), None, margin=14, spacing=10), "drop"
        )
        zone.setMaximumHeight(340)
        ours = (card for name, card in self.cards.items() if name not in PAPER_SAMPLES)
        samples = self._samples = row(
            column(label("Or try a sample", "heading"), row(*ours, None, spacing=2)),
            None,
            column(
                label("The paper's tests", "heading"),
                row(*map(self.cards.get, PAPER_SAMPLES), None, spacing=2),
            ),
            spacing=12,
        )
        page = column(None, zone, self.recent, samples, None, margin=14, spacing=14)
        page.setStretchFactor(zone, 6)
        self.setWidget(frame(row(None, page, None)))
        self.list_recent()
        self.show_stage("")

    def resizeEvent(self, event: QResizeEvent) -> None:
        directions, is_wide = QBoxLayout.Direction, self.width() >= _ROOM_FOR_ONE_ROW
        for part in (self._samples, self.recent):
            part.setDirection(directions.LeftToRight if is_wide else directions.TopToBottom)
        self._logo.setVisible(self.height() >= _ROOM_FOR_LOGO)
        super().resizeEvent(event)

    def illustrate(self) -> None:
        worker = Worker(thumbnails, self)
        worker.yielded.connect(lambda drawn: self._illustrate(*drawn))
        worker.start()

    def _card(self, name: str) -> QToolButton:
        card = named(QToolButton(), f"Sample: {GALLERY[name]}")
        card.setText(GALLERY[name])
        card.setProperty("role", "card")
        card.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        card.setIconSize(QSize(_CARD_HEIGHT if name in PAPER_SAMPLES else _CARD_WIDTH, _CARD_HEIGHT))
        card.setMinimumWidth(card.iconSize().width() + 8)  # in a wide font, its name is shortened to fit
        blank = QPixmap(card.iconSize())
        blank.fill(Qt.GlobalColor.transparent)
        card.setIcon(blank)
        card.clicked.connect(lambda: self.sample_chosen.emit(name))
        return card

    def _illustrate(self, name: str, grey: bytes, width: int) -> None:
        ratio = self.devicePixelRatioF()
        size = self.cards[name].iconSize() * ratio
        small = QImage(grey, width, len(grey) // width, width, QImage.Format.Format_Grayscale8).scaled(
            size, Qt.AspectRatioMode.IgnoreAspectRatio, Qt.TransformationMode.SmoothTransformation
        )
        pixmap = QPixmap(size)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.GlobalColor.lightGray)
            painter.setBrush(QBrush(small))
            painter.drawRoundedRect(
                QRectF(pixmap.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 6 * ratio, 6 * ratio
            )
        pixmap.setDevicePixelRatio(ratio)
        self.cards[name].setIcon(pixmap)

    def list_recent(self) -> None:
        while item := self.recent.takeAt(0):
            if widget := item.widget():
                widget.deleteLater()
        paths = self._preferences.recent()[:_RECENT_SHOWN]
        if paths:
            self.recent.addWidget(label("Recent ", "heading"))
        for path in paths:
            name = self.fontMetrics().elidedText(path.name, Qt.TextElideMode.ElideMiddle, _RECENT_WIDTH)
            link = button(name.replace("&", "&&"), partial(self.file_chosen.emit, path), "link")
            link.setToolTip(plain_tip(str(path)))
            self.recent.addWidget(link, alignment=Qt.AlignmentFlag.AlignLeft)
        self.recent.addStretch()

    def show_stage(self, stage: str) -> None:
        """What is being done, or if nothing is, more ways in."""
        keys = shortcut_text(COMMANDS["paste"])
        advice = f"You can also paste with {keys}, or drop a project."
        self._stage.setText(f"{stage}…" if stage else advice)
