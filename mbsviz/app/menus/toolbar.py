"""The tool bar: the few commands that the first screen shows."""

from collections.abc import Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QToolBar, QWidget

from mbsviz.app.canvas.pointer import TOOLS
from mbsviz.app.controls.widgets import tool_button
from mbsviz.model.view.layouts import LAYOUTS


def fill_toolbar(bar: QToolBar, actions: Mapping[str, QAction]) -> None:
    def add(*names: str) -> None:
        for name in names:
            bar.addWidget(tool_button(actions[name]))

    actions["panel_table"].setIconText("Table")
    spring = QWidget()
    spring.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    add(*(f"tool_{tool}" for tool in TOOLS))
    bar.addSeparator()
    add("fit", "panel_table")
    bar.addWidget(spring)
    add(*(f"layout_{name}" for name in LAYOUTS))
    bar.addSeparator()
    add("present")
