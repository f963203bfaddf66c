"""For a grey or colour scan: whether its tones are kept, and how it is cut into ink and paper."""

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtGui import QAction, QActionGroup, QResizeEvent
from PySide6.QtWidgets import QFrame

from inpaintvem.files.page import Bytes, Page
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.widgets import ElidedLabel, choice, frame, label, plain_tip, row, segments, slider
from inpaintvem.gui.worker import Worker, once
from inpaintvem.pipeline import apply_thresholds, find_thresholds
from inpaintvem.project.layers import Bitmap
from inpaintvem.project.work import BlackAndWhite, Threshold

_METHODS = (("Automatic", "auto"), ("Sauvola", "sauvola"), ("Otsu", "otsu"), ("Mid-grey", "fixed"))
_AS_SCANNED = "Only what you repair changes; the rest is saved as it was scanned."
_REACH = 100  # grey levels either way
_ROOM_FOR_LABELS, _ROOM_FOR_METHOD = 660, 450


class TonesBar(QFrame):
    def __init__(self, state: TabState) -> None:
        super().__init__()
        self.setMinimumWidth(1)  # it rearranges itself to fit
        self.setProperty("role", "bottom")
        self._state = state
        self._thresholds: tuple[Page, str, Bytes] | None = None  # the last that were found, and for what
        self._slid_to = 0  # the position in the history of the last change of threshold
        self._choices = QActionGroup(self)
        for title, keeps, tip in (
            ("Tones", True, "Show and save the scan as it is, with the repairs in its own ink and paper."),
            ("Black and white", False, "Show and save every page in two colours, as the solver sees it."),
        ):
            action = self._choices.addAction(QAction(title, self, checkable=True, toolTip=plain_tip(tip)))
            action.setData(keeps)
        self.method = choice("Threshold method", _METHODS, "Automatic and Sauvola cope with uneven paper.")
        self.shift = slider("Threshold", -_REACH, _REACH, width=110)
        self._value = label("0", "muted")
        self._value.setMinimumWidth(self.fontMetrics().horizontalAdvance("+100"))
        self._ends = label("Less ink", "muted"), label("More ink", "muted")
        self._threshold = frame(row(self._ends[0], self.shift, self._ends[1], self._value, self.method))
        self._note = ElidedLabel()
        self.setLayout(row(segments(self._choices.actions()), 6, self._threshold, self._note, margin=4))
        self._choices.triggered.connect(self._choose)
        self.method.activated.connect(self._cut)
        self.shift.valueChanged.connect(self._cut)
        state.opened.connect(self._follow_page)
        state.changed.connect(self._refresh)

    def resizeEvent(self, event: QResizeEvent) -> None:
        for end in self._ends:
            end.setVisible(self.width() >= _ROOM_FOR_LABELS)
        for part in (self.method, self._value):
            part.setVisible(self.width() >= _ROOM_FOR_METHOD)

    def _choose(self, action: QAction) -> None:
        state = self._state
        if not state.is_busy:
            state.file.keep_tones = action.data()
            state.banner.hide()
        state.follow_file()
        page = state.page

        def warn(share: float) -> None:
            if share and state.is_open and state.page.scan is page.scan and not state.file.keep_tones:
                state.banner.warn(
                    f"About {share:.0%} of what looks like writing is lost in black and white. "
                    "Keep the tones, or move the slider toward more ink."
                )

        if not state.file.keep_tones:
            worker = Worker(once(page.share_lost), self)
            worker.returned.connect(warn)
            worker.start()

    def _refresh(self) -> None:
        state = self._state
        self.setVisible(state.is_open and state.page.scan is not None and state.page.can_be_repaired)
        if not self.isHidden():
            keeps = state.file.keep_tones
            self._choices.actions()[not keeps].setChecked(True)
            self._threshold.setVisible(not keeps)
            self._threshold.setEnabled(state.work.image is not None)
            self._note.setText(_AS_SCANNED if keeps and not state.file.finishes else "")
            QTimer.singleShot(0, self, self._follow_page)

    def _follow_page(self) -> None:
        """Puts the controls back after an undo, or a change that was cancelled."""
        state = self._state
        if state.is_open and not state.is_busy:
            threshold = (state.work.image and state.work.image.threshold) or Threshold()
            self.method.setCurrentIndex(self.method.findData(threshold.method))
            self.shift.setValue(threshold.shift)

    def _cut(self) -> None:
        """Works towards what the controls say, skipping the values that they pass through meanwhile."""
        state, wanted = self._state, Threshold(self.method.currentData(), self.shift.value())
        self._value.setText(f"{wanted.shift:+d}" if wanted.shift else "0")
        scan, image = state.page.scan, state.work.image
        if scan is None or image is None or state.is_busy or wanted == image.threshold:
            return

        def cut() -> BlackAndWhite:
            known = self._thresholds
            if known is None or known[:2] != (scan, wanted.method):
                known = self._thresholds = scan, wanted.method, find_thresholds(scan, wanted.method)
            white = Bitmap.pack(apply_thresholds(scan.grey, known[2], wanted.shift))
            return replace(image, white=white, threshold=wanted)

        def show(new: BlackAndWhite) -> None:
            work = replace(state.work, image=new)
            if (
                state.history.position == self._slid_to and state.history.can_undo
            ):  # one step for a whole slide
                state.history.undo()
            state.edit("Threshold", work)
            self._slid_to = state.history.position
            self._cut()

        state.run("Making it black and white", once(cut), show)
