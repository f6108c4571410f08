"""Finds the support of points that have names, off the GUI thread."""

from PySide6.QtCore import QObject

from mbsviz.app.jobs import Lane
from mbsviz.app.session import Session
from mbsviz.model.analysis.support import exact_support, has_names


class Naming(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._lane = session, Lane(self)  # if it fails, the run does, and says why
        session.points_changed.connect(self._refresh)

    def _refresh(self) -> None:
        subject = self._session.subject
        self._lane.cancel()
        if has_names(subject):
            self._lane.submit(
                lambda job: exact_support(subject, job.breathe), self._session.show_support
            )
            self._lane.wait(0.01)  # so that the names do not blink while a point is dragged
