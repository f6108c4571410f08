"""The status bar's line on what the mouse and the keys will do, wherever the focus is."""

from collections.abc import Callable
from typing import cast

from PySide6.QtCore import QObject, Slot
from PySide6.QtWidgets import QApplication, QLineEdit, QPlainTextEdit, QTableView, QWidget

from mbsviz.app.canvas.pointer import TOOLS, Pointer
from mbsviz.files.result import counted
from mbsviz.render.problems import drawing_of


class FocusWatch(QObject):
    """Calls back when the focus moves, for as long as its parent lives."""

    def __init__(self, parent: QObject, moved: Callable[[], None]) -> None:
        super().__init__(parent)
        self._moved = moved
        cast(QApplication, QApplication.instance()).focusChanged.connect(self._tell)

    @Slot()
    def _tell(self) -> None:
        if QApplication.focusWidget() is not None:  # else the window may be half destroyed
            self._moved()


def typing_hint(focus: QWidget | None, selected: int) -> str:
    """Empty unless the widget in focus takes the single keys as text."""
    then = ", where O switches off the selection" if selected else ""
    if isinstance(focus, QTableView) and focus.objectName() == "table":
        return f"Typing replaces the cell. Esc gives the keys back to the canvas{then}."
    if isinstance(focus, QLineEdit):
        return "Enter takes what is typed."
    if isinstance(focus, QPlainTextEdit) and focus.objectName().startswith("page_"):
        return "$x^2$ is a formula, **bold** is bold, and a blank line starts a paragraph."
    if isinstance(focus, QPlainTextEdit):
        return "One function to a line. Esc gives the keys back to the canvas."
    return ""


def hint_for(pointer: Pointer, focus: QWidget | None) -> str:
    session, tool = pointer.session, pointer.tool
    subject, selected = session.subject, len(session.document.selection)
    if hint := typing_hint(focus, selected):
        return hint
    if session.page_options.is_asking:
        return (
            "Click or drag to place your centre. " if pointer.guesses else ""
        ) + "Page Down reveals."
    if session.view.is_tilted(subject):
        return "Drag to orbit, and slide s to tighten g over f. H lays the graph flat again."
    hint = drawing_of(subject).hint
    if not pointer.edits:
        return hint
    if tool in ("pointer", "orbit") and selected:
        has_importance = "importance" in session.cloud.columns
        wheel = " The wheel over one changes its importance." if has_importance else ""
        keys = "Delete removes, O switches off, Esc deselects."
        return f"{counted(selected, subject.terms.item)} selected. {keys}{wheel}"
    if tool != "pointer":
        return TOOLS[tool]
    if subject.d > 3:
        return "Drag orbits, click selects, right-click removes. Edit coordinates in the table."
    return hint + (
        " Drag empty space to orbit; Shift+wheel moves the work plane." if subject.d == 3 else ""
    )
