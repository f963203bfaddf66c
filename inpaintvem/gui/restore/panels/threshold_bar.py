"""Adjusts how a grey or colour scan is cut into ink and paper, with the page as the preview."""

from dataclasses import replace

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame

from c1vem.arrays import Bools
from inpaintvem.gui.model.open_page import Scan
from inpaintvem.gui.restore.state import TabState
from inpaintvem.gui.widgets import ElidedLabel, choice, label, row, slider
from inpaintvem.gui.worker import once
from inpaintvem.tones.binarise import apply_thresholds, find_thresholds

_METHODS = (("Automatic", "auto"), ("Sauvola", "sauvola"), ("Otsu", "otsu"), ("Mid-grey", "fixed"))
_REACH = 100  # grey levels either way


class ThresholdBar(QFrame):
    def __init__(self, state: TabState) -> None:
        super().__init__()
        self.setProperty("role", "bottom")
        self._state = state
        self.method = choice("Threshold method", _METHODS, "Automatic and Sauvola cope with uneven paper.")
        self.shift = slider("Threshold", -_REACH, _REACH, width=150)
        self._value = label("0", "muted")
        self._value.setMinimumWidth(self.fontMetrics().horizontalAdvance("+100"))
        note = ElidedLabel("Hold O to see the scan as it was.")
        title = label("Threshold", "heading")
        ends = label("Less ink", "muted"), label("More ink", "muted")
        self.setLayout(
            row(6, title, 6, ends[0], self.shift, ends[1], self._value, self.method, 6, note, margin=5)
        )
        self.method.activated.connect(self._cut)
        self.shift.valueChanged.connect(self._cut)
        state.opened.connect(self._open)
        state.changed.connect(self._refresh)

    def _open(self) -> None:
        scan = self._state.document.scan if self._state.book else None
        self.setVisible(scan is not None)
        self._follow_scan()

    def _refresh(self) -> None:
        self.setEnabled(not self._state.is_restoring)
        QTimer.singleShot(0, self, self._follow_scan)

    def _follow_scan(self) -> None:
        """Puts the controls back after a change that was cancelled, or made while another task ran."""
        if not self._state.is_busy and self._state.book and (scan := self._state.document.scan):
            self.method.setCurrentIndex(self.method.findData(scan.method))
            self.shift.setValue(scan.shift)

    def _cut(self) -> None:
        """Works towards what the controls say, skipping the values that they pass through meanwhile."""
        state, method, shift = self._state, self.method.currentData(), self.shift.value()
        self._value.setText(f"{shift:+d}" if shift else "0")
        document = state.document
        scan = document.scan
        if scan is None or state.is_busy or (method, shift) == (scan.method, scan.shift):
            return

        def cut() -> tuple[Scan, Bools]:
            grey, thresholds = scan.page.grey, scan.thresholds
            if method != scan.method:
                thresholds = find_thresholds(grey, document.mask, method)
            new = replace(scan, thresholds=thresholds, method=method, shift=shift)
            return new, apply_thresholds(grey, thresholds, shift)

        def show(outcome: tuple[Scan, Bools]) -> None:
            document.rebinarise(*outcome)
            state.note_edit()
            self._cut()

        state.run("Making it black and white", once(cut), show)
