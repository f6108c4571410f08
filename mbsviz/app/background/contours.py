"""Keeps the contours under the path, and the surface, up to date."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from mbsviz.app.derived import Derived
from mbsviz.app.session import Session
from mbsviz.model.analysis.landscape import landscape, shown_s, vantage
from mbsviz.model.analysis.relief import surface_plot
from mbsviz.model.view.camera import Projection
from mbsviz.model.work import Work
from mbsviz.solver.points.spaces import GLOBE


class Contours(QObject):
    def __init__(self, session: Session, projection: Callable[[], Projection]) -> None:
        super().__init__(session)
        self._session, self._projection = session, projection
        self._contours, self._surface = Derived(self), Derived(self)
        for derived in self._contours, self._surface:
            derived.failed.connect(session.complain)
            derived.changed.connect(self._show)
        for signal in session.look_changed, session.player.moved:
            signal.connect(self.refresh)

    def refresh(self) -> None:
        self._request_surface()
        self._request_contours()
        self._show()

    def _request_surface(self) -> None:
        session, subject, frame = self._session, self._session.subject, self._session.player.frame
        if not session.view.is_tilted(subject) or (frame and frame.trace.problem.is_trivial):
            self._surface.request(None)
            if session.surface_plot is not None and session.surface_plot.subject is not subject:
                session.show_surface_plot(None)
        elif frame is not None:
            camera, s, before = session.view.camera, shown_s(frame), session.surface_plot
            work = Work(
                subject,
                lambda job: surface_plot(subject, camera, s, before, job.checkpoint),
                (s, camera),
            )
            self._surface.request(work, wait=0.02)

    def _request_contours(self) -> None:
        session, subject = self._session, self._session.subject
        if "landscape" not in session.view.layers or session.view.is_tilted(subject):
            self._contours.request(None)
            return
        if (
            seen := vantage(subject, session.player.frame, session.view, session.page_options)
        ) is None:
            return
        projection, (center, s) = self._projection(), seen
        # The slice moves with the centre: in 3D when its depth does, past 3D at every step.
        depth = round(projection.screen(center)[2]) if subject.d <= 3 else tuple(center)
        depth = 0 if projection.camera.space is GLOBE else depth
        work = Work(
            subject,
            lambda job: landscape(subject, projection, center, s, job.checkpoint),
            (s, projection.key, depth),
        )
        has_some = session.landscape is not None and session.landscape.subject is subject
        self._contours.request(work, wait=0 if has_some else 0.03)

    def _show(self) -> None:
        session = self._session
        if self._contours.value is not session.landscape:
            session.show_landscape(self._contours.value)
        # The last surface stays until the next is ready.
        if self._surface.value not in (None, session.surface_plot):
            session.show_surface_plot(self._surface.value)
