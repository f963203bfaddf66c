"""Questions, file choosers and dropped files."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote_to_bytes

from PySide6.QtCore import QMimeData, Qt, QUrl
from PySide6.QtGui import QImage, QImageReader
from PySide6.QtWidgets import QFileDialog, QMessageBox, QToolButton, QWidget

from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.theme import set_icon
from inpaintvem.limits import MAX_PIXELS

Kinds = Mapping[str, Sequence[str]]  # the name of each kind of file, and its suffixes
# Qt's own chooser draws these in black, whatever the theme.
_CHOOSER_ICONS = {"backButton": "previous", "forwardButton": "next", "toParentButton": "up"}


def ask(parent: QWidget, question: str, *answers: str) -> str | None:
    """The answer chosen, or None for Cancel. The first is the default."""
    box = QMessageBox(QMessageBox.Icon.NoIcon, "InpaintVEM", "", QMessageBox.StandardButton.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(question)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.exec()
    chosen = next(
        (answer for answer, b in zip(answers, buttons, strict=True) if b is box.clickedButton()), None
    )
    box.deleteLater()
    return chosen


def tell(parent: QWidget, text: str) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, "InpaintVEM", "", QMessageBox.StandardButton.Ok, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.exec()
    box.deleteLater()


def choose_files(parent: QWidget, preferences: Preferences, title: str, kinds: Kinds) -> list[Path]:
    dialog = _dialog(parent, preferences, title, QFileDialog.FileMode.ExistingFiles)
    dialog.setNameFilters([*_filters(kinds, both_cases=True), "All files (*)"])
    dialog.setOption(QFileDialog.Option.HideNameFilterDetails)
    return _run(dialog, preferences)


def choose_folder(parent: QWidget, preferences: Preferences, title: str) -> Path | None:
    dialog = _dialog(parent, preferences, title, QFileDialog.FileMode.Directory)
    return next(iter(_run(dialog, preferences)), None)


def choose_target(
    parent: QWidget, preferences: Preferences, title: str, proposal: Path, kinds: Kinds
) -> Path | None:
    """A file to write, with one of the suffixes; the user has agreed to replace it if it exists."""
    dialog = _dialog(parent, preferences, title, QFileDialog.FileMode.AnyFile)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    filters = dict(zip(_filters(kinds), kinds.values(), strict=True))
    dialog.setNameFilters(list(filters))
    dialog.selectNameFilter(next((f for f, ends in filters.items() if proposal.suffix in ends), ""))
    if proposal.is_absolute():
        dialog.setDirectory(str(proposal.parent))
    dialog.selectFile(proposal.name)
    if not (chosen := _run(dialog, preferences)):
        return None
    path = chosen[0]
    if not any(path.suffix.lower() in suffixes for suffixes in kinds.values()):
        path = path.with_name(path.name + filters.get(dialog.selectedNameFilter(), [proposal.suffix])[0])
        if path.exists() and not ask(parent, f"{path.name} already exists. Replace it?", "Replace"):
            return None
    return path


def local_paths(data: QMimeData) -> list[Path]:
    return [local_path(url) for url in data.urls() if url.isLocalFile()]


def local_path(url: QUrl) -> Path:
    """A POSIX name is bytes, and Qt would spoil one that is not UTF-8."""
    if os.name != "posix":
        return Path(url.toLocalFile())
    return Path(os.fsdecode(unquote_to_bytes(url.path(QUrl.ComponentFormattingOption.FullyEncoded))))


def picture_in(data: QMimeData) -> QImage | bytes | None:
    """As a file's bytes where the other program offers them: they keep the depth and the resolution."""
    if data.hasFormat("image/png") and (encoded := bytes(data.data("image/png").data())):
        return encoded
    QImageReader.setAllocationLimit(4 * MAX_PIXELS // 2**20 + 1)  # Qt's own is 256 MB
    picture = data.imageData()
    return picture if isinstance(picture, QImage) and not picture.isNull() else None


def file_stem(name: str) -> str:
    """A stem for proposed file names. A project may hold any text as its name."""
    return re.sub(r'[\\/:*?"<>|\x00-\x1f\ud800-\udfff]', "_", re.sub(r"\.\w{2,4}$", "", name)) or "image"


def _filters(kinds: Kinds, both_cases: bool = False) -> list[str]:
    patterns = {
        name: [
            f"*{case}" for suffix in ends for case in ([suffix, suffix.upper()] if both_cases else [suffix])
        ]
        for name, ends in kinds.items()
    }
    return [f"{name} ({' '.join(each)})" for name, each in patterns.items()]


def _dialog(parent: QWidget, preferences: Preferences, title: str, mode: QFileDialog.FileMode) -> QFileDialog:
    dialog = QFileDialog(parent, title, preferences.get("folder", ""))
    dialog.setFileMode(mode)
    for name, icon in _CHOOSER_ICONS.items():
        if arrow := dialog.findChild(QToolButton, name):
            set_icon(arrow, icon)
    dialog.resize(min(780, parent.window().width()), min(480, parent.window().height()))
    return dialog


def _run(dialog: QFileDialog, preferences: Preferences) -> list[Path]:
    paths = [Path(name) for name in dialog.selectedFiles()] if dialog.exec() else []
    if paths:
        preferences.set("folder", str(paths[0].parent))
    dialog.deleteLater()
    return paths
