"""Where a batch finds the damage, and where it puts the results."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QColorDialog, QWidget

from inpaintvem.batch.options import Options
from inpaintvem.files.names import IMAGE_SUFFIXES
from inpaintvem.gui import dialogs
from inpaintvem.gui.option_controls import COLOURS, Sensitivity, finder_switches, option_switch
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.widgets import ElidedLabel, button, choice, column, frame, label, named, plain_tip, row
from inpaintvem.settings import Settings

_SOURCES = (
    ("Let InpaintVEM find it", "find"),
    ("NAME_mask beside each image", "beside"),
    ("A folder of masks…", "folder"),
    ("One mask for all…", "file"),
)
_SWITCHES = ("clean", "invert_mask", "loose", "recursive", "keep_tones", "whiten", "straighten", "overwrite")
_EXACT = "exact"
_COLOURS = (*COLOURS, ("One exact colour…", _EXACT))


class BatchForm(QWidget):
    changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._source = "beside"
        self._mask: Path | None = None
        self._is_source_chosen = False  # by the user
        self._exact_colour = (255, 0, 0)
        self._chosen_output: Path | None = None
        self.output = Path()
        self.source = choice("Where the damage is", _SOURCES)
        self.switches = {name: option_switch(Options, name) for name in _SWITCHES}
        for name in ("clean", "keep_tones"):
            self.switches[name].setChecked(True)
        self.finders, self.sensitivity = finder_switches(), Sensitivity()
        self.joins = named(
            QCheckBox("Join into one PDF"), "Join into one PDF", "In the order of the files' names."
        )
        self.colour = choice("Colour to remove", _COLOURS)
        self._source_name, self._output_name = ElidedLabel(), ElidedLabel(cut=Qt.TextElideMode.ElideLeft)
        self.change_output = button("Change…", self._choose_output)
        self._masks = frame(column(self._source_name, self.switches["invert_mask"], self.switches["loose"]))
        self._finding = frame(
            column(
                self.switches["clean"],
                label("And also", "muted"),
                *self.finders.values(),
                self.colour,
                spacing=4,
            )
        )
        self.setLayout(
            column(
                label("Where the damage is", "heading"),
                self.source,
                self._masks,
                self._finding,
                self.sensitivity,
                self.switches["recursive"],
                8,
                label("The results", "heading"),
                *(self.switches[name] for name in ("whiten", "straighten", "keep_tones")),
                self.joins,
                row(self._output_name, self.change_output),
                self.switches["overwrite"],
            )
        )
        self._show_source("beside")
        self.source.activated.connect(self._choose_source)
        self.colour.activated.connect(self._choose_colour)
        for box in (
            *(self.switches[name] for name in ("clean", "recursive", "whiten", "straighten")),
            *self.finders.values(),
            self.joins,
        ):
            box.toggled.connect(self.changed)
        self.switches["loose"].toggled.connect(self._refresh)
        self.changed.connect(self._refresh)

    @property
    def is_complete(self) -> bool:
        options = self.options(Settings())
        return self._source != "find" or options.finds_damage or options.finishes or self.joins.isChecked()

    def options(self, settings: Settings) -> Options:
        finds, colour = self._source == "find", self.colour.currentData()
        switches: dict[str, Any] = {name: box.isChecked() for name, box in self.switches.items()}
        if finds:
            switches.update(invert_mask=False, loose=False)
        else:
            switches.update(clean=False)
        return Options(
            settings=settings,
            mask=self._mask if self._source in ("folder", "file") else None,
            mask_colours=(self._exact_colour if colour == _EXACT else colour,) if finds and colour else (),
            detect=tuple(kind for kind, box in self.finders.items() if finds and box.isChecked()),
            sensitivity=self.sensitivity.value,
            skip_existing=not switches["overwrite"],
            **switches,
        )

    def fall_back_on_finding(self) -> bool:
        """For files without masks. Does nothing once the user has said where the damage is."""
        falls_back = self._source == "beside" and not self._is_source_chosen
        if falls_back:
            self._show_source("find")
        return falls_back

    def start_afresh(self) -> None:
        if not self._is_source_chosen:
            self._show_source("beside")

    def propose_output(self, folder: Path | None) -> None:
        """Takes this folder, unless the user has chosen one. A book takes the name of the folder."""
        output = self._chosen_output or folder
        if folder and self.joins.isChecked():
            output = (self._chosen_output or folder.parent) / f"{folder.name}.pdf"
        self.output = output or Path()
        self._output_name.setText(str(output or "Beside the images"))
        self._output_name.setToolTip(plain_tip(self._output_name.text()))

    def _choose_output(self) -> None:
        if folder := dialogs.choose_folder(self, self._preferences, "Folder for the results"):
            self._chosen_output = folder
            self.changed.emit()

    def _choose_source(self) -> None:
        source, path = self.source.currentData(), None
        if source == "folder":
            path = dialogs.choose_folder(self, self._preferences, "Folder of masks")
        elif source == "file":
            paths = dialogs.choose_files(self, self._preferences, "The mask", {"Images": IMAGE_SUFFIXES})
            path = paths[0] if paths else None
        if path is None and source in ("folder", "file"):
            return self._show_source(self._source)
        self._mask, self._is_source_chosen = path, True
        self._show_source(source)
        self.changed.emit()

    def _show_source(self, source: str) -> None:
        self._source = source
        self.source.setCurrentIndex(self.source.findData(source))
        self._source_name.setText(self._mask.name if self._mask else "")
        self._source_name.setVisible(self._mask is not None)
        self._masks.setVisible(source != "find")
        self._finding.setVisible(source == "find")
        self._refresh()

    def _refresh(self) -> None:
        options = self.options(Settings())
        self.sensitivity.setVisible(self._source == "find" or options.loose)
        self.switches["keep_tones"].setVisible(not (options.clean or options.finishes))  # these keep them

    def _choose_colour(self) -> None:
        if self.colour.currentData() == _EXACT:
            colour = QColorDialog.getColor(QColor(*self._exact_colour), self, "The damage's colour")
            if colour.isValid():
                self._exact_colour = (colour.red(), colour.green(), colour.blue())
                self.colour.setItemText(self.colour.currentIndex(), f"Exactly {colour.name()}…")
            else:
                self.colour.setCurrentIndex(0)
        self.changed.emit()
