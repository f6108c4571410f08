"""The lower bound: for any weights p, R² ≥ V = Σ p_i |b_i − μ|², with μ = Σ p_i b_i."""

from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array, Indices

# V is lowered by this share of the sums it comes from, so that rounding cannot lift it past R².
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

    def dense(self, n: int) -> Array:
        # Writing only what is not nothing leaves most of a large result's pages untouched.
        points, shares = self.sparse()
        result, some = np.zeros(n), shares > 1e-60
        result[points[some]] = shares[some]
        return result

    def point(self, position: int) -> int:
        return position if self.points is None else int(self.points[position])

    def heaviest(self) -> int:
        return self.point(int(self.values.argmax()))


def mean_and_bound(table: Array, weights: Array, total: float) -> tuple[Array, float]:
    """μ and V of lifted points, under weights that add up to `total`."""
    moments = table.dot(weights) / total  # Σ p_i b_i, and then Σ p_i |b_i|²
    mean, slack = moments[:-1], ROUNDING * (1 + len(weights) ** 0.5 / 8)
    return mean, max(0.0, float(moments[-1]) * (1 - slack) - float(mean.dot(mean)))


def proven_error(radius: float, lower_bound: float) -> float:
    """The ε that a ball of this radius is proven to meet."""
    if lower_bound > 0:
        return max(0.0, radius / lower_bound - 1)
    return 0.0 if radius == 0 else float("inf")
