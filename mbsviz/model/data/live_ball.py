"""The smallest ball while a few points are dragged, without going over the others each time."""

from dataclasses import dataclass, field

import numpy as np

from mbsviz.model.data.cloud import NO_ROWS, Cloud, support_of
from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.methods.newton import DIRECT, first_working_set, rounds
from mbsviz.solver.minimax.problem import OutlierChoice
from mbsviz.solver.points.outer import OuterPoints
from mbsviz.solver.points.problem import PointProblem
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.settings import Settings
from mbsviz.solver.running.task import Task

EPS = 1e-9
BAND = 2000  # points on each side of the rim


@dataclass(frozen=True, eq=False)
class LiveBall:
    center: Array
    radius: float
    support: Array  # the points that hold it
    left_out: Indices = field(default_factory=lambda: NO_ROWS)
    is_final: bool = True  # else other outliers may give a smaller one

    @classmethod
    def of(cls, cloud: Cloud, chosen: OutlierChoice) -> "LiveBall":
        support = cloud.points[chosen.held_by[:BAND]]
        return cls(chosen.center, chosen.radius, support, chosen.rows, chosen.proves())


class LiveOutliers:
    """A good ball without k points. Only those near its rim, and the dragged, may change sides."""

    def __init__(self, cloud: Cloud, rows: Indices) -> None:
        self._cloud, self._rows, start = cloud, rows, cloud.guess()
        self._first, self._near, self._left_out = start.center, start.center, start.rows
        still = cloud.posed.copy()
        still[rows] = False
        others = np.flatnonzero(still)
        reaches = cloud.reaches(others, start.center)
        order = np.argsort(-reaches)
        first, last = max(0, cloud.k - BAND - len(rows)), cloud.k + BAND
        self._far, inner = others[order[:first]], order[last:]
        self._band = np.union1d(others[order[first:last]], rows)
        self._part = cloud.part(self._band).asked(outliers=cloud.k - first)
        self._inner = float(reaches[inner].max(initial=-np.inf))
        importance = cloud.columns.get("importance")
        self._slope = 1.0 if importance is None else float(importance[others[inner]].max(initial=0))

    def ball(self, moved: Array) -> LiveBall:
        points = self._part.points.copy()
        points[np.searchsorted(self._band, self._rows)] = moved
        chosen = self._part.changed(points=points).search(EPS, 0, self._near, lambda: None)
        self._near = chosen.center
        # However the centre has moved, the ball holds the inner points.
        way = float(self._cloud.space.distances(self._first[None], chosen.center)[0])
        radius = max(chosen.radius, self._inner + self._slope * way)
        left_out = np.sort(np.append(self._far, self._band[chosen.rows]))
        if not np.array_equal(left_out, self._left_out):  # else their picture is kept
            self._left_out = left_out
        return LiveBall(chosen.center, radius, points[chosen.held_by], self._left_out, False)


class LiveSolver:
    def __init__(self, cloud: Cloud, rows: Indices) -> None:
        if cloud.group and cloud.k:  # the outliers are chosen again when the drag ends
            cloud = cloud.without(cloud.guess().rows)
        self._cloud, self._rows = cloud, rows
        self._outer: OuterPoints | None = None
        self._working = NO_ROWS
        self._outliers = LiveOutliers(cloud, rows) if cloud.k else None
        still = cloud.posed.copy()
        still[rows] = False
        if np.count_nonzero(still) > DIRECT >= len(rows) and cloud.space.is_flat and not cloud.k:
            problem = cloud.changed(on=still).problem()
            if isinstance(problem, PointProblem) and not problem.is_trivial:
                self._outer, self._working = OuterPoints(problem), first_working_set(problem)
                self._task = Task(problem, problem.evaluator(), EPS)

    def ball(self, moved: Array) -> LiveBall | None:
        """The ball with the dragged rows at these places; None if no point is switched on."""
        cloud = self._cloud
        if self._outliers is not None:
            return self._outliers.ball(moved)
        if self._outer is not None:
            on = cloud.posed[self._rows]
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
        return LiveBall(problem.units.to_user(move.x), problem.score_of(move.value or 0.0), support)
