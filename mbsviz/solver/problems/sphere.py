"""The smallest sphere around points: f_i(x) = |x − b_i|²."""

import math
from typing import Any

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.certificate import Weights, slack
from mbsviz.solver.minimax.pieces import LEAST_EXPONENT, Smooth
from mbsviz.solver.minimax.traits import PLAIN, Terms
from mbsviz.solver.points.pieces import Bend, Columns, PointPieces, Shape
from mbsviz.solver.points.problem import PointProblem
from mbsviz.solver.points.theory import PointTheory

FLAT = Bend()


class SphereTheory(PointTheory):
    def budget(self, eps: float) -> int:
        """Theorem 2's count of steps."""
        root = math.sqrt(1 + 18 * (1 + 20 / eps) * math.log(self.n))
        return math.ceil(1 + math.log(1 + 4 / eps) * root)


class SpherePieces(PointPieces):
    """Shortcuts: f_i − |x|² is linear in x, so one product with the table gives all the values."""

    def __init__(self, shape: Shape, index: Indices | None, table: Array, columns: Columns) -> None:
        super().__init__(shape, index, table, columns)
        self._factors = np.empty(len(table))
        self._head, self._keep = self._factors[:-1], 1 - slack(self.n)

    def of_squares(self, squares: Array) -> Array:
        return squares

    def values(self, x: Array) -> Array:
        values = self._linear(x, 1.0)
        values += x.dot(x)
        return values

    def farthest(self, x: Array) -> tuple[int, float]:
        values = self._linear(x, 1.0)
        top = int(values.argmax())
        point = top if self.index is None else int(self.index[top])
        return point, max(0.0, float(values[top]) + float(x.dot(x)))

    def smooth(self, y: Array, s: float) -> Smooth:
        terms = self._linear(y, s)
        top = int(terms.argmax())
        peak = float(terms[top])
        terms -= peak
        np.maximum(terms, LEAST_EXPONENT, out=terms)
        np.exp(terms, out=terms)
        total = float(np.add.reduce(terms))
        mean, bound = self.mean_and_bound(terms, total, y)
        half_gradient = y - mean
        value = peak / s + float(y.dot(y))
        optimisation = float(half_gradient.dot(half_gradient))
        smoothing = max(0.0, value - bound - optimisation)
        weights = Weights(self.index, terms)
        smooth_value = value + math.log(total) / s
        return Smooth(
            value,
            smooth_value,
            half_gradient,
            4 * optimisation,
            2.0,
            bound,
            smoothing,
            optimisation,
            weights,
            weights.point(top),
        )

    def mean_and_bound(self, weights: Array, total: float, x: Array) -> tuple[Array, float]:
        moments = self.table.dot(weights) / total  # Σ p_i b_i, and then Σ p_i |b_i|²
        mean = moments[:-1]
        return mean, max(0.0, float(moments[-1]) * self._keep - float(mean.dot(mean)))

    def descent(self, k: int, x: Array) -> tuple[Array, float]:
        return x - self.table[:-1, k], 2.0

    def _linear(self, x: Array, factor: float) -> Array:
        """factor · (f_i(x) − |x|²)."""
        np.multiply(x, -2 * factor, out=self._head)
        self._factors[-1] = factor
        return self._factors.dot(self.table)


class Sphere(PointProblem):
    terms = Terms(
        title="Points",
        item="point",
        score="radius",
        reach="Distance",
        score_means="the distance from this step's centre x to the farthest point",
        lower_means="V is the points' weighted variance.\nNo sphere around them can be smaller",
        piece="|{x} − b_i|²",
        mean="Σ p_i b_i",
        bound="Σ p_i |b_i − μ|²",
    )
    offers = PointProblem.offers | {PLAIN}
    pieces_type = SpherePieces

    @staticmethod
    def reach(distances: Any, columns: Columns) -> Any:
        return distances

    def bend(self, squares: Array, columns: Columns, s: float) -> Bend:
        return FLAT

    def secant(self, before: Array, after: Array, columns: Columns) -> float:
        return 1.0

    def _prepare(self) -> Array:
        self.theory = SphereTheory(self.n)
        return super()._prepare()

    def _weighed(self, squares: Array, rows: slice) -> Array:
        return squares
