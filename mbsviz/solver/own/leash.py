"""Runs the user's generator in a thread of its own, so that a job can pause it and leave it.

It goes on only while the job waits for its next step. One call into C that never lets go of the
interpreter's lock is beyond this.
"""

import sys
import sysconfig
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from queue import Empty, SimpleQueue
from types import FrameType
from typing import Any, Generic, TypeVar

from mbsviz.solver.task import Task, work_clock

T = TypeVar("T")
POLL = 0.003  # seconds
_LIBRARIES = (
    *{sysconfig.get_path(k) for k in ("stdlib", "purelib")},
    str(Path(__file__).parents[2]),
)


class _Dismissed(BaseException):
    def __init__(self) -> None:
        self.thread: int | None = threading.get_ident()

    def __del__(self) -> None:
        # A bare `except` in the user's loop has swallowed it, and raising has ended the tracing.
        if self.thread == threading.get_ident():
            threading.Event().wait()


class _Leash(Generic[T]):
    def __init__(self, steps: Iterator[T]) -> None:
        self.wanted: SimpleQueue[bool] = SimpleQueue()
        self.answers: SimpleQueue[tuple[T | BaseException, float]] = SimpleQueue()
        self.slack = threading.Event()
        self.is_dismissed = False
        threading.Thread(target=self._serve, args=(steps,), daemon=True).start()

    def _serve(self, steps: Iterator[T]) -> None:
        sys.settrace(self._tug)
        try:
            while self.wanted.get():
                began = work_clock()
                self.answers.put((next(steps), work_clock() - began))
        except _Dismissed as dismissal:
            dismissal.thread = None
        except BaseException as error:
            self.answers.put((error, 0.0))
        finally:
            sys.settrace(None)

    def _tug(self, frame: FrameType, event: str, _: object) -> Callable[..., Any] | None:
        """At every call, and at every line that is the user's."""
        if not self.slack.is_set():
            self.slack.wait()
        if self.is_dismissed:
            raise _Dismissed
        is_library = event == "call" and frame.f_code.co_filename.startswith(_LIBRARIES)
        return None if is_library else self._tug


def leashed(steps: Iterator[T], task: Task, breathe: Callable[[], None]) -> Iterator[T]:
    leash = _Leash(steps)
    try:
        while True:
            leash.slack.set()
            leash.wanted.put(True)
            answer = None
            while answer is None:
                try:
                    answer, seconds = leash.answers.get(timeout=POLL)
                except Empty:
                    leash.slack.clear()
                    breathe()
                    leash.slack.set()
            if isinstance(answer, StopIteration):
                return
            if isinstance(answer, BaseException):
                raise answer
            task.seconds_elsewhere += seconds
            yield answer
    finally:
        leash.is_dismissed = True
        leash.slack.set()
        leash.wanted.put(False)
