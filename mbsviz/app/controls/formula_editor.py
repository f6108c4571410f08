"""The list of formulas. It solves again at each key, and marks a mistake where it is."""

import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy, QTextEdit, QWidget

from mbsviz.app.controls.widgets import button, column, configured, label
from mbsviz.app.session import Session
from mbsviz.model.data.edits import Replace
from mbsviz.model.data.functions import FunctionSet
from mbsviz.model.wording import shortened
from mbsviz.solver.functions.formulas import unknown_names, with_sliders
from mbsviz.solver.functions.parser import FormulaError
from mbsviz.solver.results import Status

LINES = 4
PAUSE = 3.0  # seconds, after which typing is another undo step
REST_MS = 500  # after which the view follows an answer that typing has taken out of sight
OFF_CENTRE = 0.27  # of the span; farther out, the surface would cut off the bottom of the bowl
TIP = (
    "One function to a line, such as (x − 1)^2 + 2exp(y).\nTheir maximum is minimised. "
    "A line such as a = 2 makes a slider."
)


class FormulaEditor(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__(visible=False)
        self._session, self._typed, self._typed_at = session, session.subject, 0.0
        self.text = configured(
            QPlainTextEdit(tabChangesFocus=True),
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
        try:
            typed = subject.retyped(self.text.toPlainText())
        except FormulaError as error:
            self._mark(error)
            return
        self._mark(None)
        joins = subject is self._typed and time.monotonic() < self._typed_at + PAUSE
        self._typed, self._typed_at = typed, time.monotonic()
        session.edit("Typing", Replace(typed), joins=joins)
        self._rest.start()

    def _add_sliders(self) -> None:
        cursor = QTextCursor(self.text.document())
        cursor.insertText(with_sliders("", self._unknown))
        self.text.setFocus()

    def _follow(self) -> None:
        subject = self._session.subject
        self.setVisible(isinstance(subject, FunctionSet))
        if isinstance(subject, FunctionSet) and subject is not self._typed:
            with QSignalBlocker(self.text):
                self.text.setPlainText(
                    subject.source.text or f"# the code in {Path(subject.source.file).name}"
                )
            self._mark(None)

    def _mark(self, error: FormulaError | None) -> None:
        marks, theme = [], self._session.theme
        if error is not None:
            before, cursor = self.text.toPlainText()[: error.position], self.text.textCursor()
            cursor.setPosition(len(before.encode("utf-16-le", "replace")) // 2)  # as Qt counts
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
