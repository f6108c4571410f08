"""The questions that the window asks."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QMessageBox,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from mbsviz.app.controls.widgets import NumberBox, choice, column, configured, label
from mbsviz.files.result import ColumnChoice, TwoReadings
from mbsviz.model.data.generators import GENERATORS, SIZES
from mbsviz.model.request import Request
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, check_size
from mbsviz.solver.limits import MAX_DIMENSION, MAX_MAGNITUDE, MAX_POINTS, MAX_STEPS

T = TypeVar("T")
Buttons = QDialogButtonBox.StandardButton
Answer = QMessageBox.StandardButton


class Form(QDialog):
    """Labelled fields over OK and Cancel. Read the fields before control returns to Qt."""

    def __init__(
        self, parent: QWidget, title: str, fields: Mapping[str, QWidget], text: str = ""
    ) -> None:
        super().__init__(parent)
        configured(self, windowTitle=title)
        self.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
        self.buttons = QDialogButtonBox(Buttons.Ok | Buttons.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self.problem = label(wraps=True, bold=True)
        form = QFormLayout()
        for name, field in fields.items():
            field.setAccessibleName(field.accessibleName() or name.replace("&", ""))
            form.addRow(name, field) if name else form.addRow(field)
        layout = column(
            *([label(text, wraps=True)] if text else []),
            form,
            self.problem,
            self.buttons,
            margin=14,
        )
        self.setLayout(layout)
        self.problem.hide()
        self.setMinimumWidth(340)

    def ask(self) -> bool:
        accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return accepted

    def object_to(self, problem: str) -> None:
        """While there is a problem, say it and do not accept."""
        self.problem.setText(problem)
        self.problem.setVisible(bool(problem))
        self.buttons.button(Buttons.Ok).setEnabled(not problem)


def whole_box(low: int, high: int, value: int) -> QSpinBox:
    box = QSpinBox(minimum=low, maximum=high)
    box.setValue(value)
    return box


def ask_generator(parent: QWidget, d: int, present: int) -> tuple[str, int, int, int, bool] | None:
    shape = choice("Shape", {name: name for name in GENERATORS})
    n = whole_box(1, MAX_POINTS, 200)
    dimension = whole_box(2, MAX_DIMENSION, max(2, d))
    seed = whole_box(0, 10**9, 0)
    adds = configured(
        QCheckBox("Add to the present points"), accessibleName="Add to the present points"
    )
    fields = {"S&hape": shape, "&Points": n, "&Dimension": dimension, "&Seed": seed, "": adds}
    form = Form(parent, "Generate points", fields)

    def suggest() -> None:
        for box, value in zip((n, dimension), SIZES.get(shape.currentData(), ()), strict=False):
            box.setValue(value)

    def check() -> None:
        kept = present * adds.isChecked()
        try:
            if kept and dimension.value() != d:
                raise InputError(
                    f"Points in {dimension.value()} dimensions cannot join points in {d}."
                )
            check_size(kept + n.value(), dimension.value())
        except InputError as error:
            form.object_to(str(error))
        else:
            form.object_to("")

    shape.currentIndexChanged.connect(suggest)
    for signal in n.valueChanged, dimension.valueChanged, adds.toggled:
        signal.connect(check)
    if not form.ask():
        return None
    return shape.currentData(), n.value(), dimension.value(), seed.value(), adds.isChecked()


def ask_transform(parent: QWidget, d: int) -> tuple[Array, int, float, float] | None:
    """The shift, the axis to turn about, the degrees and the scale factor."""
    values = {f"Move along {axis}": 0.0 for axis in "xyz"[:d]} | {
        "Rotate by degrees": 0.0,
        "Scale by": 1.0,
    }
    boxes = {name: NumberBox(name, -MAX_MAGNITUDE, MAX_MAGNITUDE) for name in values}
    axis = choice("Axis of rotation", {"z": 2, "x": 0, "y": 1} if d == 3 else {"z": 2})
    text = "Rotation and scaling are about the middle of the selection."
    form = Form(parent, "Transform the selection", {**boxes, "Rotate about": axis}, text)
    for name, box in boxes.items():

        def keep(value: float, name: str = name) -> None:
            values[name] = value
            boxes[name].show_value(value, 15)

        keep(values[name])
        box.typed.connect(keep)
        box.refused.connect(form.object_to)
    if not form.ask():
        return None
    *shift, degrees, factor = values.values()
    return np.array(shift), axis.currentData(), degrees, factor


def ask_step(parent: QWidget, step: int) -> int | None:
    box = whole_box(1, MAX_STEPS, step)
    box.selectAll()
    return box.value() if Form(parent, "Run until a step", {"&Step": box}).ask() else None


def ask_columns(parent: QWidget, question: ColumnChoice) -> list[int] | None:
    """A preview with a box over each column. The order of ticking is the order of the axes."""
    table = configured(
        QTableWidget(1 + len(question.preview), len(question.names)), accessibleName="Preview"
    )
    table.setHorizontalHeaderLabels(question.names)
    table.verticalHeader().hide()
    table.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
    table.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
    table.setTabKeyNavigation(False)
    for r, cells in enumerate(question.preview, start=1):
        for c, cell in enumerate(cells):
            table.setItem(r, c, QTableWidgetItem(cell))
    text = "It is not clear which columns are the coordinates. Tick them in the order x, y, z, …"
    form = Form(parent, "Choose the columns", {"": table}, text)
    chosen: list[int] = []
    boxes: dict[int, QCheckBox] = {}

    def update(column: int, ticked: bool) -> None:
        chosen[:] = [c for c in chosen if c != column] + ([column] if ticked else [])
        for c, box in boxes.items():
            place = chosen.index(c) if c in chosen else None
            box.setText(
                "use" if place is None else "xyz"[place] if len(chosen) <= 3 else f"x{place + 1}"
            )
        form.buttons.button(Buttons.Ok).setEnabled(bool(chosen))

    for c in np.flatnonzero(question.numeric)[:MAX_DIMENSION].tolist():
        boxes[c] = configured(QCheckBox(), accessibleName=f"Use column {question.names[c]}")
        boxes[c].toggled.connect(lambda ticked, c=c: update(c, ticked))
        table.setCellWidget(0, c, boxes[c])
    update(-1, False)
    table.resizeColumnsToContents()
    form.resize(720, 400)
    return [c + 1 for c in chosen] if form.ask() else None


def ask_reading(parent: QWidget, doubt: TwoReadings) -> dict[str, Any] | None:
    options = choice("Reading", {text: k for k, (text, _) in enumerate(doubt.choices)})
    form = Form(parent, "How should this be read?", {"&Read it as": options}, doubt.question)
    return doubt.choices[options.currentData()][1] if form.ask() else None


def settled(parent: QWidget, attempt: Callable[[Request], T], request: Request) -> T | None:
    """Try the request, asking the user whatever the others would refuse. None if they cancel."""
    while True:
        try:
            return attempt(request)
        except ColumnChoice as question:
            columns = ask_columns(parent, question)
            answer: dict[str, Any] | None = None if columns is None else {"columns": columns}
        except TwoReadings as doubt:
            answer = ask_reading(parent, doubt)
        if answer is None:
            return None
        request = replace(request, **answer)


def ask_to_save(parent: QWidget, name: str, is_lesson: bool = False) -> Answer:
    more = (
        ""
        if name.endswith(".mbs") or is_lesson
        else "They are saved as a scene, in a file of its own."
    )
    box = _warning(parent, "Unsaved changes", f"Save the changes to {name}?", more)
    box.setStandardButtons(Answer.Save | Answer.Discard | Answer.Cancel)
    return _answer_to(box)


def ask_to_replace(parent: QWidget, name: str) -> Answer:
    """Yes replaces a file that has changed on disk, and Save asks for another name."""
    text = f"{name} has been changed by another window or program."
    box = _warning(parent, "The file has changed", text, "Replacing it loses those changes.")
    box.setStandardButtons(Answer.Save | Answer.Yes | Answer.Cancel)
    box.button(Answer.Save).setText("Save &As…")
    box.button(Answer.Yes).setText("&Replace")
    return _answer_to(box)


def _warning(parent: QWidget, title: str, text: str, more: str) -> QMessageBox:
    box = QMessageBox(QMessageBox.Icon.Warning, title, "", parent=parent)
    box.setAttribute(Qt.WidgetAttribute.WA_WindowPropagation)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setInformativeText(more)
    return box


def _answer_to(box: QMessageBox) -> Answer:
    box.setDefaultButton(Answer.Save)
    answer = Answer(box.exec())
    box.deleteLater()
    return answer


def ask_save_path(
    parent: QWidget, title: str, suggestion: Path, kinds: Mapping[str, str]
) -> Path | None:
    """A path that ends in one of the kinds' extensions."""
    filters = {f"{name} (*{extension})": extension for extension, name in kinds.items()}
    name, chosen = QFileDialog.getSaveFileName(parent, title, str(suggestion), ";;".join(filters))
    if not name:
        return None
    if Path(name).suffix.lower() in kinds:
        return Path(name)
    path = Path(name + filters.get(chosen, next(iter(kinds))))
    # The dialog asked about overwriting only the name as it was typed.
    replaces = (
        not path.exists() or Form(parent, title, {}, f"{path.name} exists. Replace it?").ask()
    )
    return path if replaces else None
