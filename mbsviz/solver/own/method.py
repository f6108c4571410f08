"""Makes a method of the user's `steps`. Every step is checked, and measured from x alone."""

import math
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, suppress
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any, cast
from weakref import WeakKeyDictionary

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError
from mbsviz.solver.minimax.certificate import Proof, Weights
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.own.code import MethodFile, MethodFunction
from mbsviz.solver.own.problem import LocalOracle, Outline
from mbsviz.solver.own.signature import Signature, signature_of
from mbsviz.solver.own.stepping import Call, OwnStep, checked, own_steps
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.evidence import Evidence
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import Method, MethodFailed, Move, OwnMethod, Task, work_clock

FAMILY = "Your own"
_SOLVED: WeakKeyDictionary[Problem, tuple[Proof, float]] = WeakKeyDictionary()


def method_of(given: object) -> Any:
    """A generator function or a .py file as a method. Anything else is left to be looked up."""
    if callable(given):
        return _from_function(given, MethodFunction(given))
    if _is_file(given):
        code = MethodFile.read(fspath(cast(str, given)))
        return _own(code.path.name, code, code.signature())
    return given


def isolated_method_of(
    given: object,
    checkpoint: Callable[[], None] = lambda: None,
    stalled: Callable[[str], None] = lambda _: None,
) -> Any:
    """As `method_of`, for the window: none of the user's code runs in this process.

    `stalled` is told what a file is doing, if its parameters take long to read.
    """
    if callable(given):
        function = MethodFunction(given)
        function.packed()  # which refuses one that no worker could run
        return _from_function(given, function)
    if not _is_file(given):
        return given
    from mbsviz.solver.own.processes import Waiting, results

    code = MethodFile.read(fspath(cast(str, given)))
    try:
        (signature,) = results(code, None, Waiting(checkpoint, stalled))
    except MethodFailed as crash:  # running the file will meet it again, and say so
        signature = Signature(fault=str(crash))
    return _own(code.path.name, code, signature)


def replaying(path: Path, centers: Array) -> OwnMethod:
    def moves(task: Task, resume: Move | None) -> Iterator[Move]:
        problem = cast(Problem, task.problem)
        units, is_charted = problem.units, len(problem.space.axes) == problem.d
        lifted = units.lifted(units.to_unit(centers)) if is_charted else centers
        outline = Outline.of(problem)
        for t, x in enumerate(lifted, start=1):
            yield _measured(OwnStep(checked(path.name, t, x, outline, set()), Evidence()), task)

    summary = "Centres that another program wrote."
    return OwnMethod(
        path.name, Method(summary, moves, family=FAMILY, runs_on=True, resumes=False), path
    )


def _is_file(given: object) -> bool:
    return isinstance(given, PathLike) or (type(given) is str and given.lower().endswith(".py"))


def _from_function(steps: Callable[..., Any], code: MethodFunction) -> OwnMethod:
    return _own(getattr(steps, "__name__", "steps"), code, signature_of(steps))


def _own(name: str, code: MethodFile | MethodFunction, signature: Signature) -> OwnMethod:
    method = Method(
        "Your own method.",
        partial(_moves, name, code, signature),
        family=FAMILY,
        has_s=signature.has_s,
        parameters=signature.parameters,
        takes_start=True,
        resumes=False,
    )
    own = OwnMethod(name, method, code.path if isinstance(code, MethodFile) else None)
    own.fault = signature.fault
    return own


def _moves(
    name: str,
    code: MethodFile | MethodFunction,
    signature: Signature,
    task: Task,
    resume: Move | None,
) -> Iterator[Move]:
    problem = cast(Problem, task.problem)  # unlike ours, this method works in the user's units
    params: dict[str, Any] = dict(task.params)
    if signature.has_s:
        is_default = task.own_s is None and signature.s is not None
        task.given_s = signature.s if is_default else problem.units.s_to_user(task.s)
        params["s"] = task.given_s
    start = problem.units.lifted(task.start)
    call = Call(name, code, signature.reports, params, Outline.of(problem), task.eps, start)
    t, began = 1, work_clock()
    try:
        with closing(_steps(call, problem, task)) as steps:
            for step in steps:
                # This thread's clock has counted the wait, and on Windows that is all of the step.
                task.seconds_elsewhere += step.seconds - (work_clock() - began)
                yield _measured(step, task)
                t, began = t + 1, work_clock()
    except MethodFailed as failure:
        if not failure.names_its_step and t > 1:
            failure.args = (f"{str(failure).rstrip('.')} (at step {t:,}).",)
        raise


def _steps(call: Call, problem: Problem, task: Task) -> Generator[OwnStep, None, None]:
    """A run that may be dropped in the middle of a step goes to a worker, if it can be sent."""
    if task.checkpoint is not None:
        from mbsviz.solver.own.processes import Waiting, results

        with suppress(InputError):
            if isinstance(call.code, MethodFunction):
                call.code.packed()
            waiting = Waiting(task.checkpoint, partial(setattr, task, "stall"), task.patience)
            return results(call, problem, waiting)
    return own_steps(call, LocalOracle(problem))


def _measured(step: OwnStep, task: Task) -> Move:
    problem, (x, weights, notes) = cast(Problem, task.problem), step.yielded
    far, value = task.evaluator.farthest(x)
    # Only the method's own evaluations are its cost.
    task.evaluator.charge(step.evaluations - task.evaluator.evaluations)
    move = Move(x, value, -math.inf, weights or Weights.on_one(far), far, notes=notes)
    move.evidence = step.evidence
    if weights is not None:
        move.bound, move.heaviest = problem.bound(weights, x, math.inf), weights.heaviest()
    if weights is None or problem.may_settle:
        task.borrowed, least = _solved_by_newton(problem, task)
        if problem.may_settle:
            move.details.smoothing, move.details.optimisation = 0.0, max(0.0, value - least)
    return move


def _solved_by_newton(problem: Problem, task: Task) -> tuple[Proof, float]:
    """`newton`'s proof and its f, worked out once for each problem."""
    if problem not in _SOLVED:
        run = Run(problem, Settings(problem.finest, "newton"))
        run.finish(lambda _: task.checkpoint and task.checkpoint())
        _SOLVED[problem] = run.verifier.proof, run.verifier.best.value or 0.0
    return _SOLVED[problem]
