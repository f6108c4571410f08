"""The profile of f along a line."""

from mbsviz.app.controls.widgets import STRETCH, check_box, column, row
from mbsviz.app.jobs import Refresher
from mbsviz.app.panels.chart_view import ChartView
from mbsviz.app.panels.panel import Panel
from mbsviz.app.session import Session
from mbsviz.model.analysis import charts
from mbsviz.model.analysis.landscape import Profile, profile, shown_s


class ProfilePanel(Panel):
    """f, g_s and f + log(n)/s along the line through the centre that runs across the view."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view = ChartView(session, "Line profile")
        self.lane = Refresher(self)
        self.lane.failed.connect(session.complain)
        self.activity_changed.connect(self._rest)
        self._contours = check_box("Contours on the canvas", False, self._set_contours)
        self._of_f = check_box("of f, unsmoothed", False, self._set_contours)
        self.setLayout(column(row(self._contours, self._of_f, STRETCH), self.view, margin=3))
        self.watch(
            self._refresh, self.player.moved, session.look_changed, self.lane.stale, every_ms=60
        )

    def _rest(self, active: bool) -> None:
        if not active:
            self.lane.forget()

    def _set_contours(self) -> None:
        view = self.session.view.with_layer("landscape", self._contours.isChecked())
        self.session.look(view, smoothed=not self._of_f.isChecked())

    def _refresh(self) -> None:
        view, subject, frame = self.session.view, self.session.subject, self.player.frame
        self._contours.setChecked("landscape" in view.layers)
        self._of_f.setChecked(not view.smoothed)
        if frame is None or frame.trace.problem.is_trivial:
            self.lane.forget()
            self.view.show_chart(charts.EMPTY)
            return
        center, s, direction = frame.center, shown_s(frame), view.camera.rightwards
        details = s, tuple(center), tuple(direction)
        if self.lane.is_due(subject, details):
            self.lane.refresh(
                subject,
                details,
                lambda job: profile(subject, center, direction, s, job.breathe),
                self._draw,
            )

    def _draw(self, result: Profile) -> None:
        self.view.show_chart(charts.profile_chart(result))
        self.view.plot.set_cursor(0.0)
