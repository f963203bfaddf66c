"""Where a batch finds the damage, and where it puts the results."""

from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox, QColorDialog, QWidget

from inpaintvem.batch.options import Options
from inpaintvem.files.names import IMAGE_SUFFIXES
from inpaintvem.gui import dialogs
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.widgets import ElidedLabel, button, choice, column, label, plain_tip, row
from inpaintvem.settings import Settings

_SOURCES = (
    ("NAME_mask beside each image", "beside"),
    ("A folder of masks…", "folder"),
    ("One mask for all…", "file"),
    ("A colour painted on them…", "colour"),
    ("Find lines", "rules"),
    ("Find specks", "specks"),
    ("Find lines and specks", "rules specks"),
)


class BatchForm(QWidget):
    changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._source = "beside"
        self._mask: Path | None = None
        self._colour: tuple[int, int, int] | None = None
        self._chosen_output: Path | None = None
        self.output = Path()
        self.source = choice("Where the damage is", _SOURCES)
        self.invert = QCheckBox("Black means damaged")
        self.recursive = QCheckBox("Include subfolders")
        self.overwrite = QCheckBox("Replace earlier results")
        self.overwrite.setToolTip(plain_tip("Otherwise they are skipped, so a stopped batch carries on."))
        self._source_name, self._output_name = ElidedLabel(), ElidedLabel(cut=Qt.TextElideMode.ElideLeft)
        self.change_output = button("Change…", self._choose_output)
        self._source_name.hide()
        self.setLayout(
            column(
                label("Where the damage is", "heading"),
                self.source,
                self._source_name,
                self.invert,
                self.recursive,
                8,
                label("Where the results go", "heading"),
                row(self._output_name, self.change_output),
                self.overwrite,
            )
        )
        self.source.activated.connect(self._choose_source)
        self.recursive.toggled.connect(self.changed)

    def options(self, settings: Settings) -> Options:
        return Options(
            settings=settings,
            mask=self._mask if self._source in ("folder", "file") else None,
            mask_colours=(self._colour,) if self._colour and self._source == "colour" else (),
            detect=tuple(kind for kind in ("rules", "specks") if kind in self._source),
            invert_mask=self.invert.isChecked() and not self.invert.isHidden(),
            recursive=self.recursive.isChecked(),
            overwrite=self.overwrite.isChecked(),
            skip_existing=not self.overwrite.isChecked(),
        )

    def propose_output(self, folder: Path | None) -> None:
        """Takes this folder, unless the user has chosen one."""
        folder = self._chosen_output or folder
        self.output = folder or Path()
        self._output_name.setText(str(folder or "Beside the images"))
        self._output_name.setToolTip(plain_tip(self._output_name.text()))

    def _choose_output(self) -> None:
        if folder := dialogs.choose_folder(self, self._preferences, "Folder for the results"):
            self._chosen_output = folder
            self.changed.emit()

    def _choose_source(self) -> None:
        source = self.source.currentData()
        name = self._ask_for(source)
        if name is None:
            self.source.setCurrentIndex(self.source.findData(self._source))
            return
        self._source = source
        self._source_name.setText(name)
        self._source_name.setVisible(bool(name))
        self.invert.setVisible(source in ("beside", "folder", "file"))
        self.changed.emit()

    def _ask_for(self, source: str) -> str | None:
        """The name of what the user picks for this source, or None if they cancel."""
        if source == "colour":
            colour = QColorDialog.getColor(
                QColor(*(self._colour or (255, 0, 0))), self, "The damage's colour"
            )
            if not colour.isValid():
                return None
            self._colour = (colour.red(), colour.green(), colour.blue())
            return colour.name()
        if source == "folder":
            path = dialogs.choose_folder(self, self._preferences, "Folder of masks")
        elif source == "file":
            paths = dialogs.choose_files(self, self._preferences, "The mask", {"Images": IMAGE_SUFFIXES})
            path = paths[0] if paths else None
        else:
            return ""
        self._mask = path or self._mask
        return path.name if path else None
