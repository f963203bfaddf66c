"""Every command of the window, with its shortcut. The menus and the sheet of shortcuts are made from here."""

from typing import NamedTuple

from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QWidget

from inpaintvem.gui.theme import set_icon
from inpaintvem.gui.widgets import plain_tip

Key = QKeySequence.StandardKey
Actions = dict[str, QAction]


class Command(NamedTuple):
    name: str
    text: str
    keys: tuple[str | Key, ...] = ()
    icon: str = ""
    tip: str = ""


# None is a separator.
MENUS: dict[str, tuple[Command | None, ...]] = {
    "&File": (
        Command("open", "&Open…", (Key.Open,), "open", "Open an image or a project"),
        Command("open_folder", "Open a &folder as a batch…", ("Ctrl+Shift+O",)),
        Command("close", "&Close image", ("Ctrl+W",)),
        None,
        Command("save_result", "&Save result…", (Key.Save,), "", "Save the restored image"),
        Command("save_project", "Save &project", ("Ctrl+Shift+S",), tip="Save all, to carry on later"),
        Command("save_project_as", "Save project &as…"),
        None,
        Command("import_mask", "&Import mask…", ("Ctrl+M",), "import", "Load a mask: white is damaged"),
        Command("export_mask", "Export &mask…", ("Ctrl+Shift+M",), "export", "Save the marks as a mask"),
        Command("export_field", "Export fi&eld…"),
        Command("export_mesh", "Export mes&h…"),
        None,
        Command("quit", "&Quit", ("Ctrl+Q",)),
    ),
    "&Edit": (
        Command("undo", "&Undo", (Key.Undo,), "undo"),
        Command("redo", "&Redo", ("Ctrl+Shift+Z", "Ctrl+Y"), "redo"),
        None,
        Command("copy", "&Copy result", (Key.Copy,), "copy", "Copy the restored image to the clipboard"),
        Command("paste", "&Paste image", (Key.Paste,)),
        None,
        Command("grow", "&Grow marks", ("G",), "grow", "Grow the marks by one pixel"),
        Command("shrink", "&Shrink marks", ("Shift+G",), "shrink", "Shrink the marks by one pixel"),
        Command("invert", "&Invert marks", ("Ctrl+I",), "invert", "Swap marked and unmarked"),
        Command("clear", "C&lear marks", ("Del",), "clear", "Remove all marks and hints"),
        None,
        Command("find_rules", "Find li&nes", (), "rules", "Mark ruled, table and strike-through lines"),
        Command("find_specks", "Find spec&ks", (), "specks", "Mark dust"),
    ),
    "&Tools": (
        Command("brush", "&Brush", ("B",), "brush", "Paint over the damage. Shift draws a straight line."),
        Command("eraser", "&Eraser", ("E",), "eraser", "Rub out marks and hints. The image is not touched."),
        Command("rectangle", "&Rectangle", ("R",), "rectangle", "Drag a box round the damage."),
        Command("lasso", "&Lasso", ("L",), "lasso", "Draw a loop round the damage."),
        Command("blot", "Pick a bl&ot", ("W",), "blot", "Click a blot to mark all that is joined to it."),
        Command(
            "colour", "Pick a &colour", ("C",), "colour", "Click a colour of the scan to mark all of it."
        ),
        None,
        Command("ink", "&Ink hint", ("I",), "ink", "Draw inside the marks where there must be ink."),
        Command("paper", "&Paper hint", ("P",), "paper", "Draw inside the marks where there must be paper."),
        None,
        Command("pan", "&Move the page", ("H",), "pan", "Drag the page. With any tool, hold Space."),
        None,
        Command("smaller", "&Smaller tip", ("[",)),
        Command("larger", "L&arger tip", ("]",)),
    ),
    "&Restore": (
        Command("restore", "&Restore", ("Ctrl+Return", "Ctrl+R", "Ctrl+Enter"), tip="Fill in what is marked"),
        Command("cancel", "&Cancel", ("Esc",)),
    ),
    "&View": (
        Command("damage", "&Damage", ("1",), tip="The damaged image with your marks"),
        Command("result", "&Result", ("2",), tip="The restored image: the field projected to ±0.95"),
        Command("compare", "&Compare", ("3",), tip="Before and after, with a slider"),
        Command("confidence", "C&onfidence", ("4",), tip="Where the result is a guess, and worth a look"),
        Command("field", "&Field", ("5",), tip="The solver's continuous field, before it is cut in two"),
        Command("mesh", "&Mesh", ("6",), tip="The solver's mesh, with the cells of the damage marked"),
        None,
        Command("zoom_in", "Zoom &in", ("Ctrl++", "Ctrl+=", "+", "="), "plus"),
        Command("zoom_out", "Zoom o&ut", ("Ctrl+-", "-"), "minus"),
        Command("fit", "Fit to &window", ("Ctrl+0",), "fit"),
        Command("actual_size", "&Actual size (100 %)", ("Ctrl+1",), "actual"),
        None,
        Command("previous_page", "&Previous page", ("PgUp",), "previous"),
        Command("next_page", "&Next page", ("PgDown",), "next"),
    ),
    "&Help": (
        Command("shortcuts", "&Keyboard shortcuts", ("F1", "?")),
        Command("about", "&About InpaintVEM"),
    ),
}
COMMANDS = {command.name: command for menu in MENUS.values() for command in menu if command}

GESTURES = (
    ("Show the original", "hold O"),
    ("Move the page", "Space + drag, arrows"),
    ("Zoom at the pointer", "wheel"),
    ("Straight line", "Shift + click or drag"),
    ("Unmark, with any tool", "right button"),
    ("Use the tool at the centre", "Enter"),
)


def make_actions(window: QWidget) -> Actions:
    actions = {}
    for name, command in COMMANDS.items():
        action = actions[name] = QAction(command.text, window)
        action.setShortcuts([QKeySequence(key) for key in command.keys])
        action.setIconVisibleInMenu(False)
        title = f"{plain_text(command)} ({shortcut_text(command)})" if command.keys else plain_text(command)
        action.setToolTip(plain_tip(f"{title}: {command.tip}") if command.tip else title)
    return actions


def draw_icons(actions: Actions) -> None:
    for name, command in COMMANDS.items():
        if command.icon:
            set_icon(actions[name], command.icon)


def plain_text(command: Command) -> str:
    return command.text.replace("&", "").rstrip("…")


def shortcut_text(command: Command) -> str:
    return QKeySequence(command.keys[0]).toString(QKeySequence.SequenceFormat.NativeText)
