"""Keeps the groups' balls up to date while they are shown, off the GUI thread."""

from PySide6.QtCore import QObject

from mbsviz.app.jobs import Job, Lane
from mbsviz.app.session import Session
from mbsviz.model.data.groups import Grouping
from mbsviz.model.wording import native_keys

WAIT_SECONDS = 0.05  # so that a ball follows a dragged point in the same frame


class GroupSolver(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._lane = session, Lane(self)
        self._lane.failed.connect(session.complain)
        self._asked: tuple[object, str] | None = None
        session.opened.connect(self._forget)
        for signal in session.points_changed, session.look_changed:
            signal.connect(self._refresh)

    def _forget(self) -> None:
        self._asked = None, ""

    def _refresh(self) -> None:
        session, before = self._session, self._session.grouping
        column = session.view.grouped_by(session.subject)
        asked = None if column is None else (session.subject, column)
        if asked == self._asked:
            return
        self._asked = asked
        if column is None:
            self._lane.cancel()
            session.show_groups(None) if before else session.groups_changed.emit()
            return
        if before is None:
            tip = "Click a group's rim to select it. Shift+G then runs it alone. Ctrl+T lists them."
            session.player.remarked.emit(native_keys(tip))
        cloud = session.cloud

        def work(job: Job) -> Grouping:
            return Grouping(cloud, column, before, breathe=job.breathe).solved(job.breathe)

        self._lane.submit(work, session.show_groups)
        self._lane.wait(WAIT_SECONDS)
        if session.current_groups is None:
            session.groups_changed.emit()
