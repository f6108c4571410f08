"""Finding the outer points of a large cloud without visiting the rest."""

import math

import numpy as np

from mbsviz.solver.distances import squared_distances
from mbsviz.solver.inputs import Array, Indices
from mbsviz.solver.problem import Problem

# Gathering a scattered point costs about this many times more than passing over one.
GATHER_COST = 8


class Survey:
    """Every point's distance from one anchor, which bounds its distance from any place nearby."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.evaluations = 0
        self._anchor = np.zeros(problem.d)
        self._squares = problem.reach

    def suspects(self, x: Array, radius: float) -> Indices | None:
        """Indices that include every point `radius` or more from x; None if that is most points."""
        problem = self.problem
        outer = self._not_cleared(x, radius)
        count = np.count_nonzero(outer)
        if count * GATHER_COST > problem.n:
            center = problem.to_user(x)
            self._anchor = problem.to_unit(center)
            self._squares = squared_distances(problem.points, center)
            self.evaluations += problem.n
            outer = self._not_cleared(x, radius)
            count = np.count_nonzero(outer)
        return None if 2 * count > problem.n else np.flatnonzero(outer)

    def beyond(self, x: Array, radius: float) -> tuple[Indices, Array]:
        """The points more than `radius` from x, and their squared distances."""
        problem = self.problem
        index = self.suspects(x, radius)
        if index is None:
            index = np.arange(problem.n)
        found = []
        for part in np.array_split(index, 1 + len(index) * problem.d // 2**20):
            table = problem.lifted(part)
            found.append(np.append(-2 * x, 1.0) @ table + x @ x)
        self.evaluations += len(index)
        squares = np.concatenate(found)
        outside = squares > radius * radius
        return index[outside], squares[outside]

    def _not_cleared(self, x: Array, radius: float) -> np.ndarray:
        # The triangle inequality, with a little room for rounding.
        inner = max(0.0, radius - math.dist(x, self._anchor) - 1e-13) * self.problem.scale
        return self._squares >= inner * inner
