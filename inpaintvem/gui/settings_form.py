"""The solver's settings: two choices in plain sight, and the rest under Advanced."""

from dataclasses import asdict
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSizePolicy, QToolButton, QWidget

from inpaintvem.errors import SettingsError
from inpaintvem.gui.theme import set_icon
from inpaintvem.gui.widgets import button, choice, column, frame, label, named, plain_tip, row
from inpaintvem.settings import MAX_ORDER, SOLVERS, Settings

_PRESETS = (
    ("Best quality", "auto"),
    ("Fast", "fast"),
    ("Geometry only", "geometry"),
    ("As published", "paper"),
)
_MESHES = (
    ("Automatic", None),
    ("Squares (QUAD)", "quad"),
    ("Triangles (TRI)", "tri"),
    ("Voronoi (CVT)", "cvt"),
)
_TIPS = {
    "preset": "Best quality (auto) sets everything from the image. Fast gives up a little quality for time. "
    "Geometry only (geometry) continues outlines, and copies nothing from elsewhere on the page. "
    "As published (paper) runs the paper's model, which suits bold shapes but not text.",
    "mesh": "The shape of the cells that the solver works on. It changes the time more than the picture.",
    "gamma": "The width of the blur between ink and paper. Larger joins strokes over wider gaps, but rounds "
    "corners and loses thin lines.",
    "lambda0": "How firmly the intact pixels hold the picture. Larger keeps edges in place at the rim of the "
    "damage; smaller lets them drift and smooth.",
    "tau": "How far the picture evolves in one step. Larger gets there in fewer steps, but less exactly.",
    "steps": "How long the picture evolves. More steps give smoother, rounder outlines, and take longer.",
    "order": "The degree of the polynomials in each cell. Higher follows finer detail on the same mesh, and "
    "is much slower.",
    "cell_size": "The side of a cell, in pixels. Smaller keeps finer detail, and takes longer.",
    "cells": "Cells along the image's longer side: another way to give their size. More keeps finer detail.",
    "solver": "How the linear systems are solved. It changes the time, not the picture. All but the embedded "
    "one need PETSc.",
    "mpi": "Processes that share one solve, through PETSc and MPI. It changes the time, not the picture.",
}
_NUMBERS = {
    "gamma": ("Width γ", float),
    "lambda0": ("Fidelity λ₀", float),
    "tau": ("Time step τ", float),
    "steps": ("Steps", int),
    "cell_size": ("Cell size, px", float),
    "cells": ("Cells, 1/h", int),
    "mpi": ("MPI ranks", int),
}
_TITLES = {"preset": "Preset", "mesh": "Mesh", "order": "Order k", "solver": "Solver"} | {
    name: title for name, (title, _) in _NUMBERS.items()
}
_ADVANCED = ("gamma", "lambda0", "tau", "steps", "order", "cell_size", "cells", "solver", "mpi")
_PAPER_NOTE = "This solves the whole page at once, which can take minutes. It suits bold shapes, not text."


def preset_title(preset: str) -> str:
    return next(title for title, name in _PRESETS if name == preset)


class SettingsForm(QWidget):
    changed = Signal(object)  # the settings, whenever they change and make sense
    chosen = Signal()  # the user has picked another preset or mesh

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.last_valid = settings
        options: dict[str, Any] = {
            "preset": _PRESETS,
            "mesh": _MESHES,
            "order": [(str(order), order) for order in range(2, MAX_ORDER + 1)],
            "solver": [("automatic", None), *((name, name) for name in SOLVERS)],
        }
        self.choices: dict[str, QComboBox] = {
            name: choice(_TITLES[name], each) for name, each in options.items()
        }
        self.numbers = {name: QLineEdit(placeholderText="automatic") for name in _NUMBERS}
        self.problem = label(role="error", wrap=True)
        self.note = label(_PAPER_NOTE, "muted", wrap=True)
        self.toggle = named(QToolButton(), "Advanced settings")
        self.toggle.setCheckable(True)
        self.toggle.setProperty("role", "disclosure")
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.reset = button("Reset", self._reset, "link")
        self._advanced = frame(self._form(*_ADVANCED))
        self.setLayout(
            column(
                self._form("preset", "mesh"),
                self.note,
                row(self.toggle, None, self.reset),
                self.problem,
                self._advanced,
            )
        )
        self.toggle.toggled.connect(self._unfold)
        self._unfold(False)
        for box in self.choices.values():
            box.activated.connect(self._check)
        for name in ("preset", "mesh"):
            self.choices[name].activated.connect(lambda: self.chosen.emit())
        for field in self.numbers.values():
            field.editingFinished.connect(self._check)
        self.show_settings(settings)

    def settings(self) -> Settings | None:
        """What the form holds; or None, with the reason on show."""
        self._check()
        if self.problem.text():
            self.toggle.setChecked(True)
            return None
        return self.last_valid

    def show_settings(self, settings: Settings) -> None:
        for name, box in self.choices.items():
            values = [box.itemData(index) for index in range(box.count())]
            box.setCurrentIndex(values.index(getattr(settings, name)))
        for name, field in self.numbers.items():
            value = getattr(settings, name)
            field.setText("" if value is None else str(value).removesuffix(".0"))
        self._check()

    def _form(self, *names: str) -> QFormLayout:
        form = QFormLayout()
        form.setContentsMargins(0, 0, 0, 0)
        form.setVerticalSpacing(5)
        for name in names:
            title, field = label(_TITLES[name]), self.choices.get(name) or self.numbers[name]
            title.setBuddy(field)
            title.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)  # to centre it
            field.setAccessibleName(_TITLES[name])
            field.setAccessibleDescription(_TIPS[name])
            for part in (title, field):
                part.setToolTip(plain_tip(_TIPS[name]))
            form.addRow(title, field)
        return form

    def _unfold(self, is_open: bool) -> None:
        self._advanced.setVisible(is_open)
        set_icon(self.toggle, "down" if is_open else "next")

    def _reset(self) -> None:
        self.show_settings(Settings(preset=self.last_valid.preset, mesh=self.last_valid.mesh))

    def _check(self) -> None:
        try:
            values = {name: box.currentData() for name, box in self.choices.items()}
            self.last_valid = Settings(**values, **{name: self._number(name) for name in _NUMBERS})
            self.problem.clear()
            self.changed.emit(self.last_valid)
        except SettingsError as error:
            name, _, rest = str(error).partition(" ")
            self.problem.setText(f"{_TITLES.get(name, name)} {rest}")
        self.problem.setVisible(bool(self.problem.text()))
        self.note.setVisible(self.choices["preset"].currentData() == "paper")
        # A remembered value must not shape the result unseen.
        defaults = asdict(Settings())
        count = sum(getattr(self.last_valid, name) != defaults[name] for name in _ADVANCED)
        self.toggle.setText(f"Advanced ({count} set)" if count else "Advanced")
        self.reset.setVisible(bool(count or self.problem.text()))

    def _number(self, name: str) -> Any:
        text, kind = self.numbers[name].text().strip(), _NUMBERS[name][1]
        try:
            return kind(text.replace(",", ".")) if text else None
        except ValueError:
            wanted = "a whole number" if kind is int else "a number"
            raise SettingsError(f"{name} must be {wanted}, or empty for automatic, not {text!r}.") from None
