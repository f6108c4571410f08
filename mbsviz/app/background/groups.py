"""Keeps the groups' balls up to date while they are shown."""

from PySide6.QtCore import QObject

from mbsviz.app.derived import Derived
from mbsviz.app.session import Session
from mbsviz.model.data.groups import GroupedCloud
from mbsviz.model.wording import native_keys
from mbsviz.model.work import Monitor, Work

WAIT_SECONDS = 0.05  # so that a ball follows a dragged point in the same frame
TIP = "Click a group's rim to select it. Shift+G then runs it alone. Ctrl+T lists them."


class GroupSolver(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._groups = session, Derived(self)
        self._groups.failed.connect(session.complain)
        self._groups.changed.connect(self._show)
        self._key: object = None
        for signal in session.points_changed, session.look_changed:
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        session, before = self._session, self._session.grouping
        column = session.view.grouped_by(session.subject)
        key = None if column is None else (session.document, session.subject, column)
        if key == self._key:
            return
        self._key = key
        if column is None:
            self._groups.request(None)
            session.show_groups(None)
            return
        if before is None:
            session.player.remarked.emit(native_keys(TIP))
        cloud = session.cloud

        def solve(job: Monitor) -> GroupedCloud:
            return GroupedCloud(cloud, column, before, checkpoint=job.checkpoint).solved(
                job.checkpoint
            )

        self._groups.request(Work(key, solve), WAIT_SECONDS)
        if session.current_groups is None:  # the old balls turn faint
            session.groups_changed.emit()

    def _show(self) -> None:
        if self._groups.value not in (None, self._session.grouping):
            self._session.show_groups(self._groups.value)
