"""The list of formulas. It solves again at each key, and marks a mistake where it is."""

import time
from itertools import takewhile

import numpy as np
from PySide6.QtCore import QEvent, QSignalBlocker, QTimer
from PySide6.QtGui import QKeyEvent, QKeySequence, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy, QTextEdit, QWidget

from mbsviz.app.controls.widgets import button, column, configured, label
from mbsviz.app.session import Session
from mbsviz.model.data.edits import Replace
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.wording import shortened
from mbsviz.render.guard import guarded
from mbsviz.solver.functions.formulas import unknown_names, with_sliders
from mbsviz.solver.functions.parser import FormulaError
from mbsviz.solver.running.results import Status

LINES = 4
PAUSE = 3.0  # seconds, after which typing is another undo step
REST_MS = 500  # after which the view follows an answer that typing has taken out of sight
OFF_CENTRE = 0.27  # of the span; farther out, the surface would cut off the bottom of the bowl
TIP = (
    "One function to a line, such as (x − 1)^2 + 2exp(y).\nTheir maximum is minimised. "
    "A line such as a = 2 makes a slider."
)


@guarded
class FormulaBox(QPlainTextEdit):
    """Its text is the document's, and so the window's Undo and Redo serve for it too."""

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride:
            keys = QKeySequence.StandardKey
            if event.matches(keys.Undo) or event.matches(keys.Redo):
                event.ignore()
                return False
        return super().event(event)

    def replace_text(self, text: str) -> None:
        """Without a signal, and with the cursor at the end of what has changed."""
        old = self.toPlainText()
        if text != old:
            pairs = zip(reversed(old), reversed(text), strict=False)
            same_end = len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))
            with QSignalBlocker(self):
                self.setPlainText(text)
            self.setTextCursor(self.cursor_at(len(text) - same_end))

    def cursor_at(self, position: int) -> QTextCursor:
        """A cursor after so many characters. Qt counts two for some of them."""
        before, cursor = self.toPlainText()[:position], self.textCursor()
        cursor.setPosition(len(before.encode("utf-16-le", "replace")) // 2)
        return cursor


class FormulaEditor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(visible=False)
        self._session, self._typed_at = session, 0.0
        self._typed: FunctionSet | None = None  # what the latest key made, while that is on show
        self.text = configured(
            FormulaBox(tabChangesFocus=True, undoRedoEnabled=False),
            objectName="formulas",
            accessibleName="Formulas",
            toolTip=TIP,
        )
        self.text.setPlaceholderText("x^2 + y^2")
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setFixedHeight(LINES * self.fontMetrics().lineSpacing() + 26)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.mistake = label(wraps=True, is_users=True)
        self.mistake.hide()
        self._unknown: list[str] = []
        self.offer = configured(button("Add a slider", self._add_sliders), objectName="add_slider")
        self.offer.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.offer.hide()
        self.setLayout(column(self.text, self.mistake, self.offer))
        self._rest = QTimer(self, interval=REST_MS, singleShot=True)
        self._rest.timeout.connect(self._keep_in_sight)
        self.text.textChanged.connect(self._retype)
        session.points_changed.connect(self._follow)

    def _retype(self) -> None:
        session, subject = self._session, self._session.subject
        if not isinstance(subject, FunctionSet):
            return
        typed = subject.retyped(self.text.toPlainText())
        # A paste, or typing over a selection, is a step of its own: undo brings back what it hid.
        is_one_key = abs(len(typed.text) - len(subject.text)) == 1
        goes_on = subject is self._typed and time.monotonic() < self._typed_at + PAUSE
        self._typed, self._typed_at = typed, time.monotonic()
        session.edit("Typing", Replace(typed), joins=goes_on and is_one_key)
        self._rest.start()

    def _add_sliders(self) -> None:
        cursor = QTextCursor(self.text.document())
        cursor.insertText(with_sliders("", self._unknown))
        self.text.setFocus()

    def _follow(self) -> None:
        subject = self._session.subject
        self.setVisible(isinstance(subject, FunctionSet))
        if subject is not self._typed:
            self._typed = None
        if isinstance(subject, FunctionSet):
            if self._typed is None:  # else the name of a classic would turn into its formulas
                self.text.replace_text(subject.text)
            self._mark(subject.mistake())

    def _mark(self, error: FormulaError | None) -> None:
        marks, theme = [], self._session.theme
        if error is not None:
            cursor = self.text.cursor_at(error.position)
            ways = QTextCursor.MoveOperation
            way = ways.PreviousCharacter if cursor.atBlockEnd() else ways.NextCharacter
            cursor.movePosition(way, QTextCursor.MoveMode.KeepAnchor)
            look = QTextCharFormat()
            look.setBackground(theme.colour("warning"))
            look.setForeground(theme.colour("canvas"))
            marks.append(mark := QTextEdit.ExtraSelection())
            mark.cursor, mark.format = cursor, look
        self.text.setExtraSelections(marks)
        self.mistake.setStyleSheet(f"color: {theme.warning}")
        self.mistake.setText(str(error or ""))
        self.mistake.setVisible(error is not None)
        self._unknown = unknown_names(self.text.toPlainText()) if error else []
        names = shortened(", ".join(self._unknown), 14)
        self.offer.setText(f"Add {'sliders' if self._unknown[1:] else 'a slider'} for {names}")
        self.offer.setVisible(bool(self._unknown))

    def _keep_in_sight(self) -> None:
        trace, camera = self._session.player.trace, self._session.view.camera
        if trace is not None and trace.subject is self._typed and trace.status != Status.DIVERGED:
            end = trace.centers(trace.kept_steps(np.array([trace.length])))[0]
            if (
                np.linalg.norm(camera.basis.to_space(end) - camera.center)
                > OFF_CENTRE * camera.span
            ):
                self._session.fit()
