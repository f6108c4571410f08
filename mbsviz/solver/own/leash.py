"""Runs the user's generator in a thread of its own, so that a job can pause it and leave it.

It goes on only while the job waits for its next step. One call into C that never lets go of the
interpreter's lock is beyond this.
"""

import sys
import sysconfig
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from queue import Empty, SimpleQueue
from types import FrameType
from typing import Any, Generic, TypeVar

from mbsviz.solver.task import MethodFailed, Task, work_clock

T = TypeVar("T")
POLL, LONG = 0.003, 2.0  # seconds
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
        self.tugs = 0
        self._thread = threading.Thread(target=self._serve, args=(steps,), daemon=True)
        self._thread.start()

    def frame(self) -> FrameType | None:
        """The innermost that is the user's."""
        frame = sys._current_frames().get(self._thread.ident or 0)
        while frame is not None and frame.f_code.co_filename.startswith(_LIBRARIES):
            frame = frame.f_back
        return frame

    def tighten(self) -> None:
        """A loop such as `while True: pass` never comes to another line."""
        if (frame := self.frame()) is not None:
            frame.f_trace_opcodes = True

    def _serve(self, steps: Iterator[T]) -> None:
        sys.settrace(self._tug)
        try:
            while self.wanted.get():
                began = work_clock()
                self.answers.put((next(steps), work_clock() - began))
        except _Dismissed as dismissal:
            dismissal.thread = None
        except BaseException as error:
            is_ours = isinstance(error, Exception)
            self.answers.put((error if is_ours else MethodFailed(f"It raised {error!r}."), 0.0))
        finally:
            sys.settrace(None)

    def _tug(self, frame: FrameType, event: str, _: object) -> Callable[..., Any] | None:
        """At every call, and at every line that is the user's."""
        self.tugs += 1
        frame.f_trace_opcodes = event == "opcode"
        if not self.slack.is_set():
            self.slack.wait()
        if self.is_dismissed:
            raise _Dismissed
        is_library = event == "call" and frame.f_code.co_filename.startswith(_LIBRARIES)
        return None if is_library else self._tug


def _awaited(
    leash: _Leash[T], task: Task, breathe: Callable[[], None]
) -> tuple[T | BaseException, float]:
    waited = 0.0
    while True:
        tugs, began = leash.tugs, time.perf_counter()
        try:
            answer = leash.answers.get(timeout=POLL)
        except Empty:
            waited += time.perf_counter() - began
        else:
            task.stall = ""
            return answer
        leash.slack.clear()
        if leash.tugs == tugs:
            leash.tighten()
        if waited > min(LONG, task.patience) and not task.stall and (frame := leash.frame()):
            where = f"{Path(frame.f_code.co_filename).name}, line {frame.f_lineno}"
            task.stall = f"{where}: this step has taken {waited:.0f} s, and not come to a yield."
        if waited > task.patience:
            raise MethodFailed(task.stall)
        breathe()
        leash.slack.set()


def leashed(steps: Iterator[T], task: Task, breathe: Callable[[], None]) -> Iterator[T]:
    leash = _Leash(steps)
    try:
        while True:
            leash.slack.set()
            leash.wanted.put(True)
            answer, seconds = _awaited(leash, task, breathe)
            if isinstance(answer, StopIteration):
                return
            if isinstance(answer, BaseException):
                raise answer
            task.seconds_elsewhere += seconds
            yield answer
    finally:
        leash.is_dismissed = True
        leash.tighten()
        leash.slack.set()
        leash.wanted.put(False)
