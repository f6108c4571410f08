"""The smallest ball while a few points are dragged, without going over the others each time."""

from dataclasses import dataclass

import numpy as np

from mbsviz.model.data.cloud import NO_ROWS, Cloud, support_of
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.driver import Run
from mbsviz.solver.methods.newton import DIRECT, first_working_set, rounds
from mbsviz.solver.points.outer import OuterPoints
from mbsviz.solver.points.problem import Problem
from mbsviz.solver.settings import Settings

EPS = 1e-9


@dataclass(frozen=True, eq=False)
class LiveBall:
    center: Array
    radius: float
    support: Array  # the points that hold it


class LiveSolver:
    def __init__(self, cloud: Cloud, rows: Indices) -> None:
        self._moves = cloud.on[rows]
        still = cloud.on.copy()
        still[rows] = False
        self._still = cloud.points.compress(still, axis=0)
        self._survey: OuterPoints | None = None
        self._working = NO_ROWS
        if len(self._still) > DIRECT >= len(rows):
            problem = Problem(self._still)
            self._survey, self._working = OuterPoints(problem), first_working_set(problem)

    def ball(self, moved: Array) -> LiveBall | None:
        """The ball with the dragged rows at these places; None if no point is switched on."""
        moved = moved[self._moves]
        if self._survey is not None and not self._survey.problem.is_one_point:
            return self._by_rounds(self._survey, moved)
        points = np.vstack([self._still, moved])
        if len(points) == 0:
            return None
        ball = Run(Problem(points), Settings(EPS, "newton")).finish()
        return LiveBall(ball.center, ball.radius, points[support_of(ball.weights)])

    def _by_rounds(self, survey: OuterPoints, moved: Array) -> LiveBall:
        problem = survey.problem
        unit = problem.to_unit(moved).T
        extra = np.vstack([unit, (unit * unit).sum(axis=0)])
        for move in rounds(survey, self._working, EPS, extra):
            if (move.value or 0.0) <= (1 + EPS) ** 2 * move.bound:
                break
        index, weights = move.weights.sparse()
        held = index[support_of(weights)]
        still = held[held < problem.n]
        self._working = np.union1d(self._working, still)  # they will likely hold the next one too
        support = np.vstack([self._still[still], moved[held[len(still) :] - problem.n]])
        return LiveBall(
            problem.to_user(move.x), (move.value or 0.0) ** 0.5 * problem.scale, support
        )
