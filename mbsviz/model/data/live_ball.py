"""The smallest ball while a few points are dragged, without going over the others each time."""

from dataclasses import dataclass

import numpy as np

from mbsviz.model.data.cloud import NO_ROWS, Cloud, support_of
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.driver import Run
from mbsviz.solver.methods.newton import DIRECT, first_working_set, rounds
from mbsviz.solver.points.outer import OuterPoints
from mbsviz.solver.points.problem import PointProblem
from mbsviz.solver.settings import Settings
from mbsviz.solver.task import Task

EPS = 1e-9


@dataclass(frozen=True, eq=False)
class LiveBall:
    center: Array
    radius: float
    support: Array  # the points that hold it


class LiveSolver:
    def __init__(self, cloud: Cloud, rows: Indices) -> None:
        self._cloud, self._rows = cloud, rows
        self._outer: OuterPoints | None = None
        self._working = NO_ROWS
        still = cloud.on.copy()
        still[rows] = False
        if np.count_nonzero(still) > DIRECT >= len(rows) and cloud.space.is_flat:
            problem = cloud.changed(on=still).problem()
            if isinstance(problem, PointProblem) and not problem.is_trivial:
                self._outer, self._working = OuterPoints(problem), first_working_set(problem)
                self._task = Task(problem, problem.evaluator(), EPS)

    def ball(self, moved: Array) -> LiveBall | None:
        """The ball with the dragged rows at these places; None if no point is switched on."""
        cloud = self._cloud
        if self._outer is not None:
            on = cloud.on[self._rows]
            return self._by_rounds(self._outer, self._rows[on], moved[on])
        if cloud.count == 0:
            return None
        points = cloud.points.copy()
        points[self._rows] = moved
        ball = Run(cloud.changed(points=points).problem(), Settings(EPS, "newton")).finish()
        return LiveBall(ball.center, ball.radius, points[support_of(ball.weights, cloud.columns)])

    def _by_rounds(self, outer: OuterPoints, rows: Indices, moved: Array) -> LiveBall:
        problem, cloud = outer.problem, self._cloud
        table = np.vstack([(moved - problem.units.origin).T, np.empty(len(moved))])
        columns = {name: column[rows] for name, column in cloud.columns.items()}
        extra = problem.pieces_from(table, columns, problem.n + np.arange(len(moved)))
        for move in rounds(self._task, outer, self._working, extra):
            if (move.value or 0.0) - move.bound <= problem.allowed_gap(
                EPS, move.bound, move.value or 0.0
            ):
                break
        index, weights = move.weights.sparse()
        still = index[index < problem.n]
        every = np.append(problem.rows_of(still), rows)
        held = support_of(weights, {name: column[every] for name, column in cloud.columns.items()})
        # They will likely hold the next one too.
        self._working = np.union1d(self._working, still[held[held < len(still)]])
        support = np.vstack([problem.points[still], moved])[held]
        return LiveBall(
            problem.units.to_user(move.x), problem.radius_of(move.value or 0.0), support
        )
