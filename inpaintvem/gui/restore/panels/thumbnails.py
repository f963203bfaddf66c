"""A book's pages in small, each with its state. Only those in sight are read."""

from PySide6.QtCore import QAbstractListModel, QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter
from PySide6.QtWidgets import QListView, QStyledItemDelegate, QStyleOptionViewItem

from inpaintvem.gui.model.open_file import OpenFile, read_page
from inpaintvem.gui.model.open_page import OpenPage
from inpaintvem.gui.model.scene import Picture
from inpaintvem.gui.restore.canvas.page_painter import to_image
from inpaintvem.gui.restore.navigation import Navigation
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.theme import theme
from inpaintvem.gui.worker import Worker, once
from inpaintvem.project.work import Fill, PageWork

Index = QModelIndex | QPersistentModelIndex
_ROOT = QModelIndex()
_SIDE = 96
_MOST_KEPT = 200
_DELAY_MS = 150  # the page itself comes first
_BADGES = {"working": "#5c616e", "marked": "#c2185b", "doubtful": "#b45309", "repaired": "#2b7a3d"}


def page_status(work: PageWork) -> str:
    if work.next_queued:
        return "working"
    if not work.is_finished:
        return "marked"
    return "doubtful" if work.doubts else "repaired" if work.repairs else ""


class Thumbnails(QListView):
    def __init__(self, state: TabState, navigation: Navigation) -> None:
        super().__init__(uniformItemSizes=True)
        self.setAccessibleName("Pages")
        self.setProperty("role", "pages")
        self.setFixedWidth(_SIDE + 28)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # Page Up, Page Down and the page's number reach them all
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.pictures: dict[int, QImage] = {}
        self._pictured: dict[int, tuple[Fill, ...]] = {}  # the repairs that each picture shows
        self.file: OpenFile | None = None
        self._state, self._is_reading = state, False
        self._pages = _PageList(self)
        self.setModel(self._pages)
        self.setItemDelegate(_Painter(self))
        self._delay = QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._delay.timeout.connect(self._read_next)
        self.pressed.connect(lambda index: navigation.turn_to(index.row()))
        state.opened.connect(self._follow_file)
        state.edited.connect(self.viewport().update)
        state.edited.connect(self.want_pictures)

    def want_pictures(self) -> None:
        if not (self._is_reading or self._delay.isActive()):
            self._delay.start()

    def _follow_file(self) -> None:
        file = self._state.file if self._state.is_open else None
        if file is not self.file:
            self._pages.beginResetModel()
            self.file, self.pictures, self._pictured = file, {}, {}
            self._pages.endResetModel()
        if file:
            self.scrollTo(self._pages.index(file.index))

    def _read_next(self) -> None:
        file, pictures, top = self.file, self.pictures, max(self.indexAt(self.rect().topLeft()).row(), 0)
        if file is None or not self.isVisible():
            return
        in_sight = range(top, min(top + self.height() // _SIDE + 2, file.page_count))
        pictured = self._pictured
        stale = (i for i in in_sight if i not in pictures or pictured[i] != file.work(i).fills)
        if (index := next(stale, None)) is None:
            return
        if self._state.is_busy:
            return self._delay.start()
        side, work = round(_SIDE * self.devicePixelRatioF()), file.work(index)
        shown = self._state.page if index == file.index else None

        def keep(picture: QImage) -> None:
            pictures[index], pictured[index] = picture, work.fills
            if len(pictures) > _MOST_KEPT:
                del pictures[next(iter(pictures))]
            self.viewport().update()

        def go_on() -> None:
            self._is_reading = False
            self._read_next()

        worker = Worker(once(lambda: _read(file, index, work, shown, side)), self)
        worker.returned.connect(keep)
        worker.failed.connect(lambda: keep(QImage()))
        worker.finished.connect(go_on)
        self._is_reading = True
        worker.start()


def _read(file: OpenFile, index: int, work: PageWork, shown: OpenPage | None, side: int) -> QImage:
    """A page that cannot be read stays blank, and says why when it is opened."""
    if file.source is not None and not work.fills:
        with file.source.reading() as pages:
            return to_image(Picture(pages.thumbnail(index, side)))
    page = shown or read_page(file.source, index, work)
    pixels = page.pixels(page.whole) if page.scan else page.white(page.whole).view("u1") * 255
    step = max(1, max(page.shape) // (6 * side))
    modes = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
    return to_image(Picture(pixels[::step, ::step])).scaled(side, side, *modes)


class _PageList(QAbstractListModel):
    def __init__(self, view: Thumbnails) -> None:
        super().__init__(view)
        self._view = view

    def rowCount(self, parent: Index = _ROOT) -> int:
        return self._view.file.page_count if self._view.file and not parent.isValid() else 0

    def data(self, index: Index, role: int = 0) -> object:
        if role == Qt.ItemDataRole.DisplayRole and self._view.file:
            status = page_status(self._view.file.work(index.row()))
            return f"{index.row() + 1}: {status}" if status else str(index.row() + 1)
        return None


class _Painter(QStyledItemDelegate):
    def __init__(self, view: Thumbnails) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(_SIDE, _SIDE + self._view.fontMetrics().height() + 20)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        view, look, cell = self._view, theme().look, option.rect.adjusted(3, 2, -3, -2)
        if view.file is None:
            return
        painter.save()
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if index.row() == view.file.index:
            painter.setPen(QColor(look.accent))
            painter.setBrush(QColor(look.chosen))
            painter.drawRoundedRect(cell, 6, 6)
        picture = view.pictures.get(index.row())
        if picture is None:
            view.want_pictures()
        size = picture.size() if picture is not None and not picture.isNull() else QSize(70, 99)
        sheet = QRect(cell.topLeft(), size.scaled(_SIDE, _SIDE, Qt.AspectRatioMode.KeepAspectRatio))
        sheet.moveCenter(QRect(cell.left(), cell.top() + 6, cell.width(), _SIDE).center())
        painter.fillRect(sheet.adjusted(-1, -1, 1, 1), QColor(look.border))
        if picture is not None:
            painter.drawImage(sheet, picture)
        caption = QRect(
            cell.left() + 4, cell.top() + _SIDE + 10, cell.width() - 8, view.fontMetrics().height() + 2
        )
        if status := page_status(view.file.work(index.row())):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(_BADGES[status]))
            painter.drawRoundedRect(caption, 5, 5)
        painter.setPen(QColor("white" if status else look.text))
        painter.drawText(caption, Qt.AlignmentFlag.AlignCenter, index.data())
        painter.restore()
