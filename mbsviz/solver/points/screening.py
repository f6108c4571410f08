"""Evaluating f and g_s on only the points that can matter, with the same results to rounding.

A point with s (f − f_i) > 37 + log n has a weight that float64 cannot see. The list of the others
is made for a small ball around an anchor, and made again when a query leaves that ball.
"""

import math
from dataclasses import dataclass

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.certificate import Weights, mean_and_bound
from mbsviz.solver.points.outer import OuterPoints
from mbsviz.solver.points.problem import Problem

MARGIN = 0.02  # the ball's radius, as a share of the cloud's
INVISIBLE = 37.0  # exp(−37) is below half the rounding step of 1
WORTH_SCREENING = 1500  # on fewer points a step is all overhead anyway
LEAST_EXPONENT = -200.0  # results that underflow make exp, and products with it, many times slower


@dataclass(slots=True)
class Smooth:
    """What the smoothing sees from one place y."""

    value: float  # f(y)
    smooth_value: float  # g_s(y)
    pull: Array  # y − μ, half the gradient
    bound: float  # V
    smoothing: float  # f(y) − Σ p_i f_i(y)
    optimisation: float  # |y − μ|²
    weights: Weights
    heaviest: int


class Screen:
    def __init__(self, problem: Problem, enabled: bool = True) -> None:
        self.problem = problem
        self.survey = OuterPoints(problem)
        self._evaluations = 0
        self._factors = np.empty(problem.d + 1)
        self._head = self._factors[:-1]
        self._anchor: list[float] = []
        self._margin = MARGIN * problem.extent
        self._s = math.inf
        # Invariant: while `_index` is a list, it holds every point with a visible weight, for any
        # s ≥ `_s`, anywhere within `_margin` of `_anchor`. None stands for all the points.
        self._index: Indices | None = np.array([problem.outermost])
        self._table = problem.lifted(self._index)
        self._rest, self._next_rest = 0.0, 32.0
        if not enabled or problem.n < WORTH_SCREENING:
            self._use_all()
            self._rest = math.inf

    @property
    def evaluations(self) -> int:
        """How many point-to-centre distances have been worked out."""
        return self._evaluations + self.survey.evaluations

    def farthest(self, x: Array) -> tuple[int, float]:
        """The farthest point from x, and f(x)."""
        self._cover(x, math.inf)
        values = self._values(x, 1.0)
        top = int(values.argmax())
        point = top if self._index is None else int(self._index[top])
        return point, max(0.0, float(values[top]) + float(x.dot(x)))

    def smooth(self, y: Array, s: float) -> Smooth:
        self._cover(y, s)
        terms = self._values(y, s)
        top = int(terms.argmax())
        peak = float(terms[top])
        terms -= peak
        np.maximum(terms, LEAST_EXPONENT, out=terms)
        np.exp(terms, out=terms)
        total = float(np.add.reduce(terms))
        mean, bound = mean_and_bound(self._table, terms, total)
        pull = y - mean
        value = peak / s + float(y.dot(y))
        optimisation = float(pull.dot(pull))
        smoothing = max(0.0, value - bound - optimisation)
        weights = Weights(self._index, terms)
        smooth_value = value + math.log(total) / s
        return Smooth(
            value, smooth_value, pull, bound, smoothing, optimisation, weights, weights.point(top)
        )

    def _values(self, x: Array, factor: float) -> Array:
        """factor · (f_i(x) − |x|²) for the listed points."""
        np.multiply(x, -2 * factor, out=self._head)
        self._factors[-1] = factor
        self._evaluations += self._table.shape[1]
        return self._factors.dot(self._table)

    def _cover(self, x: Array, s: float) -> None:
        if self._index is None:
            self._rest -= 1
            if self._rest > 0 or s == math.inf != self._s:
                return
        elif self._anchor and s >= self._s and math.dist(x.tolist(), self._anchor) <= self._margin:
            return
        # A query for f alone keeps the list wide enough for the smoothing beside it.
        self._rebuild(x, self._s if s == math.inf else s)

    def _rebuild(self, x: Array, s: float) -> None:
        self._anchor, self._s = x.tolist(), s
        square = float(x.dot(x))
        least = self._least_distance(float(self._values(x, 1.0).max()) + square)
        index = self.survey.suspects(x, least)
        if index is None:
            # Screening cannot help here, so try again only after ever longer rests.
            self._use_all()
            self._rest, self._next_rest = self._next_rest, 4 * self._next_rest
            return
        self._table = self.problem.lifted(index)
        values = self._values(x, 1.0) + square
        keep = values >= self._least_distance(float(values.max())) ** 2
        self._index, self._table = index[keep], self._table.compress(keep, axis=1)

    def _least_distance(self, value: float) -> float:
        """How far from the anchor a point must be to matter, if f(anchor) ≥ value."""
        farthest = max(0.0, math.sqrt(max(value, 0.0)) - self._margin)
        visible = farthest**2 - (INVISIBLE + math.log(self.problem.n)) / self._s
        return max(0.0, math.sqrt(max(visible, 0.0)) - self._margin)

    def _use_all(self) -> None:
        if self._index is not None:
            self._index, self._table = None, self.problem.lifted()
