"""The solver's public functions."""

import contextlib
import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from os import PathLike, fspath
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.algorithm import Step, minimise
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import (
    InputError,
    check_values,
    checked_array,
    checked_eps,
    checked_points,
    checked_positive,
)
from mbsviz.solver.driver import Run
from mbsviz.solver.functions.code import Code, Function, checked_alphas, gradient_fault
from mbsviz.solver.functions.formulas import Formulas
from mbsviz.solver.functions.source import Source
from mbsviz.solver.functions.watch import Watch
from mbsviz.solver.groups.partition import partition
from mbsviz.solver.groups.solving import GroupBalls
from mbsviz.solver.limits import FUNCTIONS_EPS, MAX_MAGNITUDE, MAX_STEPS
from mbsviz.solver.methods import usual_method
from mbsviz.solver.outliers.choosing import checked_outliers, pose_leaving_out
from mbsviz.solver.overrides import NO_OVERRIDES, Choice, Overrides, Params
from mbsviz.solver.points.distances import squared_distances
from mbsviz.solver.problem import Problem
from mbsviz.solver.problems import PROBLEMS, checked_arrays, kind_taking
from mbsviz.solver.problems.functions import Functions
from mbsviz.solver.results import Ball, Groups, Iterate, Minimum
from mbsviz.solver.settings import Settings
from mbsviz.solver.smoothing import softmax
from mbsviz.solver.spaces import space_for


def solve(
    points: ArrayLike,
    eps: float = 1e-3,
    *,
    method: Choice = None,
    s: float | None = None,
    max_steps: int = MAX_STEPS,
    radii: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    globe: bool = False,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
) -> Ball:
    """A ball around the (n, d) points, with a radius at most 1 + eps times the smallest.

    `status` says whether that was reached. `s`, in 1/length², overrides the method's smoothing.
    With `radii` the points are balls. With `importance`, each distance is multiplied by it.
    With `globe` they are (longitude, latitude) in degrees, and radii are in km.
    The method is `paper` for plain points and otherwise `adaptive`, unless one is named. It
    may also be your own generator `steps(problem)`, or a .py file that has one.
    `start`, `step_scale` and `momentum` are experiments, which void the paper's guarantee.
    `params` sets the method's parameters by name.
    `outliers` is how many points the ball may leave out, or below 1 their share.
    """
    problem = _posed(points, False, globe, outliers, eps, radii=radii, importance=importance)
    overrides = Overrides(None, method, s, start, params, step_scale, momentum)
    settings = overrides.applied(Settings(eps, usual_method(problem), max_steps=max_steps))
    return Run(problem, settings).finish()


def iterate(
    points: ArrayLike | None = None,
    eps: float | None = None,
    *,
    functions: object = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int = MAX_STEPS,
    stop_early: bool = True,
    radii: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    globe: bool = False,
    start: ArrayLike | None = None,
    step_scale: float | None = None,
    momentum: float | None = None,
    params: Params = None,
    outliers: float | None = None,
) -> Iterator[Iterate]:
    """Every step of `solve`. With `stop_early=False`, `paper` runs its whole budget.

    `functions`, as `minimize` takes them, may stand in place of the points. `eps` is 1e-3 for
    points, and 1e-6 for functions.
    """
    given = Overrides(eps, method, s, start, params, step_scale, momentum)
    functions = functions_among(points, functions, radii, importance, globe or None, outliers)
    problem: Problem
    if functions is None:
        # The run outlives this call, so it must not see later changes to the caller's array.
        columns, asked = {"radii": radii, "importance": importance}, 1e-3 if eps is None else eps
        problem = _posed(cast(ArrayLike, points), True, globe, outliers, asked, **columns)
    else:
        source = source_of(functions, start, overrides=given)
        problem, given = Functions(source, start), replace(given, start=None)
    usual = Settings(method=usual_method(problem), max_steps=max_steps, stop_early=stop_early)
    if functions is not None:
        settings = given.applied(replace(usual, eps=FUNCTIONS_EPS), source.parameters)
    else:
        settings = given.applied(usual)
    return Run(problem, settings).iterates()


def _posed(
    points: ArrayLike,
    copy: bool,
    globe: bool,
    outliers: float | None,
    eps: float,
    **columns: ArrayLike | None,
) -> Problem:
    array, given = checked_arrays(points, columns, copy)
    kind = PROBLEMS[kind_taking(given, space_for(globe))]
    return pose_leaving_out(kind, array, given, outliers, eps)


def solve_groups(
    points: ArrayLike,
    groups: ArrayLike,
    eps: float = 1e-6,
    *,
    radii: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    globe: bool = False,
    outliers: float | None = None,
) -> Groups:
    """A ball around each group of the (n, d) points, within 1 + eps of its smallest.

    `groups` has a label for each point. Those with NaN, None or "" are a group of their own.
    The keywords are those of `solve`, and `outliers` counts within each group. A warning names
    any group that cannot be solved, whose ball is NaN, and any for which eps was not proven.
    """
    array, given = checked_arrays(points, {"radii": radii, "importance": importance}, False)
    check_values(array)
    kind = PROBLEMS[kind_taking(given, space_for(globe))]
    kind.space.check(array)
    asked = checked_eps(eps), checked_outliers(0 if outliers is None else outliers)
    balls = GroupBalls(kind, array, given, partition(groups, len(array)), None, *asked)
    balls.solve()
    for complaint in balls.complaints():
        warnings.warn(complaint, stacklevel=2)
    return balls.groups


def weights(points: ArrayLike, at: ArrayLike, s: float) -> Array:
    """The softmax weights p_i ∝ exp(s |at − b_i|²) of the points (Definition 1)."""
    cloud = checked_points(points)
    place = checked_array(at, "the place `at`", (cloud.shape[1],))
    if np.abs(place).max() > 1e10 * MAX_MAGNITUDE:
        raise InputError("The place `at` is too far out: its distances cannot be squared.")
    return softmax(squared_distances(cloud, place), checked_positive(s, "s"))


def functions_among(points: object, functions: object, *for_points: object) -> object:
    """The functions of a call that takes points or functions, or None if it has points.

    Formulas or a callable may come first, where the points would. A .py file may not.
    """
    if functions is None and (callable(points) or isinstance(points, str)):
        if isinstance(points, str) and points.lower().endswith(".py"):
            raise InputError("A .py file is run only if it is given as functions=.")
        points, functions = None, points
    if (points is None) == (functions is None):
        raise InputError("Give either points or functions.")
    if functions is not None and any(argument is not None for argument in for_points):
        raise InputError(
            "radii, importance, globe and outliers go with points, not with functions."
        )
    return functions


def source_of(
    functions: object,
    start: ArrayLike | None = None,
    gradients: Function | None = None,
    alpha: ArrayLike | None = None,
    overrides: Overrides = NO_OVERRIDES,
) -> Source:
    """The functions that an argument gives. Only here does a name in .py lead to running code."""
    if callable(functions):
        return Code(functions, start, gradients, alpha)
    if isinstance(functions, list | tuple) and all(isinstance(f, str) for f in functions):
        functions = "".join(f"{formula}\n" for formula in functions)  # never a file's name
    if not isinstance(functions, str | PathLike):
        raise InputError(
            f"Expected formulas, a callable or a .py file, not {type(functions).__name__}."
        )
    if gradients is not None:
        raise InputError("`gradients` goes with a callable. Formulas and files have their own.")
    text = fspath(functions)
    source: Source = Code.from_file(text, start) if text.lower().endswith(".py") else Formulas(text)
    source = source.with_params(overrides.values_for(source.parameters))
    if alpha is not None and source.quadratics is None:
        source.alphas, source.alpha_is_claimed = checked_alphas(alpha, source.n), True
    return source


def minimize(
    functions: Function | str | Sequence[str] | PathLike[str],
    start: ArrayLike | None = None,
    eps: float = 1e-6,
    *,
    gradients: Function | None = None,
    alpha: ArrayLike | None = None,
    method: Choice = None,
    s: float | None = None,
    max_steps: int = MAX_STEPS,
    params: Params = None,
) -> Minimum:
    """The least of max_i f_i(x), to within eps · max(1, |f|).

    `functions` is a callable that gives the n values, formulas in a list or with ; or a new line
    between them, a classic problem's name, or a .py file. With `alpha`, their strong convexity, the
    answer is certified; quadratic formulas need none. Whatever puts it in doubt is a warning.
    The method is `sqp` unless one is named, or `adaptive` if `s` is given.
    `params` sets parameters of the method, or of the formulas, by name.
    """
    overrides = Overrides(method=method, s=s, params=params)
    source = source_of(functions, start, gradients, alpha, overrides)
    problem = Functions(source, start)
    usual = Settings(eps, usual_method(problem), max_steps=max_steps)
    run = Run(problem, overrides.for_answer(source.parameters).applied(usual, source.parameters))
    run.finish()
    for remark in run.remarks():
        warnings.warn(remark, stacklevel=2)
    return run.minimum()


def minimax(
    values: Callable[[Array], ArrayLike],
    gradients: Callable[[Array], ArrayLike],
    start: ArrayLike,
    *,
    alpha: float,
    beta: float,
    gradient_bound: float,
    delta: float | None = None,
) -> Iterator[Step]:
    """Minimise max_i f_i(x) by the paper's Algorithm 1.

    `values(x)` gives the n numbers f_i(x), and `gradients(x)` their (n, d) gradients. Every f_i is
    `alpha`-strongly convex and `beta`-smooth, with a gradient no longer than `gradient_bound` where
    the iterates go. The last step is within `delta` of the minimum. With no `delta` the steps
    never end, and come ever closer. It warns if it sees one of these assumptions broken.
    """
    x = checked_array(start, "the start", None)
    alpha, beta = checked_positive(alpha, "alpha"), checked_positive(beta, "beta")
    if beta < alpha:
        raise InputError(f"beta ({beta:g}) cannot be less than alpha ({alpha:g}).")
    bound = checked_positive(gradient_bound, "gradient_bound")
    gap = None if delta is None else checked_positive(delta, "delta")
    n = len(checked_array(values(x), "values(x)", None))

    def checked_values(at: Array) -> Array:
        return checked_array(values(at), "values(x)", (n,))

    def checked_gradients(at: Array) -> Array:
        return checked_array(gradients(at), "gradients(x)", (n, len(x)))

    def watched_gradients(at: Array) -> Array:
        watch.see(at, result := checked_gradients(at))
        return result

    watch = Watch(alpha, beta, bound)
    checked_gradients(x)
    with np.errstate(all="ignore"), contextlib.suppress(InputError):  # beside x they may be NaN
        if fault := gradient_fault(checked_values, checked_gradients, x):
            watch.warn("gradients", fault)
    steps = minimise(checked_values, watched_gradients, x, alpha, beta, bound, gap)
    try:
        first = next(steps)  # works out the constants
    except (ArithmeticError, ValueError):
        raise InputError(
            "alpha, beta, gradient_bound and delta are too far apart in size for float64."
        ) from None
    return itertools.chain([first], steps)
