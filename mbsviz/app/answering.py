"""Finds the exact answer and its support off the GUI thread, whatever the run on show does."""

from PySide6.QtCore import QObject, QTimer

from mbsviz.app.jobs import Lane
from mbsviz.app.session import Session
from mbsviz.model.analysis.answer import Answer, is_quick_to_answer

AT_ONCE = 100_000  # coordinates; a larger cloud waits until edits have come to rest
REST_MS = 600


class Answering(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self._lane = session, Lane(self)
        self._rest = QTimer(self, interval=REST_MS, singleShot=True)
        self._rest.timeout.connect(self._start)
        for signal in session.points_changed, session.stage_changed:
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        self._lane.cancel()
        self._rest.start()
        self._session.await_answer(self._is_wanted())
        if self._session.subject.size <= AT_ONCE and self._start():
            self._lane.wait(0.01)  # so that it does not blink while a point is dragged

    def _is_wanted(self) -> bool:
        session, cloud = self._session, self._session.subject
        if not (session.may_solve and is_quick_to_answer(cloud)):
            return False
        return session.tells_answer or cloud.details.name_column is not None

    def _start(self) -> bool:
        self._rest.stop()
        if not self._is_wanted():
            return False
        session, cloud = self._session, self._session.cloud
        self._lane.submit(
            lambda job: Answer.of(cloud, job.breathe),
            session.show_answer,
            failed=lambda _: session.show_answer(None),  # the run fails too, and says why
        )
        return True
