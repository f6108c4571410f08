"""The lower bound. If f_i is α_i-strongly convex, then for any weights p and any x

    min f ≥ V = Σ p_i f_i(x) − |Σ p_i ∇f_i(x)|² / (2 Σ p_i α_i)

For the sphere V is the weighted variance of the points, whatever x is.
"""

import math
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices

# V is lowered by this share of the sums it comes from, so that rounding cannot lift it past min f.
# A long sum is given more.
ROUNDING = 2e-15


class Weights(NamedTuple):
    """Weights in proportion to `values`, on `points` (None: on all) and 0 elsewhere."""

    points: Indices | None
    values: Array

    @classmethod
    def on_one(cls, point: int) -> "Weights":
        return cls(np.array([point]), np.ones(1))

    def sparse(self) -> tuple[Indices, Array]:
        """The points and their weights, which sum to 1."""
        points = np.arange(len(self.values)) if self.points is None else self.points
        return points, self.values / self.values.sum()

    def dense(self, n: int, rows: Indices | None = None) -> Array:
        """The weights of n rows, of which the points are these."""
        # Writing only what is not nothing leaves most of a large result's pages untouched.
        points, shares = self.sparse()
        result, some = np.zeros(n), shares > 1e-60
        result[points[some] if rows is None else rows[points[some]]] = shares[some]
        return result

    def point(self, position: int) -> int:
        return position if self.points is None else int(self.points[position])

    def heaviest(self) -> int:
        return self.point(int(self.values.argmax()))


class Proof(NamedTuple):
    bound: float
    weights: Weights


def slack(terms: int) -> float:
    return ROUNDING * (1 + terms**0.5 / 8)


def lower_bound(mean: float, half_gradient: Array, alpha: float, terms: int) -> tuple[float, float]:
    """V and the optimisation part of the gap, from Σ p_i f_i, half of Σ p_i ∇f_i and Σ p_i α_i."""
    if alpha <= 1e-150:
        return -math.inf, math.inf
    optimisation = 2 * float(half_gradient.dot(half_gradient)) / alpha
    return mean - optimisation - slack(terms) * abs(mean), optimisation
