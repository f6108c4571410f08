"""The mathematics of a problem, which is all that a method sees of it.

Minimise f = max f_i, where the f_i are the *pieces*. Everything here is in unit coordinates.
"""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.certificate import Weights, lower_bound
from mbsviz.solver.minimax.pieces import Pieces, Smooth
from mbsviz.solver.minimax.theory import Theory

PIECES_AT_ONCE = 2**20  # times dimensions


class Evaluator(Protocol):
    """Works out f and g_s for one thread. It may skip the pieces that cannot matter."""

    @property
    def evaluations(self) -> int:
        """How many values of pieces have been worked out."""

    def pieces(self) -> Pieces:
        """Every piece of the problem."""

    def remarks(self, x: Array, weights: Weights) -> list[str]:
        """What a run that ends here has met, and its user should know."""

    def charge(self, evaluations: int) -> None:
        """Count values of pieces that a method has worked out by itself."""

    def farthest(self, x: Array) -> tuple[int, float]:
        """The largest piece at x, and f(x)."""

    def smooth(self, y: Array, s: float) -> Smooth: ...

    def measure(self, x: Array, about: float) -> float:
        """The radius at x as the user gets it, afresh and rounded up. `about` is only a hint."""


class WholeEvaluator:
    """Works out every piece every time."""

    def __init__(self, pieces: Pieces) -> None:
        self._all, self.evaluations = pieces, 0

    def pieces(self) -> Pieces:
        return self._all

    def remarks(self, x: Array, weights: Weights) -> list[str]:
        return []

    def charge(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def farthest(self, x: Array) -> tuple[int, float]:
        self.evaluations += self._all.n
        return self._all.farthest(x)

    def smooth(self, y: Array, s: float) -> Smooth:
        self.evaluations += self._all.n
        return self._all.smooth(y, s)

    def measure(self, x: Array, about: float) -> float:
        return self._all.farthest(x)[1]


class Objective(ABC):
    n: int
    d: int
    extent: float  # about how far from the origin the answer can be
    theory: Theory
    may_settle = False  # a run can end without a proof

    @property
    @abstractmethod
    def start(self) -> Array:
        """x_1, unless the user gives another."""

    @abstractmethod
    def pieces(self, index: Indices | None = None) -> Pieces: ...

    @abstractmethod
    def allowed_gap(self, eps: float, bound: float, value: float) -> float:
        """How far f may be above this bound for ε to be proven."""

    def size(self, value: float) -> float:
        """What a change of f, or of the radius, is to be compared with."""
        return value

    def sizes(self, values: Array) -> Array:
        """`size` of many values at once."""
        return values

    def bulk(self, value: float) -> float:
        """The size of the terms in this value of f, which its rounding is a share of."""
        return value

    def first_gap(self, value: float) -> float:
        """A generous guess at how far f can fall from this value at the start."""
        return value

    def bound(self, weights: Weights, x: Array, s: float) -> float:
        """What the weights prove at x, worked out afresh. Any weights prove something."""
        if not (weights.values.min(initial=0) >= 0 and 0 < weights.values.sum() < np.inf):
            return -np.inf
        index, p = weights.sparse()
        index, p = index[p > 1e-40], p[p > 1e-40]
        size = 1 + PIECES_AT_ONCE // self.d
        parts = [slice(first, first + size) for first in range(0, len(p), size)]
        sums = [self.pieces(index[part]).sums(p[part], x, s) for part in parts]
        mean, half_gradient, alpha = (np.sum(column, axis=0) for column in zip(*sums, strict=True))
        return lower_bound(float(mean), half_gradient, float(alpha), len(p))[0]
