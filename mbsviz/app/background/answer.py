"""Finds the exact answer and its support, whatever the run on show does."""

from PySide6.QtCore import QObject

from mbsviz.app.derived import Derived
from mbsviz.app.session import Session
from mbsviz.model.analysis.answer import Answer, is_quick_to_answer
from mbsviz.model.work import Work

AT_ONCE = 100_000  # coordinates; a larger cloud waits until edits have come to rest
REST_MS = 600


class AnswerFinder(QObject):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self._answer = Derived(self)  # if it fails, the run does too, and says why
        self._answer.changed.connect(self._show)
        for signal in session.points_changed, session.page_options_changed:
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        self._answer.request(self._work(), wait=0.01)
        self._show()

    def _work(self) -> Work | None:
        session, cloud = self._session, self._session.subject
        if not (session.may_solve and is_quick_to_answer(cloud)):
            return None
        if not session.tells_answer and cloud.details.name_column is None:
            return None
        rest_ms = 0 if cloud.size <= AT_ONCE else REST_MS
        return Work(cloud, lambda job: Answer.of(cloud, job.checkpoint), rest_ms=rest_ms)

    def _show(self) -> None:
        answer = self._answer.value
        self._session.show_answer(answer, is_awaited=answer is None and self._answer.is_busy)
