"""Runs the user's method in a thread of its own, so that a job can pause it and leave it.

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
Work = Callable[[Callable[[T], None]], None]  # it calls its argument with each step
POLL, LONG = 0.003, 2.0  # seconds
_OURS = str(Path(__file__).parents[2])
_LIBRARIES = (*{sysconfig.get_path(k) for k in ("stdlib", "purelib")}, _OURS)


class _Dismissed(BaseException):
    thread: int | None = None  # the tracing may raise another before this one is made

    def __init__(self) -> None:
        self.thread = threading.get_ident()

    def __del__(self) -> None:
        # A bare `except` in the user's loop has swallowed it, and raising has ended the tracing.
        if self.thread == threading.get_ident():
            threading.Event().wait()


class _Leash(Generic[T]):
    def __init__(self, work: Work[T], is_traced: bool) -> None:
        self.wanted: SimpleQueue[bool] = SimpleQueue()
        self.answers: SimpleQueue[tuple[T | BaseException, float]] = SimpleQueue()
        self.slack = threading.Event()
        self.is_dismissed = False
        self.tugs, self._began = 0, 0.0
        self._thread = threading.Thread(target=self._serve, args=(work, is_traced), daemon=True)
        self._thread.start()

    def frame(self) -> FrameType | None:
        """The innermost frame of the user's own code."""
        frame = sys._current_frames().get(self._thread.ident or 0)
        while frame is not None and frame.f_code.co_filename.startswith(_LIBRARIES):
            frame = frame.f_back
        return frame

    def tighten(self) -> None:
        """A loop such as `while True: pass` never comes to another line."""
        if (frame := self.frame()) is not None:
            frame.f_trace_opcodes = True

    def _emit(self, step: T) -> None:
        """Hand over a step, and wait until the next is wanted."""
        if not self.is_dismissed:
            self.answers.put((step, work_clock() - self._began))
        if self.is_dismissed or not self.wanted.get():
            raise _Dismissed
        self._began = work_clock()

    def _serve(self, work: Work[T], is_traced: bool) -> None:
        sys.settrace(self._tug if is_traced else None)
        try:
            if self.wanted.get():
                self._began = work_clock()
                work(self._emit)
                self.answers.put((StopIteration(), 0.0))
        except _Dismissed as dismissal:
            dismissal.thread = None
        except BaseException as error:
            is_ours = isinstance(error, Exception)
            self.answers.put((error if is_ours else MethodFailed(f"It raised {error!r}."), 0.0))
        finally:
            sys.settrace(None)

    def _tug(self, frame: FrameType, event: str, _: object) -> Callable[..., Any] | None:
        """The trace function, run at every call and at every line of the user's own code."""
        self.tugs += 1
        frame.f_trace_opcodes = event == "opcode"
        if not self.slack.is_set():
            self.slack.wait()
        file = frame.f_code.co_filename
        is_library = event == "call" and file.startswith(_LIBRARIES)
        # Another library's call may be a finaliser, which would swallow it. The thread would then
        # wait for ever, perhaps in the middle of a collection, and none could start again.
        if self.is_dismissed and (not is_library or file.startswith(_OURS)):
            raise _Dismissed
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


def leashed(work: Work[T], task: Task) -> Iterator[T]:
    """The steps of `work`. Only where the task can `breathe` is it paused within a step."""
    leash = _Leash(work, is_traced=task.breathe is not None)
    try:
        while True:
            leash.slack.set()
            began = work_clock()
            leash.wanted.put(True)
            answer, seconds = _awaited(leash, task, task.breathe or (lambda: None))
            if isinstance(answer, StopIteration):
                return
            if isinstance(answer, BaseException):
                raise answer
            # This thread's clock has counted the wait, and on Windows that is all of the step.
            task.seconds_elsewhere += seconds - (work_clock() - began)
            yield answer
    finally:
        leash.is_dismissed = True
        leash.tighten()
        leash.slack.set()
        leash.wanted.put(False)
