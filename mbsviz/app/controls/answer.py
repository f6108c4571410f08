"""The exact answer, in a place of its own. It depends on neither the playhead nor ε."""

import math

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QToolButton, QWidget

from mbsviz.app.controls.widgets import STRETCH, column, configured, label, row
from mbsviz.app.session import Session
from mbsviz.app.telling import tells_answer
from mbsviz.model import wording
from mbsviz.model.analysis.support import held_by

DIGITS = 8
TIP = "Solved apart from the run on show, to twelve digits or as many as can be proven."
UNPROVEN_TIP = "The exact ball of the points kept. Other outliers might give a smaller one."


class AnswerBox(QWidget):
    copy_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(visible=False)
        self._session, self._shown_for = session, tuple[object, ...]()
        self._title = configured(label("Exact answer", muted=True), toolTip=TIP)
        self.text = configured(label(wraps=True, is_users=True), objectName="answer")
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.text.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.holders = configured(label(wraps=True, is_users=True), objectName="support")
        self._copy = configured(QToolButton(autoRaise=True), text="Copy", objectName="copy")
        configured(self._copy, accessibleName="Copy the answer", toolTip="Copy it, with all digits")
        self._copy.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._copy.clicked.connect(self.copy_wanted)
        layout = column(row(self._title, STRETCH, self._copy), self.text, self.holders)
        layout.setSpacing(1)
        self.setLayout(layout)
        for signal in session.look_changed, session.points_changed:
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        session, support = self._session, self._session.support
        if self._shown_for == (now := (id(support), session.subject, tells_answer(session))):
            return
        self._shown_for, text, holders = now, "", ""
        if support is not None and tells_answer(session):
            text = self._words()
            chosen = session.cloud.problem().omission
            is_exact = chosen is None or chosen.proves()
            title = f"{'Exact' if is_exact else 'Best found'}, {session.cloud.k:,} left out"
            plain = "Exact, for the group" if session.cloud.group else "Exact answer"
            self._title.setText(plain if chosen is None else title)
            self._title.setToolTip(TIP if is_exact else UNPROVEN_TIP)
        if support is not None and session.cloud.details.name_column is not None:
            holders = f"It is held by {held_by(session.cloud, support)}."
            holders = holders if text else holders.replace("It", "The answer", 1)
        for widget, words in (self.text, text), (self.holders, holders):
            widget.setText(words)
            widget.setVisible(bool(words))
        for part in self._title, self._copy:
            part.setVisible(bool(text))
        self.setVisible(bool(text or holders))

    def _words(self) -> str:
        cloud = self._session.cloud
        ball, problem = cloud.exact(), cloud.problem()
        error = problem.error(ball.radius, ball.lower_bound)
        if is_open := problem.omission is not None and not problem.omission.proves():
            error = 10 * problem.finest  # for the points kept
        digits = min(DIGITS, max(1, int(-math.log10(min(1.0, error + 1e-16)))))
        # A centre can be off by the root of the radius's error.
        center = wording.place(ball.center, problem.units.width, min(digits, 6), most=4)
        radius = f"{wording.number(ball.radius, digits)} {cloud.whole_unit}".strip()
        center += f"\nNo choice is under {wording.number(ball.lower_bound)}" * is_open
        return f"{cloud.terms.radius.capitalize()} {radius}\nCentre {center}"
