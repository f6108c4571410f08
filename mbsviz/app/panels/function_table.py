"""The table while the problem is about functions: each one's value and weight at this step."""

import numpy as np
from PySide6.QtWidgets import QHeaderView, QTableWidget, QTableWidgetItem

from mbsviz.app.controls.widgets import configured
from mbsviz.app.panels.table_model import RIGHT
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.frame import Frame
from mbsviz.model.wording import number

MOST_ROWS = 2000


class FunctionTable(QTableWidget):
    def __init__(self) -> None:
        super().__init__(0, 3)
        configured(self, objectName="function_table", accessibleName="Table of functions")
        self.setHorizontalHeaderLabels(["Function", "Value", "Weight"])
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setTabKeyNavigation(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().hide()

    def show_step(self, functions: Subject, frame: Frame | None) -> None:
        """Of very many functions, it lists those with the largest values."""
        rows, cells = np.arange(min(functions.n, MOST_ROWS)), None
        if frame is not None and frame.trace.subject is functions:
            values = frame.reaches_of(np.arange(functions.n))
            rows = np.sort(np.argsort(-values)[:MOST_ROWS])
            cells = values[rows], frame.weights_of(rows)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.setRowCount(len(rows))
        for k, row in enumerate(rows.tolist()):
            numbers = ("", "") if cells is None else (number(cells[0][k]), number(cells[1][k], 4))
            for column, text in enumerate((functions.label(row), *numbers)):
                self.setItem(k, column, item := QTableWidgetItem(text))
                item.setTextAlignment(RIGHT)
