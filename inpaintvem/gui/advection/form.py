"""The scenario, the mesh and the parameters."""

import os
import re
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from inpaintvem.advection.settings import MAX_FRAMES, AdvectionSettings
from inpaintvem.engines import petsc_problem
from inpaintvem.errors import SettingsError
from inpaintvem.files.names import IMAGE_SUFFIXES
from inpaintvem.gui import dialogs
from inpaintvem.gui.advection.live import Request
from inpaintvem.gui.preferences import Preferences
from inpaintvem.gui.widgets import button, choice, label, named, plain_tip, row
from inpaintvem.settings import MAX_ORDER, MESH_FAMILIES, SOLVERS

_PREFERENCE = "advection"
_NUMBERS = {
    "until": ("Final time", "The vortex turns once in about 3.14."),
    "peclet": ("Péclet number", "Higher makes the phases separate more slowly, beside the flow."),
    "gamma": ("Interface γ", "The width of the interface. The cells should be no wider."),
    "tolerance": ("Tolerance", "The error allowed in one step."),
    "tau": ("Time step τ", "The paper's is 2e-5."),
}


class Form(QWidget):
    changed = Signal()

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self._preferences = preferences
        self._image = Path()
        self.scenario = choice("Start", [("Cross", "cross"), ("Spinodal disk", "spinodal")])
        self.fields: dict[str, QComboBox | QSpinBox | QLineEdit] = {
            "seed": _whole("Seed", 0, 2**31 - 1, "Of the noise in the disk."),
            "mesh": choice("Family", [(name.upper(), name) for name in MESH_FAMILIES]),
            "cells": _whole("Cells a side", 2, 2000, "1/h. The paper's is 128."),
            "order": _whole("Order", 2, MAX_ORDER, "Of the virtual elements. The paper's is 2."),
            "scheme": choice(
                "Scheme", [("Adaptive", "adaptive"), ("Fixed step", "fixed")], "The paper's step is fixed."
            ),
            "frames": _whole("Snapshots", 1, MAX_FRAMES, "For the time slider and the animation."),
        }
        for name, (title, tip) in _NUMBERS.items():
            self.fields[name] = named(QLineEdit(), title, tip)
        self.solver = choice("Solver", [(name, name) for name in SOLVERS])
        self.ranks = _whole("MPI ranks", 1, os.cpu_count() or 1, "The processes that share the solve.")
        if problem := petsc_problem():
            self.solver.setEnabled(False)
            self.solver.setToolTip(plain_tip(problem))
        self._lay_out()
        self._fill(self._remembered())
        for widget in (self.scenario, self.solver, self.ranks, *self.fields.values()):
            if isinstance(widget, QComboBox):
                widget.currentIndexChanged.connect(self._edited)
            else:
                widget.editingFinished.connect(self._edited)
        self._show_what_applies()

    def request(self) -> Request:
        """Raises SettingsError for an entry that makes no sense. A hidden one is ignored."""
        shown = {name: widget for name, widget in self.fields.items() if self._rows.isRowVisible(widget)}
        settings = AdvectionSettings(**{name: _value(widget) for name, widget in shown.items()})
        start, solver = self.scenario.currentData(), self.solver.currentData()
        ranks = None if solver == "embedded" else self.ranks.value()
        return Request(self._image if start == "image" else start, settings, solver, ranks)

    def remember(self) -> None:
        with suppress(SettingsError):
            self._preferences.set(_PREFERENCE, asdict(self.request().settings))

    def use_image(self, path: Path) -> None:
        self._image = path
        self.scenario.blockSignals(True)
        self.scenario.removeItem(self.scenario.findData("image"))
        self.scenario.addItem(path.name, "image")
        self.scenario.setCurrentIndex(self.scenario.count() - 1)
        self.scenario.blockSignals(False)
        self._edited()

    def _lay_out(self) -> None:
        self._rows = QFormLayout(self)
        self._rows.setContentsMargins(0, 0, 0, 0)
        self._rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        self._rows.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapLongRows)
        widgets = {"start": self.scenario, "solver": self.solver, "ranks": self.ranks, **self.fields}
        for title, names in {
            "Scenario": ("start", "seed", "until"),
            "Mesh": ("mesh", "cells", "order"),
            "Equation": ("peclet", "gamma"),
            "Stepping": ("scheme", "tolerance", "tau", "frames", "solver", "ranks"),
        }.items():
            heading = label(title, "heading")
            heading.setContentsMargins(0, 8 if self._rows.rowCount() else 0, 0, 0)
            self._rows.addRow(heading)
            for name in names:
                self._rows.addRow(widgets[name].accessibleName(), widgets[name])
                if name == "start":
                    self._rows.addRow("", button("Use an image…", self._choose_image))
        self._rows.addRow(row(button("Restore the defaults", self._reset, "link"), None))

    def _remembered(self) -> AdvectionSettings:
        stored: dict[str, Any] = self._preferences.get(_PREFERENCE, {})
        try:
            return AdvectionSettings(**{name: stored[name] for name in self.fields if name in stored})
        except SettingsError:
            return AdvectionSettings()

    def _fill(self, settings: AdvectionSettings) -> None:
        for name, widget in self.fields.items():
            value = getattr(settings, name)
            if isinstance(widget, QComboBox):
                widget.setCurrentIndex(widget.findData(value))
            elif isinstance(widget, QSpinBox):
                widget.setValue(min(value, widget.maximum()))
            else:
                widget.setText(f"{value:.15g}")

    def _reset(self) -> None:
        self._fill(AdvectionSettings())
        self.solver.setCurrentIndex(0)
        self._edited()

    def _choose_image(self) -> None:
        kinds = {"Images": tuple(IMAGE_SUFFIXES)}
        if paths := dialogs.choose_files(self, self._preferences, "Start from an image", kinds):
            self.use_image(paths[0])

    def _edited(self) -> None:
        self._show_what_applies()
        self.changed.emit()

    def _show_what_applies(self) -> None:
        fixed = _value(self.fields["scheme"]) == "fixed"
        self._rows.setRowVisible(self.fields["tau"], fixed)
        self._rows.setRowVisible(self.fields["tolerance"], not fixed)
        self._rows.setRowVisible(self.fields["seed"], self.scenario.currentData() == "spinodal")
        self._rows.setRowVisible(self.ranks, self.solver.currentData() != "embedded")


def _whole(name: str, least: int, most: int, tip: str) -> QSpinBox:
    return named(QSpinBox(minimum=least, maximum=most), name, tip)


def _value(widget: QComboBox | QSpinBox | QLineEdit) -> Any:
    if isinstance(widget, QComboBox):
        return widget.currentData()
    if isinstance(widget, QSpinBox):
        return widget.value()
    text = widget.text().strip()
    if not re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):  # a thousand, or one with a decimal comma?
        with suppress(ValueError):
            return float(text.replace(",", "."))
    raise SettingsError(
        f"{widget.accessibleName()} must be a number such as 1000, 0.01 or 2e-5, not {text!r}."
    )
