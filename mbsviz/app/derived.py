"""Keeps the result of some slow work up to date, in the background."""

from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from mbsviz.app.jobs import Job, JobRunner
from mbsviz.model.work import Work


class Derived(JobRunner):
    """Tell it what is wanted with `request`, as often as you like, and read `value`.

    A job is left to finish while only the details change, as they may at every frame. Cancelling
    it each time would show nothing.
    """

    changed = Signal()  # a result has come, or the work has ended

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.value: Any = None  # the latest result for the key that is wanted
        self.error: Exception | None = None
        self._wanted: Work | None = None
        self._begun: Work | None = None
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._start)

    @property
    def is_busy(self) -> bool:
        return self.job is not None or self._rest.isActive()

    def request(self, work: Work | None, wait: float = 0.0) -> None:
        """With `wait`, new work gets so many seconds to end, so that the picture does not blink."""
        if work is None or self._wanted is None or work.key != self._wanted.key:
            self.cancel()
            self._rest.stop()
            self.value = self.error = self._begun = None
        self._wanted = work
        if work is None or self.is_busy:
            return
        if self._begun is None and work.rest_ms:
            self._rest.start(work.rest_ms)
        elif self._begun is None or work.detail != self._begun.detail:
            self._start()
            if wait:
                self.wait(wait)

    def pause(self) -> None:
        """Give up unfinished work. A finished result stays, in case it is wanted again."""
        if self.is_busy:
            self.request(None)

    def has_done(self, work: Work) -> bool:
        begun = self._begun
        is_same = begun is not None and (begun.key, begun.detail) == (work.key, work.detail)
        return is_same and not self.is_busy

    def _start(self) -> None:
        self._begun = work = self._wanted
        assert work is not None

        def run(job: Job) -> None:
            for result in work.results(job):
                job.send(result)

        self.submit(run, self._finish, self._take, self._fail)

    def _take(self, result: Any) -> None:
        self.value = result
        self.changed.emit()

    def _finish(self, _: None) -> None:
        self.request(self._wanted)
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.error = error
        self.failed.emit(error)
        self.changed.emit()
