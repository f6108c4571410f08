"""The problem as the user's method gets it: in the user's units, and with nothing to spoil."""

import math
import sys
import threading
from collections.abc import Callable
from functools import cached_property, wraps
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import checked_array
from mbsviz.solver.problem import Problem
from mbsviz.solver.task import Task


def _untraced(method: Callable[[Any, ArrayLike], Array]) -> Callable[[Any, ArrayLike], Array]:
    """The leash traces every call, which would make our own sums several times slower."""

    @wraps(method)
    def call(self: Any, x: ArrayLike) -> Array:
        if not threading.current_thread().daemon:  # so a debugger's tracing is left alone
            return method(self, x)
        tracing = sys.gettrace()
        sys.settrace(None)
        try:
            return method(self, x)
        finally:
            sys.settrace(tracing)

    return call


class UserProblem:
    def __init__(self, problem: Problem, task: Task) -> None:
        self._problem, self._task = problem, task
        self._pieces = problem.pieces()
        self._evaluations = 0
        self.n, self.d, self.eps = problem.n, problem.d, task.eps
        self._start = problem.units.lifted(task.start)

    @property
    def start(self) -> Array:
        return self._start.copy()

    @cached_property
    def points(self) -> Array:
        """A copy of the points, of shape (n, d)."""
        if (points := self._problem.lifted_points()) is None:
            raise AttributeError("Functions have no points")
        return points

    @_untraced
    def values(self, x: ArrayLike) -> Array:
        """The n numbers f_i(x)."""
        return self._pieces.values(self._counted(x)) * self._problem.units.area

    @_untraced
    def gradients(self, x: ArrayLike) -> Array:
        """The gradients of the n functions, of shape (n, d)."""
        halves = self._pieces.near(self._counted(x), math.inf).slopes
        return halves.T * (2 * self._problem.units.area / self._problem.units.scale)

    def _counted(self, x: ArrayLike) -> Array:
        self._evaluations += self.n
        return self._problem.units.lowered(checked_array(np.atleast_1d(x), "x", (self.d,)))
