"""The controls of the pipeline's options, in the words of their one declaration."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from inpaintvem.gui.widgets import label, named, plain_tip, row, slider
from inpaintvem.pipeline import COLOUR_NAMES, FINDERS, RepairOptions
from inpaintvem.pipeline.options import declarations

COLOURS = (("No colour", None), *((f"{name.title()} marks", name) for name in COLOUR_NAMES))
_NOTCHES = 20


def option_switch(options: type[RepairOptions], name: str) -> QCheckBox:
    declared = declarations(options)[name]
    return _switch(declared.label, declared.help)


def finder_switches() -> dict[str, QCheckBox]:
    return {
        kind: _switch(finder.title, f"{finder.finds}." + f" Not for {finder.not_for}." * bool(finder.not_for))
        for kind, finder in FINDERS.items()
    }


class Sensitivity(QWidget):
    def __init__(self) -> None:
        super().__init__()
        declared = declarations(RepairOptions)["sensitivity"]
        self.slider = slider(declared.label, 0, _NOTCHES)
        self.slider.setValue(round(_NOTCHES * RepairOptions.sensitivity))
        self.setToolTip(plain_tip(declared.help))
        self.setLayout(row(label(declared.label), None, self.slider))

    @property
    def value(self) -> float:
        return self.slider.value() / _NOTCHES


def _switch(title: str, tip: str) -> QCheckBox:
    made = named(QCheckBox(title), title, tip)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # so that after a click, keys still reach the page
    return made
