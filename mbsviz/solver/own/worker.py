"""What runs inside a worker: the process that the user's method gets for its own.

It serves one request at a time. Each step waits until the window wants the next, so the method
never runs, prints or comes to a breakpoint beyond the end of its run.
"""

import faulthandler
import io
import os
import pickle
import sys
import threading
import time
import traceback
from contextlib import closing, suppress
from enum import Enum, auto
from multiprocessing import connection
from typing import Any, NamedTuple

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.own import keeper
from mbsviz.solver.own.code import MethodFile
from mbsviz.solver.own.problem import LocalOracle
from mbsviz.solver.own.stepping import REPORTING_THREAD, Call, Dismissed, own_steps
from mbsviz.solver.running.task import MethodFailed

LOOK_SECONDS = 0.2  # between looks at where a long step has got to


class Says(Enum):
    """The kinds of message that a worker sends, each with one value."""

    READY = auto()  # for a request
    RESULT = auto()  # a step, a signature, or None after the last step
    FAILURE = auto()  # an InputError
    QUESTION = auto()  # the name of a method of the `Oracle`, and its arguments
    OUTPUT = auto()  # "stdout" or "stderr", and the text
    PLACE = auto()


class Assignment(NamedTuple):
    work: Call | MethodFile  # to run, or to read the signature of
    is_quiet: bool  # a trial, which prints nothing and stops at no breakpoint
    has_problem: bool  # the worker's copy will do; otherwise it asks for each value
    folder: str
    import_path: list[str]


class Whereabouts(NamedTuple):
    """Where a long step has got to."""

    line: int | None = None  # in the user's file
    is_importing: bool = False
    is_debugging: bool = False


class _Link:
    """The worker's end of the pipe. The window ends each request by sending None, once."""

    def __init__(self, pipe: Any) -> None:
        self.pipe = pipe
        self.is_ended = self.is_quiet = False
        self.busy_since: float | None = None
        self._sending, self._asking = threading.RLock(), threading.Lock()

    def tell(self, kind: Says, value: Any = None) -> None:
        with self._sending:
            self.pipe.send((kind, value))

    def ask(self, kind: Says, value: Any) -> Any:
        with self._asking:
            if not self.is_ended:
                self.tell(kind, value)
                answer = self.pipe.recv()
                self.is_ended = answer is None
            if self.is_ended:
                raise Dismissed
            return answer

    def give(self, kind: Says, value: Any) -> None:
        """Send what was asked for, after all that was printed, and wait until more is wanted."""
        for stream in sys.stdout, sys.stderr:
            with suppress(Exception):  # the user's code may have closed or replaced it
                stream.flush()
        self.busy_since = None
        self.ask(kind, value)
        self.busy_since = time.monotonic()


class _RemoteOracle:
    """The user's functions stay in the window, which counts their calls and checks their α."""

    def __init__(self, link: _Link) -> None:
        self._link = link

    def values(self, x: Array) -> Array:
        return self._asked("values", x)

    def gradients(self, x: Array) -> Array:
        return self._asked("gradients", x)

    def points(self) -> None:
        return None

    def _asked(self, name: str, x: Array) -> Array:
        answer = self._link.ask(Says.QUESTION, (name, x))
        if isinstance(answer, InputError):
            raise answer
        return answer


class _Output(io.RawIOBase):
    """Sends what is printed to the window's own stream, which in a notebook is the cell."""

    def __init__(self, link: _Link, stream_name: str) -> None:
        self._link, self.name = link, stream_name

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        if not self._link.is_quiet:
            text = bytes(data).decode(errors="replace")
            self._link.tell(Says.OUTPUT, (self.name, text))
        return len(data)

    def as_text(self) -> io.TextIOWrapper:
        return io.TextIOWrapper(self, "utf-8", "backslashreplace", "\n", line_buffering=True)


class _Server:
    def __init__(self, link: _Link) -> None:
        self._link = link
        self._oracle: LocalOracle | None = None
        self._file = ""  # of the code that is running
        # Made once, since a logger keeps the stream that it was first given.
        self._streams = _Output(link, "stdout").as_text(), _Output(link, "stderr").as_text()
        threading.Thread(target=self._watch, daemon=True).start()

    def serve(self) -> None:
        link = self._link
        while True:
            link.tell(Says.READY)
            request = link.pipe.recv()
            if not isinstance(request, Assignment):  # a problem, with its arrays apart
                data, count = request
                arrays = [link.pipe.recv_bytes() for _ in range(count)]
                self._oracle = LocalOracle(pickle.loads(data, buffers=arrays))
                continue
            link.is_ended, link.is_quiet = False, request.is_quiet
            link.busy_since = time.monotonic()
            with suppress(Dismissed):
                self._answer(request)
            link.busy_since = None
            self._tidy(request)

    def _answer(self, request: Assignment) -> None:
        link, work = self._link, request.work
        self._file = work.file if isinstance(work, MethodFile) else work.code.file
        sys.path[:] = request.import_path
        sys.stdout, sys.stderr = self._streams
        sys.breakpointhook = _no_breakpoint if request.is_quiet else sys.__breakpointhook__
        try:
            os.chdir(request.folder)
            if isinstance(work, MethodFile):
                link.give(Says.RESULT, work.signature())
            else:
                oracle = self._oracle if request.has_problem else None
                with closing(own_steps(work, oracle or _RemoteOracle(link))) as steps:
                    for step in steps:
                        link.give(Says.RESULT, step)
            link.give(Says.RESULT, None)
        except InputError as error:
            link.give(Says.FAILURE, error)
        except BaseException as error:
            link.give(Says.FAILURE, MethodFailed(f"The method raised {error!r}."))

    def _tidy(self, request: Assignment) -> None:
        """Leave nothing of one run to the next. If this does not return, the window ends it."""
        for thread in threading.enumerate():
            if thread.name == REPORTING_THREAD:
                thread.join()
        code = request.work if isinstance(request.work, MethodFile) else request.work.code
        if isinstance(code, MethodFile):
            for module in code.forget_modules_beside():
                if module.__file__ == code.file:
                    vars(module).clear()  # its arrays would otherwise wait for the collector

    def _watch(self) -> None:
        while True:
            time.sleep(LOOK_SECONDS)
            since = self._link.busy_since
            if since is not None and time.monotonic() - since > LOOK_SECONDS:
                with suppress(OSError):
                    self._link.tell(Says.PLACE, _place_in(self._file))


def _no_breakpoint(*args: Any, **keywords: Any) -> None:
    pass


def _place_in(file: str) -> Whereabouts:
    """The innermost line of the file that any thread is at."""
    frames = [
        (frame.f_code.co_filename, frame.f_globals.get("__name__"), line)
        for top in sys._current_frames().values()
        for frame, line in traceback.walk_stack(top)
    ]
    line = next((line for name, _, line in frames if name == file), None)
    is_importing = any(name.startswith("<frozen importlib") for name, _, _ in frames)
    is_debugging = any(module == "pdb" for _, module, _ in frames)
    return Whereabouts(line, is_importing, is_debugging)


def main(pipe_handle: int, log_handle: int) -> None:
    """`log_handle` is a file that takes the stack, should the process crash."""
    if sys.platform == "win32":
        import msvcrt

        pipe = connection.PipeConnection(pipe_handle)
        log_handle = msvcrt.open_osfhandle(log_handle, os.O_WRONLY)
    else:
        pipe = connection.Connection(pipe_handle)
    faulthandler.enable(log_handle)
    with suppress(EOFError, OSError):
        _Server(_Link(pipe)).serve()
    keeper.end(os.getpid())  # the window has gone, and nothing that the user began may stay
