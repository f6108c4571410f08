"""Keeps the contours under the path, and the surface, up to date off the GUI thread."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from mbsviz.app.jobs import Refresher
from mbsviz.app.session import Session
from mbsviz.model.analysis.landscape import landscape, shown_s, vantage
from mbsviz.model.analysis.relief import graph
from mbsviz.model.view.camera import Projection
from mbsviz.solver.spaces import GLOBE


class Contours(QObject):
    def __init__(self, session: Session, projection: Callable[[], Projection]) -> None:
        super().__init__(session)
        self._session, self._projection = session, projection
        self._lane, self._graphs = Refresher(self), Refresher(self)
        for lane in self._lane, self._graphs:
            lane.failed.connect(session.complain)
            lane.stale.connect(self.refresh)
        for signal in session.look_changed, session.player.moved:
            signal.connect(self.refresh)

    def refresh(self) -> None:
        self._refresh_graph()
        self._refresh_contours()

    def _refresh_graph(self) -> None:
        session, subject, frame = self._session, self._session.subject, self._session.player.frame
        if not session.view.is_tilted(subject) or (frame and frame.trace.problem.is_trivial):
            self._graphs.forget()
            if session.graph is not None and session.graph.subject is not subject:
                session.show_graph(None)
        elif frame is not None:
            camera, s, before = session.view.camera, shown_s(frame), session.graph
            if self._graphs.is_due(subject, (s, camera)):
                self._graphs.refresh(
                    subject,
                    (s, camera),
                    lambda job: graph(subject, camera, s, before, job.breathe),
                    session.show_graph,
                )
                self._graphs.wait(0.02)

    def _refresh_contours(self) -> None:
        session, subject = self._session, self._session.subject
        if "landscape" not in session.view.layers or session.view.is_tilted(subject):
            self._lane.forget()
            if session.landscape is not None:
                session.show_landscape(None)
            return
        frame = session.player.frame
        if (seen := vantage(subject, frame, session.view, session.stage)) is None:
            return
        projection, (center, s) = self._projection(), seen
        # The slice moves with the centre: in 3D when its depth does, past 3D at every step.
        depth = round(projection.screen(center)[2]) if subject.d <= 3 else tuple(center)
        depth = 0 if projection.camera.space is GLOBE else depth
        details = s, projection.key, depth
        if self._lane.is_due(subject, details):
            self._lane.refresh(
                subject,
                details,
                lambda job: landscape(subject, projection, center, s, job.breathe),
                session.show_landscape,
            )
            if session.landscape is None or session.landscape.subject is not subject:
                self._lane.wait(0.03)  # so that it does not blink while a point is dragged
