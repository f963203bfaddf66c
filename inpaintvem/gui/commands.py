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
    short: str = ""  # on a button, where the menu's text is too long


# None is a separator.
MENUS: dict[str, tuple[Command | None, ...]] = {
    "&File": (
        Command("open", "&Open…", (Key.Open,), "open", "Open an image, a PDF or a project"),
        Command("open_book", "Open a folder as one &book…", ("Ctrl+B",)),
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
        Command(
            "undo_find", "Take back Clean or &Find on all its pages", tip="What else was done on them stays"
        ),
        None,
        Command("copy", "&Copy result", (Key.Copy,), "copy", "Copy the restored image to the clipboard"),
        Command("paste", "&Paste image", (Key.Paste,)),
        None,
        Command("grow", "&Grow marks", ("G",), "grow", "Grow the marks by one pixel"),
        Command("shrink", "&Shrink marks", ("Shift+G",), "shrink", "Shrink the marks by one pixel"),
        Command("invert", "&Invert marks", ("Ctrl+I",), "invert", "Swap marked and unmarked"),
        Command("clear", "C&lear marks", ("Shift+Del",), "clear", "Remove the marks that wait for Restore"),
    ),
    "&Tools": (
        Command(
            "heal",
            "&Heal",
            ("H",),
            "heal",
            "Paint roughly over the damage. What is sound under the brush stays.",
        ),
        Command(
            "replace",
            "&Replace",
            ("X",),
            "replace",
            "All that you cover is forgotten, and filled in from around it.",
        ),
        Command("wipe", "&Wipe", ("W",), "wipe", "All that you cover becomes paper."),
        Command(
            "find",
            "&Find",
            ("F", "Ctrl+F"),
            "find",
            "Let InpaintVEM look for specks, lines, holes, stamps and more.",
        ),
        Command(
            "colour",
            "Pick a &colour",
            ("C",),
            "colour",
            "Click a stamp, a pen's line or a highlight to find its colour.",
        ),
        None,
        Command(
            "pencil", "Pe&ncil", ("N",), "pencil", "Set single pixels: ink, or with the right button paper."
        ),
        Command(
            "eraser",
            "&Eraser",
            ("E",),
            "eraser",
            "Rub out marks, or part of a repair to get the original back.",
        ),
        Command(
            "ink",
            "&Ink hint",
            ("I",),
            "ink",
            "Draw in a repair where there must be ink, and it is solved again.",
        ),
        Command(
            "paper",
            "&Paper hint",
            ("P",),
            "paper",
            "Draw in a repair where there must be paper, and it is solved again.",
        ),
        Command(
            "select",
            "Selec&t",
            ("S",),
            "select",
            "Click a repair to compare it, solve it again or take it back.",
        ),
        Command("pan", "&Move", ("M",), "pan", "Drag the page. With any tool, hold Space."),
        None,
        Command("brush", "&Brush", ("B",), "brush", "Paint. Shift draws a straight line."),
        Command("rectangle", "Rectan&gle", ("R",), "rectangle", "Drag a box."),
        Command("lasso", "&Lasso", ("L",), "lasso", "Draw a loop."),
        Command("blot", "Pick a bl&ot", ("K",), "blot", "Click a blot to take all that is joined to it."),
        None,
        Command("smaller", "&Smaller tip", ("[",)),
        Command("larger", "L&arger tip", ("]",)),
    ),
    "&Restore": (
        Command("clean", "C&lean this page", ("Ctrl+L",), tip="Find and repair what is plainly damage"),
        Command(
            "clean_book", "Clean &all pages", ("Ctrl+Shift+L",), tip="In the background, while you work on"
        ),
        None,
        Command("restore", "&Restore", ("Ctrl+Return", "Ctrl+R", "Ctrl+Enter"), tip="Fill in what is marked"),
        Command("cancel", "&Cancel", ("Esc",)),
        Command(
            "at_once",
            "Repair each stroke at &once",
            ("A",),
            tip="Otherwise strokes are only marked, and wait for Restore",
        ),
        None,
        Command("compare_repair", "Co&mpare", ("V",), tip="The selected or latest repair, before and after"),
        Command(
            "solve_again",
            "&Solve again",
            ("Ctrl+Shift+R",),
            tip="The selected or latest repair, with the preset and mesh below",
        ),
        Command(
            "replace_instead",
            "Replace &instead",
            ("Shift+X",),
            tip="Forget all that is under the selected or latest stroke, where Heal took too little",
        ),
        Command(
            "take_back", "&Take back", ("Del",), tip="The selected or latest repair alone; the others stay"
        ),
        None,
        Command(
            "next_doubt",
            "Next &doubtful place",
            ("D",),
            "next",
            "Where the result is a guess, before and after",
        ),
        Command("previous_doubt", "&Previous doubtful place", ("Shift+D",), "previous"),
        Command("accept", "Acc&ept the place", ("Y",), tip="It is right as it stands", short="Accept"),
        Command("put_back", "P&ut the place back", ("U",), tip="Show it as it was scanned", short="Put back"),
        Command(
            "wipe_place",
            "&Wipe the place",
            ("Z",),
            tip="Leave paper in place of the guess or the mark",
            short="Wipe",
        ),
    ),
    "&View": (
        Command("damage", "Mar&ks", ("1",), tip="The original, with what was marked and what was repaired"),
        Command("result", "&Result", ("2",), tip="The restored image: the field projected to ±0.95"),
        Command("compare", "&Compare", ("3",), tip="Before and after, with a slider"),
        Command("confidence", "C&onfidence", ("4",), tip="Where the result is a guess, and worth a look"),
        Command("field", "&Field", ("5",), tip="The solver's continuous field, before it is cut in two"),
        Command("mesh", "&Mesh", ("6",), tip="The solver's mesh, with the cells of the damage marked"),
        Command(
            "side_by_side", "&Side by side", ("7",), tip="The original with its marks, beside the result"
        ),
        Command("preview", "Pre&view", ("8",), tip="The page as it will be saved, whitened and straightened"),
        None,
        Command("side_panel", "Side pane&l", ("F9",), "panel", "Hide it to leave the page more room"),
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
    ("Erase, with Heal, Replace or Wipe", "right button"),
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
