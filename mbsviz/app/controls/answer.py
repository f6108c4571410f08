"""The exact answer, in a place of its own. It depends on neither the playhead nor ε."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QToolButton, QWidget

from mbsviz.app.controls.widgets import STRETCH, column, configured, label, row
from mbsviz.app.session import Session
from mbsviz.model import wording

ALONE_TIP = "Only the smallest ball, the points that hold it, and the points in their own colours."
TIP = "Solved apart from the run on show, to twelve digits or as many as can be proven."
UNPROVEN_TIP = "The exact ball of the points kept. Other outliers might give a smaller one."


class AnswerBox(QWidget):
    copy_wanted, alone_changed = Signal(), Signal(bool)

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
        self._alone = configured(QCheckBox("Show it alone"), objectName="answer_only")
        configured(self._alone, accessibleName="Show the answer alone", toolTip=ALONE_TIP)
        self._alone.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self._alone.clicked.connect(lambda is_on: session.look(answer_only=is_on))
        heading = row(self._title, STRETCH, self._copy)
        layout = column(heading, self.text, self._alone, self.holders)
        layout.setSpacing(1)
        layout.setContentsMargins(12, 9, 12, 6)
        self.setLayout(layout)
        for signal in session.look_changed, session.points_changed:
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        session, answer = self._session, self._session.answer
        self._alone.setChecked(session.view.answer_only)
        is_alone = session.view.answer_only and session.marks_answer
        if is_alone != (font := self.text.font()).bold():
            font.setBold(is_alone)
            self.text.setFont(font)
            self.alone_changed.emit(is_alone)
        if self._shown_for == (now := (answer, session.tells_answer, session.set_aside)):
            return
        self._shown_for, text, holders = now, "", ""
        if answer is not None and session.tells_answer:
            text = f"{answer.cloud.terms.score.capitalize()} {answer.radius_text}"
            text += f"\nCentre {answer.center_text}"
            if not (answer.is_exact or answer.cloud.group):
                text += f"\nNo choice is under {wording.number(answer.ball.lower_bound)}"
            self._title.setText(answer.title)
            self._title.setToolTip(TIP if answer.is_exact else UNPROVEN_TIP)
        if answer is not None and answer.cloud.details.name_column is not None:
            holders = f"{'It' if text else 'The answer'} is held by {answer.held_by}."
        for widget, words in (self.text, text), (self.holders, holders):
            widget.setText(words)
            widget.setVisible(bool(words))
        for part in self._title, self._copy:
            part.setVisible(bool(text))
        self._alone.setVisible(bool(text) and session.set_aside is None)
        self.setVisible(bool(text or holders))
