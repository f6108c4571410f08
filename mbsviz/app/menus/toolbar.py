"""The tool bar: the few commands that the first screen shows."""

from collections.abc import Mapping

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSizePolicy, QToolBar, QWidget

from mbsviz.app.canvas.pointer import TOOLS, Pointer
from mbsviz.app.controls.icons import DRAWINGS, icon
from mbsviz.app.controls.widgets import tool_button
from mbsviz.model.view.layouts import LAYOUTS


def fill_toolbar(bar: QToolBar, actions: Mapping[str, QAction], pointer: Pointer) -> None:
    session, slots = pointer.session, dict[str, QAction]()

    def add(*names: str, worded: bool = False) -> None:
        for name in names:
            slots[name] = bar.addWidget(button := tool_button(actions[name]))
            button.setIconSize(QSize(20, 20))
            actions[name].setIconVisibleInMenu(False)
            if worded:
                button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def draw_icons() -> None:
        for name in DRAWINGS.keys() & actions.keys():
            actions[name].setIcon(icon(name, session.theme))

    def offer_orbit() -> None:
        slots["tool_orbit"].setVisible("orbit" in (pointer.tool, pointer.usual_tool))

    spring = QWidget()
    spring.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    add(*(f"tool_{tool}" for tool in TOOLS if tool != "orbit"))
    bar.addSeparator()
    add("fit", "surface", "panel_table", worded=True)
    add("tool_orbit", worded=True)  # it comes and goes, so it stands where it moves no other
    bar.addWidget(spring)
    add(*(f"layout_{name}" for name in LAYOUTS))
    bar.addSeparator()
    add("present", worded=True)
    session.theme_changed.connect(draw_icons)
    for signal in session.opened, pointer.changed:
        signal.connect(offer_orbit)
