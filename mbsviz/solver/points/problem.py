"""What the problems about points share, once the points are prepared."""

from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.objective import Evaluator
from mbsviz.solver.minimax.problem import Sampler
from mbsviz.solver.points.plane import PointSampler
from mbsviz.solver.points.prepared import PreparedPoints
from mbsviz.solver.points.screening import Screen


class PointProblem(PreparedPoints):
    def evaluator(self, screened: bool = True) -> Evaluator:
        return Screen(self, screened)

    def sampler(self) -> Sampler:
        return PointSampler(self)

    def lifted_points(self) -> Array:
        return self.points.copy()

    def free_bound(self) -> float:
        first = self.evaluator().farthest(self.start)[1]
        return first / (1 + self.theory.spread) ** 2 * (1 - 1e-14)
