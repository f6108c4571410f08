"""Why the run is slow, with a remedy for each finding, and the experiments."""

from collections.abc import Iterator
from html import escape
from typing import NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from mbsviz.app.controls.parameter_sliders import ParameterSliders
from mbsviz.app.controls.widgets import STRETCH, button, column, configured, label, row
from mbsviz.app.derived import Derived
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis.diagnosis import TITLES, Diagnoser, Finding, remedy_words
from mbsviz.model.analysis.observations import Observation, first_difference
from mbsviz.model.run.slider_specs import SliderSpec
from mbsviz.model.run.trace import Trace
from mbsviz.model.wording import nothing_found, voided_guarantee
from mbsviz.model.work import Monitor, Work
from mbsviz.solver.arrays import Array
from mbsviz.solver.methods import EXPERIMENTS, method_named
from mbsviz.solver.running.settings import Settings

SLOTS = 4  # the most findings that a run has


class Report(NamedTuple):
    findings: list[Finding]
    otherwise: str  # what is said if there are none
    limit: tuple[Array, Array] | None
    measured: list[Observation]


class FindingCard(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self.finding: Finding | None = None
        self._title, self._text = label(bold=True, wraps=True), label(wraps=True, is_users=True)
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
                self.remedy.setText(remedy_words(finding.remedy, self._session.settings))
                self.remedy.setAccessibleName(self.remedy.text())


class DiagnosisPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.cards = [FindingCard(session) for _ in range(SLOTS)]
        self._clear = label(wraps=True, muted=True)
        self.measured = configured(
            label(wraps=True, is_users=True), textFormat=Qt.TextFormat.RichText
        )
        self.measured.linkActivated.connect(lambda step: self.player.seek(int(step)))
        findings = QWidget()
        findings.setLayout(column(self._clear, *self.cards, self.measured, STRETCH, margin=8))
        scroll = configured(
            QScrollArea(widgetResizable=True),
            frameShape=QFrame.Shape.NoFrame,
            accessibleName="Findings",
        )
        scroll.setWidget(findings)
        self.setLayout(column(scroll))
        self._diagnosis = Derived(self)
        self._diagnosis.failed.connect(session.complain)
        self._diagnosis.changed.connect(self._show)
        self._trace: Trace | None = None
        self._refusal = ""  # why a run has failed before its first step
        session.complained.connect(self._note_refusal)
        self._tried: dict[Settings, int | None] = {}
        self.activity_changed.connect(self._forget)
        for signal in session.settings_changed, session.points_changed:
            signal.connect(self._forget_other_run)
        self.watch(self._refresh, self.player.run_changed, session.plots_changed, every_ms=300)

    def _refresh(self) -> None:
        if self.player.trace is not self._trace:
            self._tried = {}
        self._trace = trace = self.player.trace
        if trace is None:
            self._forget()
            return
        case = Diagnoser(trace, self._tried)
        otherwise = nothing_found(trace.run, trace.remarks, trace.length, trace.status)

        frozen, earlier = trace.snapshot(), self.session.earlier.beside([])

        def diagnose(job: Monitor) -> Iterator[Report]:
            differences = [first_difference(frozen, run.trace, f"“{run.name}”") for run in earlier]
            for findings in case.drafts(job.checkpoint, hurried=True):
                yield Report(findings, otherwise, case.limit, [*case.observations, *differences])

        self._diagnosis.request(Work(trace, diagnose, (trace.growth, earlier)), wait=0.03)
        self._show()

    def _note_refusal(self, topic: str, text: str) -> None:
        if topic == "solver":
            self._refusal = text
            self._show()

    def _forget(self) -> None:
        self._diagnosis.request(None)
        self._show()

    def _forget_other_run(self) -> None:
        """A remedy was tried on one run, and says nothing of the next."""
        if self.player.trace is not self._trace:
            self._forget()

    def _show(self) -> None:
        waiting = (
            "Looking at the run…" if self.player.trace else self._refusal or "There is no run."
        )
        findings, otherwise, limit, measured = self._diagnosis.value or Report(
            [], waiting, None, []
        )
        for k, card in enumerate(self.cards):
            card.show_finding(findings[k] if k < len(findings) else None)
        self._clear.setVisible(not findings)
        self._clear.setText(otherwise)
        self.session.show_limit(limit)
        lines = [
            escape(text) + ("" if step is None else f' <a href="{step}">Go&nbsp;there</a>')
            for text, step in measured
        ]
        self.measured.setText("<br>".join(["<b>Measured</b>", *(f"• {line}" for line in lines)]))
        self.measured.setVisible(bool(lines))


class ExperimentsPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.sliders = ParameterSliders(session, "experiment", leaves_ghost=False)
        tips = [f"{p.label}: {p.tip}" for p in EXPERIMENTS]
        self._start, self._verdict = label(wraps=True), label(wraps=True, bold=True)
        self.reset = button("Back to the paper's", self._reset)
        self.setLayout(
            column(
                self.sliders,
                *(label(tip, wraps=True, muted=True) for tip in tips),
                self._start,
                self._verdict,
                row(self.reset, STRETCH),
                STRETCH,
                margin=10,
            )
        )
        self.watch(self._refresh, self.player.moved, session.settings_changed, every_ms=100)

    def _reset(self) -> None:
        self.session.change(s=None, start=None, params=dict.fromkeys(self._moved()))

    def _moved(self) -> list[str]:
        settings = self.session.settings
        declared = method_named(settings.method).parameters
        return [p.name for p in declared if p.is_experiment and p.name in settings.params]

    def _refresh(self) -> None:
        settings, frame = self.session.settings, self.player.frame
        self.sliders.offer([SliderSpec(parameter, "method") for parameter in EXPERIMENTS])
        self._start.setText(
            "Drag the centre to start from elsewhere."
            if method_named(settings.method).takes_start
            else "This method has a start of its own."
        )
        self._verdict.setText((frame and voided_guarantee(frame.trace.run)) or "")
        self.reset.setEnabled(bool(self._moved() or settings.s or settings.start))
