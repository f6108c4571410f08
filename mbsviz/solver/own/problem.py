"""The problem as the user's method gets it: in the user's units, and with nothing to spoil."""

import math
from array import array
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array
from mbsviz.solver.checks import checked_array
from mbsviz.solver.minimax.problem import Problem
from mbsviz.solver.minimax.units import Units
from mbsviz.solver.running.evidence import GRADIENTS, VALUES

MOST_LOOKS = 60  # the latest calls of a step, whose places are kept


class Outline(NamedTuple):
    """What is needed of a problem to check a step on it. It is small, whatever the problem."""

    n: int
    d: int
    units: Units
    extent: float
    place_size: int  # how many numbers name a place on the globe; 0 on the plane

    @classmethod
    def of(cls, problem: Problem) -> "Outline":
        return cls(problem.n, problem.d, problem.units, problem.extent, len(problem.space.axes))


class Oracle(Protocol):
    """Works out a problem's functions. Places and results are in the user's units."""

    def values(self, x: Array) -> Array: ...

    def gradients(self, x: Array) -> Array: ...

    def points(self) -> Array | None: ...


class LocalOracle:
    """The oracle of a problem that is in this process."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._units, self._pieces = problem, problem.units, problem.pieces()

    def values(self, x: Array) -> Array:
        return self._pieces.values(self._units.lowered(x)) * self._units.area

    def gradients(self, x: Array) -> Array:
        halves = self._pieces.near(self._units.lowered(x), math.inf).slopes
        return halves.T * (2 * self._units.area / self._units.scale)

    def points(self) -> Array | None:
        return self._problem.lifted_points()


class UserProblem:
    def __init__(self, oracle: Oracle, outline: Outline, eps: float, start: Array) -> None:
        self._oracle, self._start = oracle, start
        self._evaluations = 0
        self._looks: list[float] = []  # since the last step
        self.n, self.d, self.eps = outline.n, outline.d, eps

    @property
    def start(self) -> Array:
        return self._start.copy()

    @cached_property
    def points(self) -> Array:
        """A copy of the points, of shape (n, d)."""
        if (points := self._oracle.points()) is None:
            raise AttributeError("Functions have no points")
        return points

    def values(self, x: ArrayLike) -> Array:
        """The n numbers f_i(x)."""
        return self._oracle.values(self._counted(x, VALUES))

    def gradients(self, x: ArrayLike) -> Array:
        """The gradients of the n functions, of shape (n, d)."""
        return self._oracle.gradients(self._counted(x, GRADIENTS))

    def _counted(self, x: ArrayLike, kind: float) -> Array:
        self._evaluations += self.n
        place = checked_array(np.atleast_1d(x), "x", (self.d,))
        self._looks += kind, *place.tolist()
        del self._looks[: -MOST_LOOKS * (1 + self.d)]
        return place

    def _take_looks(self) -> bytes:
        looks, self._looks = self._looks, []
        return array("d", looks).tobytes()
