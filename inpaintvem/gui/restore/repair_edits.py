"""Commands on the repairs and their history."""

from dataclasses import replace

from inpaintvem.gui.model import edits
from inpaintvem.gui.restore.state import TabState


def restore(state: TabState) -> None:
    """Solves what waits, on every page. If nothing does, solves the latest repair again."""
    file, is_new = state.file, False
    for index, history in file.histories.items():
        is_held = any(repair.status == "held" for repair in history.work.repairs)
        if index == file.index or is_held or history.work.marks.marked:
            is_new |= history.record("Restore", edits.restore(history.work, state.settings))
    if is_new:
        state.banner.hide()
        state.view = "result" if state.view == "damage" else state.view
        state.follow_file()
    elif state.repair:
        solve_again(state)
    else:
        state.banner.tell("Nothing is marked yet. Paint over the damage first.")


def solve_again(state: TabState) -> None:
    if repair := state.repair:
        state.edit("Solve again", edits.solve_again(state.work, repair, state.settings))


def replace_instead(state: TabState) -> None:
    if repair := state.repair:
        exact = replace(repair, label="Replace", marks=edits.as_exact(repair.marks), status="queued")
        state.edit("Replace instead", state.work.replacing(repair, exact))


def take_back(state: TabState) -> None:
    if repair := state.repair:
        state.edit("Take back", state.work.replacing(repair, None))
        state.said.emit(f"Taken back: {repair.label}. The other repairs stay as they are.")


def compare(state: TabState) -> None:
    if repair := state.repair:
        state.select(None)  # its tint would be in the way
        state.compare_at(repair.fill.bounds if repair.fill else repair.bounds)
        state.said.emit("Before and after. Esc goes back.")


def undo(state: TabState) -> None:
    if state.history.can_undo:
        state.banner.hide()
        state.said.emit(f"Undone: {state.history.undo()}")
        state.follow_file()


def redo(state: TabState) -> None:
    if state.history.can_redo:
        state.banner.hide()
        state.said.emit(f"Redone: {state.history.redo()}")
        state.follow_file()
