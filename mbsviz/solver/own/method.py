"""Makes a method of the user's `steps`. Every step is checked, and measured from x alone."""

import math
import os
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any, cast
from weakref import WeakKeyDictionary

from mbsviz.solver.arrays import Array
from mbsviz.solver.certificate import Proof, Weights
from mbsviz.solver.checks import InputError
from mbsviz.solver.driver import Run
from mbsviz.solver.functions.code import failure_in
from mbsviz.solver.own.leash import leashed
from mbsviz.solver.own.problem import UserProblem
from mbsviz.solver.own.signature import Signature, signature_of, steps_without_body
from mbsviz.solver.own.yielded import FlownOff, Yielded, checked_step, reported
from mbsviz.solver.problem import Problem
from mbsviz.solver.settings import Settings
from mbsviz.solver.task import Method, MethodFailed, Move, OwnMethod, Task, work_clock

Steps = Callable[..., Iterable[Any]]
FAMILY = "Your own"
NO_STEPS = "steps(problem) must yield each x, or take `report` and call it, but it has no `yield`."
_SOLVED: WeakKeyDictionary[Problem, tuple[Proof, float]] = WeakKeyDictionary()


def method_of(given: object) -> Any:
    """A generator function or a .py file as a method. Anything else is left to be looked up."""
    if callable(given):
        code = getattr(getattr(given, "func", given), "__code__", None)
        name, file = getattr(given, "__name__", "steps"), code.co_filename if code else ""
        return _own(name, given, file, signature_of(given))
    if isinstance(given, PathLike) or (type(given) is str and given.lower().endswith(".py")):
        return from_file(fspath(given))
    return given


def from_file(name: str) -> OwnMethod:
    """The file as it is now. Each run executes it afresh, so that runs cannot affect each other."""
    path = Path(name).resolve()
    try:
        text = path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}.") from None

    def let_import_beside() -> None:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        _forget_modules_in(path.parent)

    def steps(problem: UserProblem, **params: Any) -> Iterable[Any]:
        module = sys.modules["own_method"] = types.ModuleType("own_method")
        module.__file__ = str(path)
        let_import_beside()
        began = work_clock()
        exec(compile(text, path, "exec"), vars(module))
        problem._task.seconds_elsewhere -= work_clock() - began  # imports are no cost of a step
        if not callable(getattr(module, "steps", None)):
            raise MethodFailed(f"{path.name} must define steps(problem).")
        return module.steps(problem, **params)

    let_import_beside()
    signature, fault = Signature(), ""
    try:
        signature = signature_of(steps_without_body(text, str(path)))
    except (Exception, SystemExit) as error:
        fault = str(failure_in(str(path), error))
        if isinstance(error, InputError):  # a wrong range, which running the file would not show
            raise InputError(fault) from None
    method = _own(path.name, steps, str(path), signature)
    method.path, method.fault = path, fault
    return method


def _forget_modules_in(folder: Path) -> None:
    """So that the modules beside a method are read afresh too."""
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
        if name not in ("__main__", "own_method") and file and os.path.dirname(file) == str(folder):
            del sys.modules[name]


def replaying(path: Path, centers: Array) -> OwnMethod:
    def moves(task: Task, resume: Move | None) -> Iterator[Move]:
        problem = cast(Problem, task.problem)
        units, is_charted = problem.units, len(problem.space.axes) == problem.d
        lifted = units.lifted(units.to_unit(centers)) if is_charted else centers
        return _moves(path.name, lambda _: lifted, "", Signature(), task, resume)

    summary = "Centres that another program wrote."
    return OwnMethod(
        path.name, Method(summary, moves, family=FAMILY, runs_on=True, resumes=False), path
    )


def _own(name: str, steps: Steps, file: str, signature: Signature) -> OwnMethod:
    method = Method(
        "Your own method.",
        partial(_moves, name, steps, file, signature),
        family=FAMILY,
        has_s=signature.has_s,
        parameters=signature.parameters,
        takes_start=True,
        resumes=False,
    )
    return OwnMethod(name, method)


def _moves(
    name: str, steps: Steps, file: str, signature: Signature, task: Task, resume: Move | None
) -> Iterator[Move]:
    problem = cast(Problem, task.problem)  # unlike ours, this method works in the user's units
    handed, least = UserProblem(problem, task), None
    params: dict[str, Any] = dict(task.params)
    if signature.has_s:
        is_default = task.own_s is None and signature.s is not None
        task.given_s = signature.s if is_default else problem.units.s_to_user(task.s)
        params["s"] = task.given_s
    items = _items(partial(steps, handed, **params), signature.reports, file, task)
    for x, weights, notes in _checked(name, items, problem):
        far, value = task.evaluator.farthest(x)
        # Only the method's own evaluations are its cost.
        task.evaluator.charge(handed._evaluations - task.evaluator.evaluations)
        move = Move(x, value, -math.inf, weights or Weights.on_one(far), far, notes=notes)
        if weights is not None:
            move.bound, move.heaviest = problem.bound(weights, x, math.inf), weights.heaviest()
        if least is None and (weights is None or problem.may_settle):
            least = _borrow_from_newton(problem, task)
        if least is not None and problem.may_settle:
            move.smoothing, move.optimisation = 0.0, max(0.0, value - least)
        yield move


def _borrow_from_newton(problem: Problem, task: Task) -> float:
    """Solve with `newton`, once for each problem. Leave its proof with the task, and give its f."""
    if problem not in _SOLVED:
        run = Run(problem, Settings(problem.finest, "newton"))
        run.finish(lambda _: task.breathe and task.breathe())
        _SOLVED[problem] = run.referee.proof, run.referee.best.value or 0.0
    task.borrowed, value = _SOLVED[problem]
    return value


def _items(call: Callable[..., Any], reports: bool, file: str, task: Task) -> Iterator[Any]:
    """What the user's code yields or reports, with its exceptions named by file and line."""

    def generated(**keywords: Any) -> Iterator[Any]:
        try:
            result = call(**keywords)
            if isinstance(result, Iterable) and getattr(result, "ndim", 2) >= 2:
                yield from result if not reports or isinstance(result, Iterator) else ()
            elif not reports:
                raise MethodFailed(NO_STEPS)
        except MethodFailed:
            raise
        except (Exception, SystemExit) as error:
            raise MethodFailed(str(failure_in(file, error))) from error

    def work(emit: Callable[[Any], None]) -> None:
        def report(x: Any, /, *more: Any, **notes: Any) -> None:
            emit(reported(x, *more, **notes))

        for item in generated(**{"report": report} if reports else {}):
            emit(item)

    return leashed(work, task) if reports or task.breathe else generated()


def _checked(name: str, items: Iterator[Any], problem: Problem) -> Iterator[Yielded]:
    t, names = 1, set[str]()
    try:
        for item in items:
            yield checked_step(item, problem, names)
            t += 1
    except MethodFailed as error:
        when = f" (at step {t:,})" * (t > 1)
        raise MethodFailed(f"{str(error).rstrip('.')}{when}.") from error.__cause__
    except InputError as error:
        failure = MethodFailed(f"{name}, step {t:,}: {error}")
        failure.has_flown_off = isinstance(error, FlownOff)
        raise failure from None
