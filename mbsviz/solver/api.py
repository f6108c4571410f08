"""The solver's public functions."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.algorithm import Step, minimise
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import InputError, checked_points, checked_positive, real_array
from mbsviz.solver.driver import Run
from mbsviz.solver.limits import MAX_MAGNITUDE, MAX_STEPS
from mbsviz.solver.methods import usual_method
from mbsviz.solver.points.distances import squared_distances
from mbsviz.solver.problems import pose
from mbsviz.solver.results import Ball, Iterate
from mbsviz.solver.settings import Settings
from mbsviz.solver.smoothing import softmax


def solve(
    points: ArrayLike,
    eps: float = 1e-3,
    *,
    method: str | None = None,
    s: float | None = None,
    max_steps: int = MAX_STEPS,
    radii: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    globe: bool = False,
) -> Ball:
    """A ball around the (n, d) points, with a radius at most 1 + eps times the smallest.

    `status` says whether that was reached. `s`, in 1/length², overrides the method's smoothing.
    With `radii` the points are balls. With `importance`, each distance is multiplied by it.
    With `globe` they are (longitude, latitude) in degrees, and radii are in km.
    The method is `paper` for plain points and otherwise `adaptive`, unless one is named.
    """
    problem = pose(points, radii=radii, importance=importance, globe=globe)
    return Run(problem, Settings(eps, usual_method(problem, method), s, max_steps)).finish()


def iterate(
    points: ArrayLike,
    eps: float = 1e-3,
    *,
    method: str | None = None,
    s: float | None = None,
    max_steps: int = MAX_STEPS,
    stop_early: bool = True,
    radii: ArrayLike | None = None,
    importance: ArrayLike | None = None,
    globe: bool = False,
) -> Iterator[Iterate]:
    """Every step of `solve`. With `stop_early=False`, `paper` runs its whole budget."""
    # The run outlives this call, so it must not see later changes to the caller's array.
    problem = pose(points, copy=True, radii=radii, importance=importance, globe=globe)
    settings = Settings(eps, usual_method(problem, method), s, max_steps, stop_early)
    return Run(problem, settings).iterates()


def weights(points: ArrayLike, at: ArrayLike, s: float) -> Array:
    """The softmax weights p_i ∝ exp(s |at − b_i|²) of the points (Definition 1)."""
    cloud = checked_points(points)
    place = _checked_array(at, "the place `at`", (cloud.shape[1],))
    if np.abs(place).max() > 1e10 * MAX_MAGNITUDE:
        raise InputError("The place `at` is too far out: its distances cannot be squared.")
    return softmax(squared_distances(cloud, place), checked_positive(s, "s"))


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
    never end, and come ever closer.
    """
    x = _checked_array(start, "the start", None)
    alpha, beta = checked_positive(alpha, "alpha"), checked_positive(beta, "beta")
    if beta < alpha:
        raise InputError(f"beta ({beta:g}) cannot be less than alpha ({alpha:g}).")
    bound = checked_positive(gradient_bound, "gradient_bound")
    gap = None if delta is None else checked_positive(delta, "delta")
    n = len(_checked_array(values(x), "values(x)", None))

    def checked_values(at: Array) -> Array:
        return _checked_array(values(at), "values(x)", (n,))

    def checked_gradients(at: Array) -> Array:
        return _checked_array(gradients(at), "gradients(x)", (n, len(x)))

    checked_gradients(x)
    steps = minimise(checked_values, checked_gradients, x, alpha, beta, bound, gap)
    try:
        first = next(steps)  # works out the constants
    except (ArithmeticError, ValueError):
        raise InputError(
            "alpha, beta, gradient_bound and delta are too far apart in size for float64."
        ) from None
    return itertools.chain([first], steps)


def _checked_array(values: ArrayLike, name: str, shape: tuple[int, ...] | None) -> Array:
    """A finite float64 copy in this shape, or with None any vector that is not empty."""
    array = real_array(values, name).astype(np.float64)
    if array.shape != (shape or (array.size or 1,)):
        wanted = f"of shape {shape}" if shape else "a vector of at least one number"
        raise InputError(f"Expected {name} to be {wanted}, but its shape is {array.shape}.")
    if not np.isfinite(array).all():
        raise InputError(f"There is a NaN or an infinite number in {name}.")
    return array
