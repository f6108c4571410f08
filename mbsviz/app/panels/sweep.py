"""The sweep of ε, and the dock that it shares with the map."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import (
    QStackedWidget,
    QTabBar,
)

from mbsviz.app.controls.widgets import (
    STRETCH,
    Activity,
    button,
    choice,
    column,
    configured,
    label,
    row,
)
from mbsviz.app.jobs import Job, Lane
from mbsviz.app.panels.chart_view import ChartView
from mbsviz.app.panels.map_view import MapPanel
from mbsviz.app.panels.panel import Panel
from mbsviz.app.panels.race import methods_button
from mbsviz.app.panels.racing import Racing
from mbsviz.app.session import Session
from mbsviz.model.analysis import charts
from mbsviz.model.analysis.charts import Chart
from mbsviz.model.analysis.step_map import StepMap
from mbsviz.model.data.generators import GENERATORS
from mbsviz.model.data.subject import Subject
from mbsviz.model.run.race import (
    SECONDS,
    SEEDS,
    Result,
    joined_by,
    seeded_sweep,
    sweep,
)


class SweepPanel(Panel):
    measured = Signal(list)  # a whole sweep, or nothing while there is none

    def __init__(self, session: Session, racing: Racing) -> None:
        super().__init__(session)
        self._racing = racing
        self._subject: Subject | None = None
        self.results: list[Result] = []
        self.lane = Lane(self)
        self.lane.failed.connect(session.complain)
        self.view = ChartView(session, "Sweep plot", "Press Sweep ε to measure.")
        self.view.setMinimumHeight(90)
        self.least = choice("Smallest ε", {f"ε down to 1e-{k}": 10.0**-k for k in (3, 4, 5, 6)})
        self.least.setCurrentIndex(1)
        self.least.setMinimumWidth(90)
        self.points = choice(
            "Points to sweep",
            {"These points": None} | {f"{name}, {SEEDS} seeds": name for name in GENERATORS},
        )
        self.start = button("Sweep ε", self.run)
        self.activity = Activity(self.lane, "Sweeping")
        note = (
            f"✕: not certified within {SECONDS:g} s. Bars: from the least to the most of the seeds."
        )
        controls = row(methods_button(self, racing), self.least, STRETCH, self.start)
        layout = column(
            controls,
            self.points,
            self.view,
            label(note, wraps=True, muted=True),
            self.activity,
            margin=0,
        )
        layout.setStretch(2, 1)
        self.setLayout(layout)
        session.points_changed.connect(self._drop)
        self.watch(lambda: self.start.setDisabled(session.stage.is_asking), session.stage_changed)

    def run(self) -> None:
        subject = self.session.subject
        least = self.least.currentData()
        methods = joined_by(self.session.settings, self._racing.methods, subject)
        generator = self.points.currentData()
        if subject.is_posed or generator:
            self._subject = subject
            self._show([])

            def work(job: Job) -> None:
                run = (
                    partial(seeded_sweep, subject, generator)
                    if generator
                    else partial(sweep, subject)
                )
                for result in run(least, methods, job.progress):
                    job.send(result)

            self.lane.submit(
                work,
                lambda _: self.measured.emit(self.results),
                item=lambda result: self._show([*self.results, result]),
            )

    def run_on_these_points(self) -> None:
        self.points.setCurrentIndex(0)
        self.run()

    def _drop(self) -> None:
        if self._subject is not None:
            self.lane.cancel()
            self._subject = None
            self._show([])

    def _show(self, results: Sequence[Result]) -> None:
        self.results = list(results)
        self.view.show_chart(charts.sweep_chart(self.results, self.session.subject))
        self.measured.emit([])


class SweepAndMap(Panel):
    def __init__(self, session: Session, racing: Racing) -> None:
        super().__init__(session)
        self.sweep, self.map = SweepPanel(session, racing), MapPanel(session)
        self.tabs = configured(QTabBar(), objectName="sweep_or_map", accessibleName="Sweep or map")
        self._pages = QStackedWidget()
        for title, page in ("Over ε", self.sweep), ("Map of two parameters", self.map):
            self.tabs.addTab(title)
            self._pages.addWidget(page)
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.tabs.currentChanged.connect(self._follow)
        self.activity_changed.connect(self._follow)
        self.setLayout(column(self.tabs, self._pages, margin=4))

    @property
    def results(self) -> list[Result]:
        return self.sweep.results

    def plots(self) -> dict[str, Chart | StepMap]:
        return {**self.sweep.plots(), **self.map.plots()}

    def enlarge(self, size: float) -> None:
        self.tabs.setVisible(size == 1)
        for page in self.sweep, self.map:
            page.enlarge(size)

    def show_map(self, names: Sequence[str]) -> None:
        self.tabs.setCurrentIndex(1)
        self.map.choose(names)

    def run_on_these_points(self) -> None:
        self.tabs.setCurrentIndex(0)
        self.sweep.run_on_these_points()

    def _follow(self) -> None:
        self._pages.setCurrentIndex(self.tabs.currentIndex())
        for k, page in enumerate((self.sweep, self.map)):
            page.set_active(self.active and k == self.tabs.currentIndex())
