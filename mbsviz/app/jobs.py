"""Work in the background: in a QThread, cancellable, and out of the way while a frame is drawn."""

import atexit
import gc
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import SimpleQueue
from typing import Any

from PySide6.QtCore import QEventLoop, QObject, QThread, Signal

from mbsviz.render.guard import guarded

LONGEST_WAIT = 0.03  # a worker that the gate has held this long gets a turn anyway
TURN = 0.004
STACK_BYTES = 8 * 2**20  # macOS would give 512 KB, which a deep formula overflows
MOST_MAIL = 48 * 2**20  # bytes that a worker may send before it waits for them to be read


class Cancelled(Exception):
    """Raised inside a job that is no longer wanted."""


class Gate:
    """Holds the workers while the GUI thread is busy.

    A loop over small arrays takes the GIL back at every Qt call, which slows a repaint manyfold.
    """

    def __init__(self) -> None:
        self.passable = threading.Event()
        self.passable.set()
        self._closed_at = self._closed_for = 0.0

    @contextmanager
    def set(self, closed: bool) -> Iterator[None]:
        was_closed = not self.passable.is_set()
        self._set(closed)
        try:
            yield
        finally:
            self._set(was_closed)

    def _set(self, closed: bool) -> None:
        if closed and self.passable.is_set():
            self._closed_at = time.perf_counter()
            self.passable.clear()
        elif not closed and not self.passable.is_set():
            self._closed_for += time.perf_counter() - self._closed_at
            self.passable.set()

    @property
    def closed_seconds(self) -> float:
        """In all, not counting a closure that is still going on."""
        return self._closed_for


GATE = Gate()


@guarded
class Job(QThread):
    """Runs `work(job)`, which calls `checkpoint` or `progress` often, and may `send` results."""

    posted = Signal()

    def __init__(self, work: Callable[["Job"], Any], after: threading.Event | None) -> None:
        super().__init__()
        self.setStackSize(STACK_BYTES)
        self.mail: deque[tuple[str, Any]] = deque()
        self.over = threading.Event()
        self.cancelled = False
        self.fraction = 0.0
        self._work: Callable[[Job], Any] | None = work
        self._after = after
        self._turn_ends = 0.0
        self._unread = 0
        self._wakers: SimpleQueue[None] = SimpleQueue()

    def cancel(self) -> None:
        self.cancelled = True
        self.wake()

    def wake(self) -> None:
        self._wakers.put(None)

    def checkpoint(self) -> None:
        held = not GATE.passable.is_set() and time.perf_counter() > self._turn_ends
        if held and not GATE.passable.wait(LONGEST_WAIT):
            self._turn_ends = time.perf_counter() + TURN
        if self.cancelled:
            raise Cancelled

    def progress(self, fraction: float) -> None:
        self.fraction = fraction
        self.checkpoint()

    def send(self, item: Any, size: int = 0, kind: str = "item") -> None:
        """With too many bytes unread, this waits: the GUI thread may not be running its loop."""
        self._unread = size + (self._unread if self.mail else 0)
        self.mail.append((kind, item))
        self.posted.emit()
        if self._unread > MOST_MAIL:
            RUNNING.done_working()  # the wait may be long, and it allocates nothing
            while self.mail and not self.cancelled:
                self._wakers.get()
            RUNNING.start_working()

    def run(self) -> None:
        work, self._work = self._work, None
        try:
            if self._after is not None:
                self._after.wait()
            if work is not None and not self.cancelled:
                self.send(work(self), kind="done")
        except Cancelled:
            pass
        except BaseException as error:  # a panic in a library written in Rust is no Exception
            self.send(error.with_traceback(None), kind="failed")
        finally:
            self.over.set()
            RUNNING.done_working()


class _Running:
    """Keeps every job until it has ended, as dropping a running QThread aborts the process.

    Meanwhile Python's collector runs only when the GUI thread asks, since in a worker it could
    finalise a Qt object.
    """

    def __init__(self) -> None:
        self.jobs: list[Job] = []
        self._lock = threading.Lock()
        self._working = 0
        self._collector_was_on = True
        atexit.register(self.stop_all)

    def add(self, job: Job) -> None:
        self.jobs.append(job)
        self.start_working()

    def start_working(self) -> None:
        with self._lock:
            if self._working == 0:
                self._collector_was_on = gc.isenabled()
                gc.disable()
            self._working += 1

    def done_working(self) -> None:
        """A worker's last act. It cannot be left to the GUI thread, whose loop may not be on."""
        with self._lock:
            self._working -= 1
            if self._working == 0 and self._collector_was_on:
                gc.enable()

    def reap(self) -> None:
        for job in [job for job in self.jobs if job.over.is_set()]:
            job.wait()
            self.jobs.remove(job)
        if self.jobs and self._collector_was_on and gc.get_count()[0] > 5000:
            gc.collect(1)

    def stop_all(self) -> None:
        for job in self.jobs:
            job.cancel()
        for job in self.jobs:
            job.wait()


RUNNING = _Running()
Handler = Callable[[Any], None]


class JobRunner(QObject):
    """One job at a time. A newer one cancels the older, whose results are never delivered."""

    busy_changed = Signal()
    failed = Signal(object)  # unless the job has a handler of its own

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.job: Job | None = None
        self._handlers: dict[str, Handler | None] = {}
        self._last_over: threading.Event | None = None
        self._stopped = False

    def submit(
        self,
        work: Callable[[Job], Any],
        done: Handler | None = None,
        item: Handler | None = None,
        failed: Handler | None = None,
    ) -> None:
        self.cancel()
        if self._stopped:
            return
        self.job = job = Job(work, self._last_over)
        self._last_over = job.over
        self._handlers = {"done": done, "item": item, "failed": failed or self.failed.emit}
        job.posted.connect(self._deliver)
        job.finished.connect(self._deliver)
        RUNNING.add(job)
        job.start()
        self.busy_changed.emit()

    def cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()
            self.job, self._handlers = None, {}
            self.busy_changed.emit()

    def wait(self, seconds: float) -> None:
        """Give the job this long to end, and deliver what it has by then."""
        if self.job is not None:
            with GATE.set(closed=False):
                self.job.over.wait(seconds)
            self._deliver()

    def result(self, work: Callable[[Job], Any]) -> Any:
        """Run the work and return its result, keeping the window alive. Raises Cancelled too."""
        outcome: list[Any] = []
        self.submit(work, lambda value: outcome.append([value]), failed=outcome.append)
        job = self.job
        self.wait(0.03)
        loop = QEventLoop()
        self.busy_changed.connect(loop.quit)
        if job is not None and self.job is job:
            with GATE.set(closed=False):
                loop.exec()
        if not outcome:
            raise Cancelled
        if isinstance(outcome[0], BaseException):
            raise outcome.pop()
        return outcome[0][0]

    def stop(self) -> None:
        """Cancel, wait for the thread, and take no more work."""
        self._stopped = True
        self.cancel()
        if self._last_over is not None:
            with GATE.set(closed=False):
                self._last_over.wait()
        RUNNING.reap()

    def _deliver(self) -> None:
        job = self.job
        with GATE.set(closed=True):
            while job is not None and self.job is job and job.mail:
                kind, value = job.mail.popleft()
                handler = self._handlers[kind]
                if kind != "item":
                    self.job, self._handlers = None, {}
                    self.busy_changed.emit()
                if handler is not None:
                    handler(value)
        if job is not None:
            job.wake()
        RUNNING.reap()
