"""Makes a method of the user's generator. Every step is checked, and measured from x alone."""

import math
import os
import sys
import types
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.certificate import Weights
from mbsviz.solver.checks import InputError, checked_array, real_array
from mbsviz.solver.driver import Run
from mbsviz.solver.functions.code import failure_in
from mbsviz.solver.own.leash import leashed
from mbsviz.solver.own.posed import Posed
from mbsviz.solver.settings import Settings
from mbsviz.solver.task import Method, MethodFailed, Move, OwnMethod, Task

Steps = Callable[[Any], Iterable[Any]]
FAMILY = "Your own"
FARTHEST = 1e30  # times the problem's own size; past this, values overflow


def method_of(given: object) -> Any:
    """A generator function or a .py file as a method. Anything else is left to be looked up."""
    if callable(given):
        code = getattr(getattr(given, "func", given), "__code__", None)
        return _own(getattr(given, "__name__", "steps"), given, code.co_filename if code else "")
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

    def steps(problem: Posed) -> Iterable[Any]:
        module = sys.modules["own_method"] = types.ModuleType("own_method")
        module.__file__ = str(path)
        if str(path.parent) not in sys.path:  # for the modules beside it
            sys.path.append(str(path.parent))
        _forget_modules_in(path.parent)
        exec(compile(text, path, "exec"), vars(module))
        if not callable(getattr(module, "steps", None)):
            raise MethodFailed(f"{path.name} must define steps(problem).")
        return module.steps(problem)

    method = _own(path.name, steps, str(path))
    method.path = path
    return method


def _forget_modules_in(folder: Path) -> None:
    """So that the modules beside a method are read afresh too."""
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if isinstance(module, types.ModuleType) else None
        if name not in ("__main__", "own_method") and file and os.path.dirname(file) == str(folder):
            del sys.modules[name]


def replaying(path: Path, centers: Array) -> OwnMethod:
    moves = partial(_moves, path.name, lambda _: centers, "")
    summary = "Centres that another program wrote."
    return OwnMethod(
        path.name, Method(summary, moves, family=FAMILY, runs_on=True, resumes=False), path
    )


def _own(name: str, steps: Steps, file: str) -> OwnMethod:
    moves = partial(_moves, name, steps, file)
    return OwnMethod(
        name,
        Method("Your own method.", moves, family=FAMILY, experiments=("start",), resumes=False),
    )


def _moves(name: str, steps: Steps, file: str, task: Task, resume: Move | None) -> Iterator[Move]:
    problem, posed, least = task.problem, Posed(task), None
    yielded = _checked(name, _run(steps, posed, file), task)
    for x, weights in leashed(yielded, task, task.breathe) if task.breathe else yielded:
        far, value = task.evaluator.farthest(x)
        # Only the method's own evaluations are its cost.
        task.evaluator.charge(posed._evaluations - task.evaluator.evaluations)
        move = Move(x, value, -math.inf, weights or Weights.on_one(far), far)
        if weights is not None:
            move.bound, move.heaviest = problem.bound(weights, x, math.inf), weights.heaviest()
        if least is None and (weights is None or problem.may_settle):
            least = _borrow_from_newton(task)
        if least is not None and problem.may_settle:
            move.smoothing, move.optimisation = 0.0, max(0.0, value - least)
        yield move


def _borrow_from_newton(task: Task) -> float:
    """Leave its proof with the task, and give its f."""
    run = Run(task.problem, Settings(task.problem.finest, "newton"))
    run.finish(lambda _: task.breathe and task.breathe())
    task.borrowed = run.referee.proof
    return run.referee.best.value or 0.0


def _run(steps: Steps, posed: Posed, file: str) -> Iterator[Any]:
    try:
        result = steps(posed)
        if not isinstance(result, Iterable) or getattr(result, "ndim", 2) < 2:
            raise MethodFailed("steps(problem) must yield each x, but it has no `yield`.")
        yield from result
    except MethodFailed:
        raise
    except (Exception, SystemExit) as error:
        raise MethodFailed(str(failure_in(file, error))) from error


def _checked(name: str, items: Iterator[Any], task: Task) -> Iterator[tuple[Array, Weights | None]]:
    t = 1
    try:
        for item in items:
            is_pair = isinstance(item, tuple) and len(item) == 2 and not all(map(np.isscalar, item))
            x, weights = item if is_pair else (item, None)
            yield _place(x, task), None if weights is None else _weights(weights, task.problem.n)
            t += 1
    except MethodFailed as error:
        when = f" (at step {t:,})" * (t > 1)
        raise MethodFailed(f"{str(error).rstrip('.')}{when}.") from error.__cause__
    except InputError as error:
        raise MethodFailed(f"{name}, step {t:,}: {error}") from None


def _place(given: Any, task: Task) -> Array:
    problem, array = task.problem, np.atleast_1d(real_array(given, "x"))
    if problem.terms.axes and array.shape == (len(problem.terms.axes),):
        return problem.to_unit(checked_array(array, "x", None))
    with np.errstate(over="ignore"):
        x = problem.lowered(checked_array(array, "x", (problem.d,)))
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
