"""Makes a method of the user's generator. Every step is checked, and measured from x alone."""

import math
import os
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any, cast

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.certificate import Weights
from mbsviz.solver.checks import InputError, checked_array, real_array
from mbsviz.solver.driver import Run
from mbsviz.solver.functions.code import failure_in
from mbsviz.solver.own.leash import leashed
from mbsviz.solver.own.problem import UserProblem
from mbsviz.solver.own.signature import Signature, signature_of, steps_without_body
from mbsviz.solver.problem import Problem
from mbsviz.solver.settings import Settings
from mbsviz.solver.task import Method, MethodFailed, Move, OwnMethod, Task

Steps = Callable[..., Iterable[Any]]
FAMILY = "Your own"
FARTHEST = 1e30  # times the problem's own size; past this, values overflow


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
        exec(compile(text, path, "exec"), vars(module))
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
    yielded = _checked(name, _run(partial(steps, **params), handed, file), problem)
    for x, weights in leashed(yielded, task, task.breathe) if task.breathe else yielded:
        far, value = task.evaluator.farthest(x)
        # Only the method's own evaluations are its cost.
        task.evaluator.charge(handed._evaluations - task.evaluator.evaluations)
        move = Move(x, value, -math.inf, weights or Weights.on_one(far), far)
        if weights is not None:
            move.bound, move.heaviest = problem.bound(weights, x, math.inf), weights.heaviest()
        if least is None and (weights is None or problem.may_settle):
            least = _borrow_from_newton(problem, task)
        if least is not None and problem.may_settle:
            move.smoothing, move.optimisation = 0.0, max(0.0, value - least)
        yield move


def _borrow_from_newton(problem: Problem, task: Task) -> float:
    """Solve with `newton`, leave its proof with the task, and give its f."""
    run = Run(problem, Settings(problem.finest, "newton"))
    run.finish(lambda _: task.breathe and task.breathe())
    task.borrowed = run.referee.proof
    return run.referee.best.value or 0.0


def _run(steps: Steps, handed: UserProblem, file: str) -> Iterator[Any]:
    try:
        result = steps(handed)
        if not isinstance(result, Iterable) or getattr(result, "ndim", 2) < 2:
            raise MethodFailed("steps(problem) must yield each x, but it has no `yield`.")
        yield from result
    except MethodFailed:
        raise
    except (Exception, SystemExit) as error:
        raise MethodFailed(str(failure_in(file, error))) from error


def _checked(
    name: str, items: Iterator[Any], problem: Problem
) -> Iterator[tuple[Array, Weights | None]]:
    t = 1
    try:
        for item in items:
            is_pair = isinstance(item, tuple) and len(item) == 2 and not all(map(np.isscalar, item))
            x, weights = item if is_pair else (item, None)
            yield _place(x, problem), None if weights is None else _weights(weights, problem.n)
            t += 1
    except MethodFailed as error:
        when = f" (at step {t:,})" * (t > 1)
        raise MethodFailed(f"{str(error).rstrip('.')}{when}.") from error.__cause__
    except InputError as error:
        raise MethodFailed(f"{name}, step {t:,}: {error}") from None


def _place(given: Any, problem: Problem) -> Array:
    array = np.atleast_1d(real_array(given, "x"))
    if array.shape == (len(problem.space.axes),) != (problem.d,):  # a longitude and a latitude
        return problem.units.to_unit(checked_array(array, "x", None))
    with np.errstate(over="ignore"):
        x = problem.units.lowered(checked_array(array, "x", (problem.d,)))
    if np.abs(x).max() > FARTHEST * problem.extent:
        raise InputError(f"x has flown off to {np.abs(array).max():.3g}, too far to be measured.")
    return x


def _weights(given: Any, n: int) -> Weights:
    p = checked_array(given, "the weights", (n,))
    if p.min() < -1e-12 * p.max() or p.max() <= 0:
        raise InputError(
            f"Weight {p.argmin() + 1:,} is {p.min():.3g}. None may be negative, nor all of them 0."
        )
    some = np.flatnonzero(p > 0)
    return Weights(some, p[some] / p.max())
