"""A problem as the driver and the window see it: its mathematics, and how a run on it is judged.

Its units, its words and the sampling for pictures are parts of their own. A *score* is f as the
problem reports it, in the user's units.
"""

from abc import abstractmethod
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.limits import MIN_EPS
from mbsviz.solver.minimax.certificate import Proof
from mbsviz.solver.minimax.objective import Evaluator, Objective
from mbsviz.solver.minimax.traits import CONSTANTS, STRONG, Terms
from mbsviz.solver.minimax.units import Units
from mbsviz.solver.points.spaces import PLANE, Space


class Slice(NamedTuple):
    """The places through + (u, v) · directions, with a row for each v."""

    through: Array
    directions: Array
    u: Array
    v: Array

    def offsets(self) -> Array:
        """From `through`, of shape (v, u, d)."""
        return np.stack(np.meshgrid(self.u, self.v), axis=-1) @ self.directions


class Sampler(Protocol):
    """Works out a problem at many places for a picture, in the user's units."""

    is_quick: bool  # enough for a fine grid

    def maxima(self, at: Slice, s: float, checkpoint: Callable[[], None]) -> Array:
        """Three grids: f, g_s, and the number of the largest piece."""

    def pieces(self, at: Slice, index: Indices) -> Array:
        """A grid for each of these few pieces."""


class OutlierChoice(NamedTuple):
    """A choice of points to leave out, in the user's units."""

    rows: Indices  # ascending
    center: Array
    radius: float  # of a ball there that holds the rest
    bound: float  # no choice of as many points has a smaller ball
    held_by: Indices  # the rows on that ball

    def proves(self, eps: float = 1e-9) -> bool:
        """Whether no choice is better by more than ε. By default, whether this is the best."""
        return self.radius <= (1 + eps) * self.bound

    def eps_left(self, eps: float) -> float | None:
        """The ε for the rest that proves this one over all choices, if the bound leaves room."""
        left = eps - (1 + eps) * (1 - self.bound / self.radius) if self.radius else eps
        return left if left >= eps / 8 else None


class Problem(Objective):
    terms: Terms
    units: Units
    space: Space = PLANE
    offers: frozenset[str] = frozenset({STRONG, CONSTANTS})
    floor: Proof | None = None  # a lower bound that needs no steps
    can_prove = True
    is_convex = True  # else a method's V is an estimate, and only `bound` is a proof
    finest = MIN_EPS  # the ε of a solution that stands in for the exact one
    is_trivial = False  # the origin is the answer, and s or δ would be zero
    # The pieces are these of the `given` rows (None: all).
    rows: Indices | None = None
    given: int
    outlier_choice: OutlierChoice | None = None  # the outliers, which are not among the `rows`

    @abstractmethod
    def evaluator(self, screened: bool = True) -> Evaluator: ...

    @abstractmethod
    def sampler(self) -> Sampler: ...

    @abstractmethod
    def score_of(self, value: float) -> float:
        """How a bound on f is reported."""

    def score_at(self, x: Array, value: float) -> float:
        """How f(x) is reported."""
        return self.score_of(value)

    def error(self, score: float, lower: float) -> float:
        """The ε that this score is proven to meet."""
        if lower > 0:
            return max(0.0, score / lower - 1)
        return 0.0 if score == 0 else np.inf

    def errors(self, radii: Array, lower: Array | float) -> Array:
        """`error` of many radii at once."""
        with np.errstate(all="ignore"):
            return np.where(lower > 0, np.maximum(0.0, radii / lower - 1), np.inf)

    def proves(self, score: float, lower: float, eps: float) -> bool:
        return score <= (1 + eps) * lower

    def free_bound(self) -> float:
        """What is known of the least f from f(x_1) alone."""
        return -np.inf

    def is_unbounded(self, x: Array, value: float) -> bool:
        return False

    def lifted_points(self) -> Array | None:
        """A copy of the b_i, if the problem has any."""
        return None

    def rows_of(self, index: Indices) -> Indices:
        return index if self.rows is None else self.rows[index]
