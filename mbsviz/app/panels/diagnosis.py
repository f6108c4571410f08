"""Why the run is slow, with a remedy for each finding, and the experiments."""

from functools import partial

from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from mbsviz.app.controls.widgets import STRETCH, NumberBox, button, column, configured, label, row
from mbsviz.app.jobs import Refresher
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis.diagnosis import TITLES, Case, Finding, remedy_words
from mbsviz.model.wording import nothing_found, voided_guarantee
from mbsviz.solver.limits import MAX_MOMENTUM, MAX_STEP_SCALE
from mbsviz.solver.methods import method_named
from mbsviz.solver.settings import EXPERIMENTS

NO_EXPERIMENTS = dict.fromkeys([*EXPERIMENTS, "s"])
SLOTS = 4  # the most findings that a run has


class Card(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.finding: Finding | None = None
        self._title, self._text = label(bold=True, wraps=True), label(wraps=True)
        self._session, self.remedy = session, button("Remedy", self._apply)
        layout = column(self._title, self._text, row(self.remedy, STRETCH))
        layout.setSpacing(3)
        self.setLayout(layout)

    def _apply(self) -> None:
        if self.finding is not None:
            self._session.change(**self.finding.remedy)

    def show_finding(self, finding: Finding | None) -> None:
        self.finding = finding
        self.setVisible(finding is not None)
        if finding is not None:
            self._title.setText(TITLES[finding.kind])
            self._text.setText(finding.text)
            self.remedy.setVisible(bool(finding.remedy))
            if finding.remedy:
                self.remedy.setText(remedy_words(finding.remedy))
                self.remedy.setAccessibleName(self.remedy.text())


class DiagnosisPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cards = [Card(session) for _ in range(SLOTS)]
        self._clear = label(wraps=True, muted=True)
        findings = QWidget()
        findings.setLayout(column(self._clear, *self.cards, STRETCH, margin=8))
        scroll = configured(
            QScrollArea(widgetResizable=True),
            frameShape=QFrame.Shape.NoFrame,
            accessibleName="Findings",
        )
        scroll.setWidget(findings)
        self.setLayout(column(scroll))
        self._lane = Refresher(self)
        self._lane.failed.connect(session.complain)
        self._shown_for: object = None
        self.activity_changed.connect(lambda _: self._lane.forget())
        session.settings_changed.connect(self._drop_stale)
        session.points_changed.connect(self._drop_stale)
        self.watch(self._refresh, self.player.run_changed, self._lane.stale, every_ms=300)

    def _refresh(self) -> None:
        trace = self.player.trace
        self._drop_stale()
        if trace is None:
            return
        # While the run streams, looking again is worth it each time that it has grown fourfold.
        details = trace.ended, trace.ended or trace.length.bit_length() // 2
        if self._lane.is_due(trace, details):
            case = Case(trace)
            self._lane.refresh(
                trace,
                details,
                lambda job: case.findings(job.breathe),
                partial(self._show, trace, nothing_found(trace.run, trace.remarks)),
            )
            self._lane.wait(0.03)

    def _drop_stale(self) -> None:
        """A remedy was tried on one run, and says nothing of the next."""
        if (trace := self.player.trace) is not self._shown_for or trace is None:
            self._lane.forget()
            self._show(trace, "Trying remedies…" if trace else "There is no run.", [])

    def _show(self, trace: object, otherwise: str, findings: list[Finding]) -> None:
        self._shown_for = trace
        for k, card in enumerate(self.cards):
            card.show_finding(findings[k] if k < len(findings) else None)
        self._clear.setVisible(not findings)
        self._clear.setText(otherwise)


class ExperimentsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.boxes = {
            "step_scale": NumberBox("The step's scale", 1 / MAX_STEP_SCALE, MAX_STEP_SCALE),
            "momentum": NumberBox("Momentum", 0, MAX_MOMENTUM),
        }
        for key, box in self.boxes.items():
            box.setFixedWidth(110)
            box.typed.connect(partial(self._set, key))
            box.refused.connect(partial(session.complained.emit, "typed"))
        self._start, self._verdict = label(wraps=True), label(wraps=True, bold=True)
        self.reset = button("Back to the paper's", lambda: session.change(**NO_EXPERIMENTS))
        self.setLayout(
            column(
                row(label("Scale the step by"), STRETCH, self.boxes["step_scale"]),
                label(
                    "β is divided by this. κ and the paper's momentum follow.",
                    wraps=True,
                    muted=True,
                ),
                row(label("Momentum"), STRETCH, self.boxes["momentum"]),
                label("0 is plain gradient descent; above 1 it diverges.", wraps=True, muted=True),
                self._start,
                self._verdict,
                row(self.reset, STRETCH),
                STRETCH,
                margin=10,
            )
        )
        self.watch(self._refresh, self.player.moved, session.settings_changed, every_ms=100)

    def _set(self, key: str, value: float) -> None:
        self.session.change(**{key: None if key == "step_scale" and value == 1 else value})

    def _refresh(self) -> None:
        settings, frame = self.session.settings, self.player.frame
        takes = method_named(settings.method).experiments
        momentum = frame.move.momentum if frame and settings.momentum is None else settings.momentum
        for key, value in ("step_scale", settings.step_scale or 1), ("momentum", momentum):
            self.boxes[key].setEnabled(key in takes)
            self.boxes[key].show_value(value if key in takes else None, 6)
        self._start.setText(
            "Drag the centre to start from elsewhere."
            if "start" in takes
            else "This method has a start of its own."
        )
        self._verdict.setText((frame and voided_guarantee(frame.trace.run)) or "")
        self.reset.setEnabled(any(getattr(settings, key) is not None for key in NO_EXPERIMENTS))
