"""The public functions that take arrays alone, and so need no `Request`."""

import contextlib
import itertools
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.algorithm import Step, minimise
from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import (
    InputError,
    checked_array,
    checked_points,
    checked_positive,
)
from mbsviz.solver.functions.code import gradient_fault
from mbsviz.solver.functions.watch import Watch
from mbsviz.solver.limits import MAX_MAGNITUDE
from mbsviz.solver.minimax.smoothing import softmax
from mbsviz.solver.points.distances import squared_distances


def weights(points: ArrayLike, at: ArrayLike, s: float) -> Array:
    """Give the softmax weights of some points, as in the paper's Definition 1.

    Parameters
    ----------
    points : array_like of shape (n, d)
        The points b_i.
    at : array_like of shape (d,)
        The place from which they are seen.
    s : float
        The sharpness. The weight of b_i is in proportion to exp(s |at − b_i|²).

    Returns
    -------
    numpy.ndarray of shape (n,)
        They add up to 1.

    Examples
    --------
    >>> import mbsviz
    >>> mbsviz.weights([[-1, 0], [1, 0]], [0, 0], s=2).tolist()
    [0.5, 0.5]
    """
    cloud = checked_points(points)
    place = checked_array(at, "the place `at`", (cloud.shape[1],))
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
    """Minimise the largest of some functions, by the paper's Algorithm 1 as it stands.

    It warns if it sees one of its assumptions broken. `minimize` needs none of them.

    Parameters
    ----------
    values : callable
        From x to the n values f_i(x).
    gradients : callable
        From x to their (n, d) gradients.
    start : array_like of shape (d,)
        The first x.
    alpha : float
        Every f_i is at least this strongly convex.
    beta : float
        No f_i curves by more than this.
    gradient_bound : float
        No gradient is longer than this, where the iterates go.
    delta : float, default None
        The last step is within this of the minimum. With None the steps never
        end, and come ever closer.

    Returns
    -------
    iterator of Step

    Examples
    --------
    >>> import numpy as np
    >>> import mbsviz
    >>> towns = np.array([[0.0], [2.0]])
    >>> *_, last = mbsviz.minimax(
    ...     lambda x: ((x - towns) ** 2).sum(axis=1),
    ...     lambda x: 2 * (x - towns),
    ...     [0.5], alpha=2, beta=2, gradient_bound=8, delta=0.01,
    ... )
    >>> bool(1 <= last.value <= 1.01)
    True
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
