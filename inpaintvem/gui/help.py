"""The sheet of shortcuts, and the About box."""

from PySide6.QtWidgets import QDialog, QFrame, QScrollArea, QWidget

from inpaintvem import __version__
from inpaintvem.gui.commands import GESTURES, MENUS, plain_text, shortcut_text
from inpaintvem.gui.widgets import Part, button, column, frame, label, row

_COLUMNS = (("&File", "&Edit", "&Help"), ("&Tools", "On the page"), ("&Restore", "&View"))


def show_shortcuts(parent: QWidget) -> None:
    sections = {
        title: [(plain_text(command), shortcut_text(command)) for command in menu if command and command.keys]
        for title, menu in MENUS.items()
    } | {"On the page": list(GESTURES)}
    columns = []
    for titles in _COLUMNS:
        parts: list[Part] = []
        for title in titles:
            parts.append(label(title.replace("&", ""), "heading"))
            parts += [row(label(text), 12, None, label(keys, "key")) for text, keys in sections[title]]
            parts.append(10)
        columns.append(column(*parts, None, spacing=3))
    sheet = QScrollArea(widgetResizable=True)
    sheet.setFrameShape(QFrame.Shape.NoFrame)
    sheet.setWidget(content := frame(row(*columns, spacing=32)))
    dialog = _dialog(parent, "Keyboard shortcuts", sheet)
    wanted = content.sizeHint()
    dialog.resize(min(wanted.width() + 64, parent.width()), min(wanted.height() + 90, parent.height()))
    dialog.open()


def show_about(parent: QWidget) -> None:
    text = (
        "Restores damaged black-and-white images with a C¹ virtual element Cahn-Hilliard solver, after "
        "Antonietti, Scacchi, Vacca and Verani (arXiv:2112.15405).\n\n"
        "The window uses Qt through PySide6, under the LGPL, version 3."
    )
    _dialog(
        parent, "About", column(label(f"InpaintVEM {__version__}", "title"), label(text, wrap=True))
    ).open()


def _dialog(parent: QWidget, title: str, content: Part) -> QDialog:
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLayout(column(content, row(None, button("Close", dialog.accept)), margin=18))
    dialog.finished.connect(dialog.deleteLater)
    return dialog
