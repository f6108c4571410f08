"""The panel beside the canvas: the method, the sliders and the readout."""

from PySide6.QtCore import QSignalBlocker
from PySide6.QtWidgets import QFrame, QGridLayout, QLabel, QWidget

from mbsviz.app.controls.answer import AnswerBox
from mbsviz.app.controls.formula_editor import FormulaEditor
from mbsviz.app.controls.method_box import MethodBox
from mbsviz.app.controls.problem_choice import ask
from mbsviz.app.controls.readout import Readout
from mbsviz.app.controls.sliders import Sliders
from mbsviz.app.controls.watched_group import WatchedGroup
from mbsviz.app.controls.widgets import STRETCH, button, choice, column, configured, label
from mbsviz.app.session import Session
from mbsviz.model import wording
from mbsviz.model.data.questions import problems_beside


def _rule() -> QFrame:
    rule = QFrame(frameShape=QFrame.Shape.HLine, frameShadow=QFrame.Shadow.Plain)
    rule.setForegroundRole(rule.palette().ColorRole.Mid)
    return rule


def _show(widget: QLabel, text: str | None) -> None:
    widget.setText(text or "")
    widget.setVisible(bool(text))


class SidePanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        configured(self, objectName="side_panel")
        self._session = session
        self.sliders, self.readout = Sliders(session), Readout(session)
        self.watched = WatchedGroup(session)
        self.slider_slot = column(self.sliders)
        self.method, self.formulas = MethodBox(session), FormulaEditor(session)
        self.problem = choice("Problem", problems_beside(session.subject))
        self.problem.setObjectName("problem")
        self.problem.currentIndexChanged.connect(self._ask)
        self.verdict, self.status = label(bold=True), label(wraps=True, is_users=True)
        self.remarks, self.answer = label(wraps=True, is_users=True), AnswerBox(session)
        self.verdict.setToolTip("A run is certified once it has proven its error to be within ε.")
        self.advice = label(wraps=True, muted=True)
        self.source = label(wraps=True, muted=True, is_users=True)
        self._use_newton = button("Use newton", lambda: session.change(method="newton"))
        choices = QGridLayout()
        choices.setColumnStretch(1, 1)
        for k, box in enumerate((self.problem, self.method)):
            choices.addWidget(label(box.accessibleName()), k, 0)
            choices.addWidget(box, k, 1)
        words = column(self.verdict, self.status, self.remarks)
        self._rules = _rule(), _rule()
        layout = column(
            choices,
            self.formulas,
            self.slider_slot,
            self._rules[0],
            self.watched,
            self.readout,
            self._rules[1],
            words,
            STRETCH,
            self.advice,
            self._use_newton,
            self.source,
            margin=12,
        )
        layout.setSpacing(9)
        words.setSpacing(4)
        self.setLayout(layout)
        for signal in session.player.moved, session.page_options_changed:
            signal.connect(self._show_state)
        for signal in session.player.run_changed, session.settings_changed:
            signal.connect(self._show_run)
        for widget in self.readout, self.verdict, self.status:
            self.answer.alone_changed.connect(widget.setHidden)
        self.answer.alone_changed.connect(self._show_rules)
        session.page_options_changed.connect(self._hold_while_asking)

    def _hold_while_asking(self) -> None:
        """The answer is to the page's own question, so another choice would be dropped."""
        is_asking = self._session.page_options.is_asking
        for box in self.problem, self.method:
            box.setDisabled(is_asking)
        self._show_rules()

    def _show_rules(self) -> None:
        """They set off the readouts, and go when those do."""
        for rule in self._rules:
            rule.setHidden(self._session.page_options.is_asking or self.readout.isHidden())

    def _ask(self) -> None:
        ask(self._session, self.problem.currentData())
        self._show_run()  # which puts the choice back, if it was refused
        if self.formulas.isVisible():
            self.formulas.text.setFocus()

    def _show_run(self) -> None:
        session, trace = self._session, self._session.player.trace
        with QSignalBlocker(self.problem):
            if len(offered := problems_beside(session.subject)) != self.problem.count():
                self.problem.clear()
                for title, key in offered.items():
                    self.problem.addItem(title, key)
            self.problem.setCurrentIndex(self.problem.findData(session.subject.key))
        long_run = wording.long_run_advice(trace.run) if trace else None
        is_explained = "error" in session.page_options.readouts
        _show(
            self.advice,
            long_run or (wording.voided_guarantee(trace.run) if trace and is_explained else None),
        )
        _show(self.remarks, "\n".join(trace.remarks) if trace else None)
        self._use_newton.setVisible(bool(long_run))
        origin = "" if session.document.undos else session.document.origin
        self.source.setText(origin or session.subject.summary())

    def _show_state(self) -> None:
        verdict, status = self._state()
        self.verdict.setText(verdict)
        self.status.setText(status)

    def _state(self) -> tuple[str, str]:
        session, player = self._session, self._session.player
        if session.page_options.is_asking:
            return "", ""
        if session.probe is not None:
            return "Holding x", "Let go, and the run starts from here."
        if player.is_waiting and player.head.playing:
            return "Waiting for the rivals…", ""
        if player.frame is not None:
            return (
                wording.state_of(player.frame)
                if "error" in session.page_options.readouts
                else ("", "")
            )
        if session.dragged_points is not None:
            return "Dragging", "The run starts when the cursor rests."
        if session.solver.job and session.solver.guess is not None:
            return "Choosing the outliers…", "This is the best ball so far. The run follows."
        if session.subject.is_posed:
            return "Solving…" if session.solver.job else "Not solved", ""
        if session.subject.n:
            return "All are switched off", "Choose Points ▸ Switch All On."
        return "No points", "Add some on the canvas, or open a file."
