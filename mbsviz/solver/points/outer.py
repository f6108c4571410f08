"""Finding the outer points of a large cloud without visiting the rest."""

import math

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.points.distances import chunks
from mbsviz.solver.points.prepared import PreparedPoints

# Gathering a scattered point costs about this many times more than passing over one.
GATHER_COST = 8


class OuterPoints:
    """The outer points' reaches from one anchor, which bound theirs from any place nearby."""

    def __init__(self, problem: PreparedPoints) -> None:
        self.problem = problem
        self.evaluations = 0
        self._anchor = np.zeros(problem.d)
        self._rim = problem.rim

    def possible_faults(self, x: Array, radius: float) -> Indices | None:
        """Indices that include every point `radius` or more from x; None if that is most points."""
        problem = self.problem
        if self.needs_pass(x, radius):
            center = problem.units.to_user(x)
            sample = problem.sample_squares(center)
            if 2 * np.count_nonzero(sample >= (radius * problem.units.scale) ** 2) > len(sample):
                return None
            self._anchor = problem.units.to_unit(center)
            floor = min(self._floor(x, radius), problem.rim_floor(sample))
            self._rim = problem.rim_around(center, floor)
            self.evaluations += problem.n
        return self._rim.points[self._rim.squares >= self._floor(x, radius)]

    def needs_pass(self, x: Array, radius: float) -> bool:
        """Whether the answer for this ball takes a pass over all the points."""
        floor = self._floor(x, radius)
        return floor < self._rim.floor or self._count(floor) * GATHER_COST > self.problem.n

    def beyond(self, x: Array, radius: float, rim_only: bool = False) -> tuple[Indices, Array]:
        """The points more than `radius` from x, and their values f_i."""
        problem = self.problem
        index = (
            self._rim.points[: problem.n // GATHER_COST]
            if rim_only
            else self.possible_faults(x, radius)
        )
        if index is None:
            index = np.arange(problem.n)
        parts = chunks(len(index), problem.d) or [slice(0)]
        squares = np.concatenate([problem.pieces(index[part]).values(x) for part in parts])
        self.evaluations += len(index)
        outside = squares > radius * radius
        return index[outside], squares[outside]

    def _floor(self, x: Array, radius: float) -> float:
        """By the triangle inequality, points nearer the anchor than this are within the radius."""
        inner = radius - math.dist(x, self._anchor) - 1e-13
        return (max(0.0, inner) * self.problem.units.scale) ** 2

    def _count(self, floor: float) -> int:
        return int(np.count_nonzero(self._rim.squares >= floor))
