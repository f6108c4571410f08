"""A core set: the few pieces that a farthest-point method has picked, with their weights."""

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.running.task import Move, Task


class CoreSet:
    def __init__(self, task: Task, weights: Weights) -> None:
        self._problem = task.problem
        self._origin = np.zeros(task.problem.d)
        self.points: Indices = weights.sparse()[0]
        self.p: Array = weights.values
        self.pieces = task.problem.pieces(self.points)
        self._positions = {int(point): k for k, point in enumerate(self.points)}

    def position(self, point: int) -> int:
        """Where the point is kept. A new one joins with weight 0."""
        if point not in self._positions:
            self._positions[point] = len(self.points)
            self.points, self.p = np.append(self.points, point), np.append(self.p, 0.0)
            self.pieces = self._problem.pieces(self.points)
        return self._positions[point]

    def shift(self, point: int, share: float) -> None:
        """Move this share of all weight to the point; a negative share takes weight from it."""
        k = self.position(point)
        self.p = self.p * (1 - share)  # a new array: moves that were yielded keep the old one
        self.p[k] = max(0.0, self.p[k] + share)

    def mean_and_bound(self, x: Array | None = None) -> tuple[Array, float]:
        """For plain points, neither depends on x."""
        at = self._origin if x is None else x
        return self.pieces.mean_and_bound(self.p, float(np.add.reduce(self.p)), at)

    def move(self, x: Array, value: float, bound: float) -> Move:
        weights = Weights(self.points, self.p)
        return Move(x, value, bound, weights, weights.heaviest())
