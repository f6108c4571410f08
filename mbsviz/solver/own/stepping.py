"""Runs the user's code in the present process, and checks each step that it gives."""

import contextvars
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from queue import SimpleQueue
from typing import Any, NamedTuple

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.functions.code import failure_in
from mbsviz.solver.own.code import MethodFile, MethodFunction
from mbsviz.solver.own.observer import Observer
from mbsviz.solver.own.problem import Oracle, Outline, UserProblem
from mbsviz.solver.own.yielded import FlownOff, Yielded, checked_step, reported
from mbsviz.solver.running.evidence import Evidence
from mbsviz.solver.running.task import MethodFailed, work_clock

NO_STEPS = "steps(problem) must yield each x, or take `report` and call it, but it has no `yield`."
REPORTING_THREAD = "mbsviz report"
Timed = tuple[Any, float]  # what the code gave for a step, and the seconds that it took


class Call(NamedTuple):
    """One run of the user's method, with all that it needs but the problem's functions."""

    name: str
    code: MethodFile | MethodFunction
    reports: bool
    params: dict[str, Any]
    outline: Outline
    eps: float
    start: Array  # in the user's units


class OwnStep(NamedTuple):
    yielded: Yielded
    evidence: Evidence
    evaluations: int = 0  # that the method has asked for, so far
    seconds: float = 0.0  # of this step alone


class Dismissed(BaseException):
    """Raised inside the user's code, to end it once its run is over."""


def own_steps(call: Call, oracle: Oracle) -> Generator[OwnStep, None, None]:
    """The method's steps. Whatever goes wrong in them is raised as `MethodFailed`."""
    problem, file = UserProblem(oracle, call.outline, call.eps, call.start), call.code.file
    with _naming_the_line(file):
        steps = call.code.load()  # before the clock starts: imports are no cost of a step

    observer = Observer(file, call.outline.d)

    def items(**keywords: Any) -> Generator[Any, None, None]:
        observer.listen()
        with _naming_the_line(file):
            result = observer.generator = steps(problem, **call.params, **keywords)
            is_path = isinstance(result, Iterable) and getattr(result, "ndim", 2) >= 2
            if not (is_path or call.reports):
                raise MethodFailed(NO_STEPS)
            if isinstance(result, Iterator) or not call.reports:
                yield from result

    names: set[str] = set()
    with closing(_reports(items, observer) if call.reports else _timed(items())) as timed:
        t = 1
        try:
            for item, seconds in timed:
                _, weights, notes = yielded = checked(call.name, t, item, call.outline, names)
                evidence = observer.evidence(t, notes, problem._take_looks(), weights is not None)
                yield OwnStep(yielded, evidence, problem._evaluations, seconds)
                t += 1
        except MethodFailed as failure:
            observer.explain(failure, t)
            raise


def checked(name: str, t: int, item: Any, outline: Outline, names: set[str]) -> Yielded:
    """Step t of the method of this name. `names` gathers those of the run's notes."""
    try:
        return checked_step(item, outline, names)
    except InputError as error:
        failure = MethodFailed(f"{name}, step {t:,}: {error}")
        failure.names_its_step, failure.has_flown_off = True, isinstance(error, FlownOff)
        raise failure from None


@contextmanager
def _naming_the_line(file: str) -> Iterator[None]:
    try:
        yield
    except MethodFailed:
        raise
    except (Exception, SystemExit) as error:
        raise MethodFailed(str(failure_in(file, error))) from error


def _timed(items: Generator[Any, None, None]) -> Generator[Timed, None, None]:
    """The code runs in a context of its own, so that its numpy error handling is its alone."""
    context, ended = contextvars.copy_context(), object()
    try:
        began = work_clock()
        while (item := context.run(next, items, ended)) is not ended:
            yield item, work_clock() - began
            began = work_clock()
    finally:
        context.run(items.close)


def _reports(
    items: Callable[..., Iterator[Any]], observer: Observer
) -> Generator[Timed, None, None]:
    """Turns calls of `report` into steps. The code runs in a thread, and only while this waits."""
    wanted: SimpleQueue[bool] = SimpleQueue()
    answers: SimpleQueue[Timed | BaseException | None] = SimpleQueue()
    began = 0.0

    def hand_over(item: Any) -> None:
        nonlocal began
        answers.put((item, work_clock() - began))
        # If the code swallows this and reports again, it waits here for good, which harms nothing.
        if not wanted.get():
            raise Dismissed
        began = work_clock()

    def report(x: Any, /, *more: Any, **notes: Any) -> None:
        observer.caller = sys._getframe(1)
        hand_over(reported(x, *more, **notes))

    def work() -> None:
        nonlocal began
        began = work_clock()
        try:
            for item in items(report=report):
                hand_over(item)
            answers.put(None)
        except BaseException as error:
            answers.put(error)

    threading.Thread(target=work, name=REPORTING_THREAD, daemon=True).start()
    try:
        while (answer := answers.get()) is not None:
            if isinstance(answer, BaseException):
                raise answer
            yield answer
            wanted.put(True)
    finally:
        wanted.put(False)
