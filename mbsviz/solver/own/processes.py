"""Starts the workers that run the user's method, keeps one warm, and says how one has ended."""

import atexit
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from mbsviz.solver.checks import InputError
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.own import keeper
from mbsviz.solver.own.code import MethodFile
from mbsviz.solver.own.problem import LocalOracle
from mbsviz.solver.own.stepping import Call, OwnStep
from mbsviz.solver.own.worker import Assignment, Says, Whereabouts
from mbsviz.solver.problems.functions import Functions
from mbsviz.solver.running.task import MethodFailed

POLL = 0.01  # seconds between calls of `checkpoint`
LONG = 2.0  # seconds, after which the user is told where a step has got to
# A dropped run has this long to end its step, and longer where the points were dear to send.
GRACE, GRACE_PER_NUMBER = 0.05, 1e-7
MEMORY_SECONDS = 0.05  # between looks at a worker's memory
LEAST_MEMORY = 2**30  # a worker may always have this much
MOST_IDLE = 3
MOST_PRINTED = 2000  # characters that are kept with a step
START = """\
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
pipe, log, *sys.path[:] = sys.argv[1:]
del sys.argv[1:]
from mbsviz.solver.own.worker import main
main(int(pipe), int(log))
"""


class Waiting(NamedTuple):
    """What to do while a worker is busy."""

    checkpoint: Callable[[], None] = lambda: None  # it may raise, to drop the work
    stalled: Callable[[str], None] = lambda _: None  # is told of a long step, and then given ""
    patience: float = math.inf  # seconds for one step. A run with a limit is a quiet trial


def results(
    work: Call | MethodFile, problem: Problem | None, waiting: Waiting
) -> Generator[Any, None, None]:
    """A call's steps or a file's signature, from a worker. Its crash raises `MethodFailed`."""
    worker = POOL.take(problem)
    try:
        yield from worker.results(work, problem, waiting)
    finally:
        POOL.give_back(worker)


class Worker:
    """The window's end of one worker process."""

    def __init__(self) -> None:
        self._pipe, theirs = Pipe()
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        with theirs:
            self._child = _started(theirs.fileno(), self._log.fileno())
        self.process = psutil.Process(self._child.pid)
        self._is_ready = self._has_request = False
        self._problem: Callable[[], Problem | None] = lambda: None  # that it has a copy of
        self._grace = GRACE
        self._name = self._file = self._printed = ""
        self._oracle: LocalOracle | None = None  # answers its questions
        self._memory_due = 0.0

    @property
    def is_alive(self) -> bool:
        return self._child.poll() is None

    def has(self, problem: Problem | None) -> bool:
        return problem is not None and self._problem() is problem

    def results(
        self, work: Call | MethodFile, problem: Problem | None, waiting: Waiting
    ) -> Iterator[Any]:
        self._name = work.path.name if isinstance(work, MethodFile) else work.name
        self._file = work.file if isinstance(work, MethodFile) else work.code.file
        self._wait_until_ready(waiting)
        if isinstance(problem, Functions):
            self._oracle = LocalOracle(problem)
        elif problem is not None and not self.has(problem):
            self._send_problem(problem)
            self._wait_until_ready(waiting)
        is_quiet = waiting.patience < math.inf or isinstance(work, MethodFile)
        self._send(Assignment(work, is_quiet, self.has(problem), os.getcwd(), sys.path))
        self._is_ready, self._has_request, self._printed = False, True, ""
        while (result := self._reply(waiting)) is not None:
            if self._printed and isinstance(result, OwnStep):
                result = result._replace(evidence=result.evidence._replace(printed=self._printed))
            self._printed = ""
            yield result
            self._send(True)

    def stop(self) -> bool:
        """End the request, and say whether the worker can take another."""
        self._oracle = None
        if not self._has_request:
            return self.is_alive
        self._has_request, due = False, time.monotonic() + self._grace
        with suppress(EOFError, OSError):
            self._pipe.send(None)
            while not self._is_ready and (left := due - time.monotonic()) > 0:
                if self._pipe.poll(left):
                    self._is_ready = self._pipe.recv()[0] is Says.READY
        return self._is_ready

    def end(self) -> None:
        keeper.end(self.process.pid)
        self._child.wait()
        self._pipe.close()
        self._log.close()

    def _wait_until_ready(self, waiting: Waiting) -> None:
        if not self._is_ready:
            self._reply(Waiting(waiting.checkpoint))
            self._is_ready = True

    def _send(self, message: Any) -> None:
        with suppress(OSError):  # it has died, which waiting for its reply will say
            self._pipe.send(message)

    def _send_problem(self, problem: Problem) -> None:
        arrays: list[pickle.PickleBuffer] = []  # they go straight from their memory to the pipe
        self._send((pickle.dumps(problem, 5, buffer_callback=arrays.append), len(arrays)))
        with suppress(OSError):
            for array in arrays:
                self._pipe.send_bytes(array.raw())
        self._problem, self._is_ready = weakref.ref(problem), False
        self._grace = GRACE + GRACE_PER_NUMBER * problem.n * problem.d

    def _reply(self, waiting: Waiting) -> Any:
        """Wait for a result, and meanwhile do what the worker asks."""
        place, told = Whereabouts(), None
        waited = worked = 0.0  # a new worker's imports are no work, and try no patience
        while True:
            began = time.perf_counter()
            kind, value = self._message()
            if kind in (Says.RESULT, Says.READY, Says.FAILURE):
                if told is not None:
                    waiting.stalled("")
                if kind is Says.FAILURE:
                    raise value
                return value
            if kind is Says.QUESTION:
                self._send(self._answer(*value))
            elif kind is Says.OUTPUT:
                _show(*value)
                self._printed = (self._printed + value[1])[-MOST_PRINTED:]
            elif kind is Says.PLACE:
                place = value
            seconds = time.perf_counter() - began
            waited += seconds
            worked = 0.0 if place.is_importing else worked + seconds
            self._check_memory(place)
            if worked > waiting.patience:
                raise MethodFailed(self._stall(place))
            if (waited > LONG or place.is_debugging) and place != told:
                waiting.stalled(self._stall(told := place))
            waiting.checkpoint()

    def _message(self) -> tuple[Says | None, Any]:
        with suppress(EOFError, OSError):
            if self._pipe.poll(POLL):
                return self._pipe.recv()
            if self.is_alive:  # the pipe may be held open by a process that it has started
                return None, None
        raise MethodFailed(self._cause_of_death())

    def _answer(self, name: str, x: Any) -> Any:
        try:
            return getattr(self._oracle, name)(x)
        except InputError as error:
            return error
        except Exception as error:  # from functions that are the user's code too
            return InputError(f"{name}(x) raised {type(error).__name__}: {error}")

    def _where(self, line: int | None) -> str:
        return self._name if line is None else f"{Path(self._file).name}, line {line}"

    def _stall(self, place: Whereabouts) -> str:
        if place.is_debugging:
            return f"{self._where(place.line)}: paused at a breakpoint. Go on in the terminal."
        doing = "is still importing" if place.is_importing else "is taking long to come to a yield"
        return f"{self._where(place.line)}: this step {doing}."

    def _check_memory(self, place: Whereabouts) -> None:
        """It has run away once it holds more than it leaves for all the machine's programs."""
        if time.monotonic() < self._memory_due:
            return
        self._memory_due, held = time.monotonic() + MEMORY_SECONDS, 0
        with suppress(psutil.Error):
            # On Windows, an environment's python.exe only starts the real one.
            family = self.process.children() if sys.platform == "win32" else []
            held = sum(member.memory_info().rss for member in [self.process, *family])
        if held > LEAST_MEMORY and held > psutil.virtual_memory().available:
            keeper.end(self.process.pid)
            raise MethodFailed(
                f"{self._where(place.line)}: it was stopped, as it had taken {held / 2**30:.1f} GB "
                "of memory, over half of what was free."
            )

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(1)
        keeper.end(self.process.pid)  # in case it has only closed the pipe
        status = self._child.wait()
        self._log.seek(0)
        stack = self._log.read().decode(errors="replace")
        crash = re.search(r"(?:Fatal Python error|Windows fatal exception): (.*)", stack)
        if crash and status != 0:
            name = Path(self._file).name.encode("ascii", "backslashreplace").decode()
            line = re.search(rf'[\\/"]{re.escape(name)}", line (\d+)', stack)
            return f"{self._where(line and int(line[1]))}: it crashed ({crash[1].strip().lower()})."
        if status < 0:
            return f"{self._name}: its process was ended ({signal.strsignal(-status)})."
        return f"{self._name}: it ended its own process, with exit status {status}."


def _show(stream_name: str, text: str) -> None:
    with suppress(AttributeError, OSError, ValueError):  # the stream may be None, or closed
        stream = getattr(sys, stream_name)
        stream.write(text)
        stream.flush()


def _started(pipe: int, log: int) -> "subprocess.Popen[bytes]":
    """A new interpreter, which imports no script of the user's. It shares our input, for pdb."""
    # In a session of its own, whatever it starts can be ended with it.
    options: dict[str, Any] = {"pass_fds": (pipe, log), "start_new_session": True}
    if sys.platform == "win32":
        import msvcrt

        log, options = msvcrt.get_osfhandle(log), {"close_fds": False}
        for handle in pipe, log:
            os.set_handle_inheritable(handle, True)
    path = [os.path.abspath(folder) for folder in sys.path]
    return subprocess.Popen(
        [sys.executable, "-P", "-c", START, str(pipe), str(log), *path], **options
    )


class Pool:
    """The workers of this program. Any thread may use it."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._idle: list[Worker] = []  # the latest to have worked comes last
        self._busy: set[Worker] = set()
        self._keeper: subprocess.Popen[bytes] | None = None
        atexit.register(self.end_idle)

    def take(self, problem: Problem | None) -> Worker:
        """A worker, with a copy of this problem if any has one. Another is left warming up."""
        with self._lock:
            for dead in [worker for worker in self._idle if not worker.is_alive]:
                self._idle.remove(dead)
                self._end(dead)
            fitting = [worker for worker in self._idle if worker.has(problem)] or self._idle
            worker = fitting[-1] if fitting else self._new()
            self._idle = [other for other in self._idle if other is not worker] or [self._new()]
            self._busy.add(worker)
            return worker

    def give_back(self, worker: Worker) -> None:
        can_go_on = worker.stop()
        with self._lock:
            self._busy.discard(worker)
            if can_go_on:
                self._idle.append(worker)
            else:
                self._end(worker)
            if len(self._idle) > MOST_IDLE:
                self._end(self._idle.pop(0))

    def end_idle(self) -> None:
        """Called when a window closes. A run that is still going on belongs to another."""
        with self._lock:
            while self._idle:
                self._end(self._idle.pop())
            if self._keeper is not None and not self._busy:
                self._keeper.communicate()
                self._keeper = None

    def _new(self) -> Worker:
        try:
            if self._keeper is None:
                command = [sys.executable, "-P", keeper.__file__]
                self._keeper = subprocess.Popen(
                    command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True
                )
            worker = Worker()
        except OSError as error:
            raise MethodFailed(f"No process could be started for the method: {error}.") from None
        self._tell_keeper(worker.process.pid)
        return worker

    def _end(self, worker: Worker) -> None:
        worker.end()
        self._tell_keeper(-worker.process.pid)

    def _tell_keeper(self, number: int) -> None:
        if self._keeper is not None and self._keeper.stdin is not None:
            with suppress(OSError):
                self._keeper.stdin.write(b"%d\n" % number)


POOL = Pool()
