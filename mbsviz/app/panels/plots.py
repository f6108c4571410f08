"""The plots of one run: convergence, the heaviest weights, and the line profile."""

import numpy as np
from PySide6.QtWidgets import QCheckBox, QMenu

from mbsviz.app.controls.widgets import STRETCH, check_box, column, label, menu_button, row
from mbsviz.app.jobs import Refresher
from mbsviz.app.panels.chart_view import ChartView
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis import charts
from mbsviz.model.analysis.charts import Chart, Curve
from mbsviz.model.analysis.history import Analysis, analyse, sampled_moves
from mbsviz.model.analysis.landscape import Profile, profile, shown_s
from mbsviz.model.data.cloud import NO_ROWS

EMPTY = Chart("", "")
MOST_CHOSEN = 3  # selected points that get a weight curve of their own


class ChartPanel(Panel):
    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session)
        self.view = ChartView(session, name)
        self.lane = Refresher(self)
        self.lane.failed.connect(session.complain)
        self.activity_changed.connect(self._rest)

    def _rest(self, active: bool) -> None:
        if not active:
            self.lane.forget()


class StepPlot(ChartPanel):
    """A plot against the step, with the playhead on it, that needs the run's analysis."""

    def __init__(self, session: Session, name: str, follows_selection: bool) -> None:
        super().__init__(session, name)
        self._analysis: Analysis | None = None
        self._follows_selection = follows_selection
        self.log_x: QCheckBox = check_box("Log steps", False, self.draw)
        self.view.clicked.connect(lambda x: self.player.seek(round(x)))
        signals = [
            self.player.run_changed,
            self.lane.stale,
            *[session.selection_changed] * follows_selection,
        ]
        self.watch(self._refresh, *signals, every_ms=200)
        self.watch(self._follow, self.player.moved)

    @property
    def analysis(self) -> Analysis | None:
        return (
            self._analysis if self._analysis and self._analysis.trace is self.player.trace else None
        )

    def draw(self) -> None:
        raise NotImplementedError

    def _follow(self) -> None:
        trace = self.player.trace
        self.view.plot.set_cursor(min(self.player.step, trace.length) if trace else None)

    def _refresh(self) -> None:
        trace, selection = self.player.trace, self.session.document.selection
        chosen = selection if self._follows_selection and len(selection) <= MOST_CHOSEN else NO_ROWS
        if trace is None:
            self.lane.forget()
            self._analysis = None
        else:
            # While the run streams, analysing again is worth it each time that it has doubled.
            details = trace.ended or trace.length.bit_length(), trace.ended, chosen.tolist()
            if self.lane.is_due(trace, details):
                moves = sampled_moves(trace)
                self.lane.refresh(
                    trace,
                    details,
                    lambda job: analyse(trace, moves, chosen, job.breathe),
                    self._keep,
                )
                if self.analysis is None:
                    self.lane.wait(0.02)  # so that its curves do not blink under a slider
        self.draw()
        self._follow()

    def _keep(self, analysis: Analysis) -> None:
        self._analysis = analysis


class ConvergencePanel(StepPlot):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Convergence plot", follows_selection=False)
        self.log_y = check_box("Log values", True, self.draw)
        menu = QMenu(self)
        self.quantities = {key: menu.addAction(title) for key, title in charts.QUANTITIES.items()}
        for key, action in self.quantities.items():
            action.setCheckable(True)
            action.setChecked(key == "error")
            action.toggled.connect(self.draw)
        self.setLayout(
            column(
                row(menu_button("Curves", menu), STRETCH, self.log_y, self.log_x),
                self.view,
                margin=3,
            )
        )

    def draw(self) -> None:
        trace = self.player.trace
        shown = [key for key, action in self.quantities.items() if action.isChecked()]
        logs = self.log_x.isChecked(), self.log_y.isChecked()
        self.view.show_chart(
            charts.convergence(trace, self.analysis, shown, *logs) if trace else EMPTY
        )


class WeightsPanel(StepPlot):
    def __init__(self, session: Session) -> None:
        super().__init__(session, "Weights plot", follows_selection=True)
        hint = label("Click a number to select that point", muted=True)
        self.setLayout(column(row(hint, STRETCH, self.log_x), self.view, margin=3))
        self.view.curve_clicked.connect(self._select)
        self.activity_changed.connect(self._tag)

    def draw(self) -> None:
        analysis = self.analysis
        self.view.show_chart(
            charts.weights_chart(analysis, self.log_x.isChecked()) if analysis else EMPTY
        )
        self._tag()

    def _tag(self) -> None:
        tagged = self.analysis.rows if self.active and self.analysis else []
        if tagged != self.session.tagged:
            self.session.tagged = tagged
            self.session.look_changed.emit()

    def _select(self, curve: Curve) -> None:
        if self.analysis is not None and curve.row in self.analysis.rows:
            self.session.select(np.array([curve.row]))


class ProfilePanel(ChartPanel):
    """f, g_s and f + log(n)/s along the line through the centre that runs across the view."""

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Line profile")
        self._contours = check_box("Contours on the canvas", False, self._set_contours)
        self._of_f = check_box("of f, unsmoothed", False, self._set_contours)
        self.setLayout(column(row(self._contours, self._of_f, STRETCH), self.view, margin=3))
        self.watch(
            self._refresh, self.player.moved, session.look_changed, self.lane.stale, every_ms=60
        )

    def _set_contours(self) -> None:
        view = self.session.view.with_layer("landscape", self._contours.isChecked())
        self.session.look(view, smoothed=not self._of_f.isChecked())

    def _refresh(self) -> None:
        view, cloud, frame = self.session.view, self.session.cloud, self.player.frame
        self._contours.setChecked("landscape" in view.layers)
        self._of_f.setChecked(not view.smoothed)
        if frame is None or frame.radius == 0:
            self.lane.forget()
            self.view.show_chart(EMPTY)
            return
        center, s, direction = frame.center, shown_s(frame), view.camera.rightwards
        details = s, tuple(center), tuple(direction)
        if self.lane.is_due(cloud, details):
            self.lane.refresh(
                cloud,
                details,
                lambda job: profile(cloud, center, direction, s, job.breathe),
                self._draw,
            )

    def _draw(self, result: Profile) -> None:
        self.view.show_chart(charts.profile_chart(result))
        self.view.plot.set_cursor(0.0)
