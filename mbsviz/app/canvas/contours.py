"""Keeps the landscape under the path up to date, off the GUI thread."""

from collections.abc import Callable

from PySide6.QtCore import QObject

from mbsviz.app.jobs import Refresher
from mbsviz.app.session import Session
from mbsviz.model.analysis.landscape import landscape, shown_s
from mbsviz.model.view.camera import Projection


class Contours(QObject):
    def __init__(self, session: Session, projection: Callable[[], Projection]) -> None:
        super().__init__(session)
        self._session, self._projection = session, projection
        self._lane = Refresher(self)
        self._lane.failed.connect(session.complain)
        for signal in session.look_changed, session.player.moved, self._lane.stale:
            signal.connect(self.refresh)

    def refresh(self) -> None:
        session, cloud = self._session, self._session.cloud
        if "landscape" not in session.view.layers:
            self._lane.forget()
            if session.landscape is not None:
                session.show_landscape(None)
            return
        frame = session.player.frame
        if frame is None or frame.trace.problem.is_trivial:
            return
        projection, center = self._projection(), frame.center
        s = shown_s(frame) if session.view.smoothed else None
        # The slice moves with the centre: in 3D when its depth does, past 3D at every step.
        depth = round(projection.screen(center)[2]) if cloud.d <= 3 else tuple(center)
        depth = 0 if projection.camera.space == "globe" else depth
        details = s, projection.camera, projection.width, projection.height, depth
        if self._lane.is_due(cloud, details):
            self._lane.refresh(
                cloud,
                details,
                lambda job: landscape(cloud, projection, center, s, job.breathe),
                session.show_landscape,
            )
            if session.landscape is None or session.landscape.cloud is not cloud:
                self._lane.wait(0.03)  # so that it does not blink while a point is dragged
