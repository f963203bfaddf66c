"""Commands on the repairs and their history."""

from collections.abc import Collection
from dataclasses import replace

from inpaintvem.gui.model import edits, findings
from inpaintvem.gui.restore.state import TabState
from inpaintvem.project.work import Repair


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
    elif any(file.queued()):
        state.said.emit("All that is marked is being restored. Esc cancels.")
    elif state.repair:
        solve_again(state)
    else:
        state.banner.tell("Nothing is marked yet. Paint over the damage first.")


def follow_settings(state: TabState) -> None:
    """Shows at once what another preset or mesh does, unless marks wait for it or it may take minutes."""
    repair = state.repair
    if not repair or repair.settings == state.settings or state.is_busy:
        return
    if state.settings.preset == "paper" or state.work.marks.marked:
        state.said.emit("The new settings hold from the next Restore or Solve again.")
    else:
        solve_again(state)


def solve_again(state: TabState) -> None:
    repair = state.repair
    if repair and (repair.status, repair.settings) != ("queued", state.settings):
        state.edit("Solve again", edits.solve_again(state.work, repair, state.settings))


def replace_instead(state: TabState) -> None:
    if repair := state.repair:
        exact = replace(
            repair, label="Replace", marks=edits.as_exact(repair.marks), search=None, status="queued"
        )
        state.edit("Replace instead", state.work.replacing(repair, exact))


def set_taken(state: TabState, repair: Repair, places: Collection[int], is_taken: bool) -> None:
    state.edit(
        "Take again" if is_taken else "Put back", findings.set_taken(state.work, repair, places, is_taken)
    )


def take_back(state: TabState) -> None:
    if picked := state.picked:
        set_taken(state, picked.repair, [picked.place], False)
    elif repair := state.repair:
        state.edit("Take back", state.work.replacing(repair, None))
        state.said.emit(f"Taken back: {repair.label}. The other repairs stay as they are.")


def compare(state: TabState) -> None:
    if picked := state.picked:
        state.compare_at(picked.finding.box)
    elif repair := state.repair:
        state.select(None)  # its tint would be in the way
        box = repair.fill.bounds if repair.fill else repair.bounds
        state.compare_at(state.page.whole if box.is_empty or repair.findings else box)
        state.said.emit("Before and after. Esc goes back.")


def undo(state: TabState) -> None:
    if state.history.can_undo:
        state.banner.hide()
        position = state.history.position
        _report(
            state,
            "Undone",
            [h.undo() for h in state.file.histories.values() if h.position == position and h.can_undo],
        )


def redo(state: TabState) -> None:
    if state.history.can_redo:
        state.banner.hide()
        position = state.history.next_position
        _report(
            state, "Redone", [h.redo() for h in state.file.histories.values() if h.next_position == position]
        )


def _report(state: TabState, verb: str, labels: list[str]) -> None:
    state.said.emit(f"{verb}: {labels[0]}" + f", on {len(labels)} pages" * (len(labels) > 1))
    state.follow_file()
