"""Keeps the plots that are in sight up to date, and the zoom that a run's plots share."""

from typing import Any

from PySide6.QtCore import QObject, Signal

from mbsviz.app.derived import Derived
from mbsviz.app.session import Session
from mbsviz.model.chart import Span
from mbsviz.model.plots import PLOTS
from mbsviz.model.plots.plot import PlotSource, Plotted


class PlotResults(QObject):
    sight_changed = Signal()
    zoomed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._subject = session, session.subject
        self.work = {name: Derived(self) for name in PLOTS}
        self.in_sight: set[str] = set()
        self.steps: Span | None = None  # that the step axes are zoomed to
        session.points_changed.connect(self._forget_other_points)
        session.player.run_changed.connect(self._keep_run_in_view)
        session.opened.connect(lambda: self.zoom_steps(None))

    def set_in_sight(self, name: str, is_in_sight: bool) -> None:
        if is_in_sight:
            self.in_sight.add(name)
        else:
            self.in_sight.discard(name)
            self.work[name].pause()
        self.sight_changed.emit()

    def zoom_steps(self, steps: Span | None) -> None:
        self.steps = steps
        self.zoomed.emit()

    def source(self) -> PlotSource | None:
        """What the plots are made from. None while there is no run."""
        session, frame = self._session, self._session.player.frame
        if frame is None or frame.trace.problem.is_trivial:
            return None
        selection = tuple(session.document.selection[:10].tolist())
        return PlotSource(
            frame, session.view, session.plots, session.earlier, selection, self.steps
        )

    def chart(self, name: str) -> Plotted | None:
        """The plot as far as it is known by now."""
        if (source := self.source()) is None:
            return None
        return PLOTS[name].drawn(source, self.result(name, source))

    def result(self, name: str, source: PlotSource) -> Any:
        """What a plot's work has found for this run, never for the one before. It starts if due."""
        derived = self.work[name]
        derived.request(PLOTS[name].work(source), wait=0.02 if derived.value is None else 0)
        return derived.value

    def _keep_run_in_view(self) -> None:
        trace = self._session.player.trace
        if self.steps and trace and trace.ended and self.steps[0] >= trace.length:
            self.zoom_steps(None)

    def _forget_other_points(self) -> None:
        if self._subject is not self._session.subject:
            self._subject = self._session.subject
            for name, derived in self.work.items():
                if name != "map" or name not in self.in_sight:  # whose axes may move the subject
                    derived.request(None)
