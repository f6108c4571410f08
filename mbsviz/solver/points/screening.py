"""Evaluating f and g_s on only the points that can matter, with the same results to rounding.

A point with s (f − f_i) > 37 + log n has a weight that float64 cannot see. The list of the others
is made for a small ball around an anchor, and made again when a query leaves that ball.
"""

import math

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.pieces import Pieces, Smooth
from mbsviz.solver.points.distances import past_rounding
from mbsviz.solver.points.outer import OuterPoints
from mbsviz.solver.points.prepared import PreparedPoints

MARGIN = 0.02  # the ball's radius, as a share of the cloud's
INVISIBLE = 37.0  # exp(−37) is below half the rounding step of 1
WORTH_SCREENING = 1500  # on fewer points a step is all overhead anyway


class Screen:
    def __init__(self, problem: PreparedPoints, enabled: bool = True) -> None:
        self.problem = problem
        self.outer = OuterPoints(problem)
        self._evaluations = 0
        self._anchor: list[float] = []
        self._margin = MARGIN * problem.extent
        self._s = math.inf
        # Invariant: unless these are all the pieces, they hold every one with a visible weight, for
        # any s ≥ `_s`, anywhere within `_margin` of `_anchor`.
        self._listed = problem.pieces(np.array([problem.outermost]))
        self._rest, self._next_rest = 0.0, 32.0
        if not enabled or problem.n < WORTH_SCREENING:
            self._use_all()
            self._rest = math.inf

    @property
    def evaluations(self) -> int:
        return self._evaluations + self.outer.evaluations

    def pieces(self) -> Pieces:
        return self.problem.pieces()

    def remarks(self, x: Array, weights: Weights) -> list[str]:
        return []

    def charge(self, evaluations: int) -> None:
        self._evaluations += evaluations

    def farthest(self, x: Array) -> tuple[int, float]:
        self._cover(x, math.inf)
        self._evaluations += self._listed.n
        return self._listed.farthest(x)

    def smooth(self, y: Array, s: float) -> Smooth:
        self._cover(y, s)
        self._evaluations += self._listed.n
        return self._listed.smooth(y, s)

    def measure(self, x: Array, about: float) -> float:
        problem, counted = self.problem, self.outer.evaluations
        center, least = problem.units.to_user(x), about * (1 - 1e-9)
        if not x.any():  # the problem has measured from its origin already
            radius = problem.enclosing(center, problem.rim.points)
            tied = radius**2 < problem.rim.floor * problem.weight**2 * (1 + 1e-12)
            return past_rounding(radius, problem.d) if tied else radius
        possible_faults = self.outer.possible_faults(
            problem.units.to_unit(center), least / problem.score_of(1.0)
        )
        self.outer.evaluations = counted  # the driver's check is not the method's work
        if possible_faults is not None and len(possible_faults):
            radius = problem.enclosing(center, possible_faults)
            if radius >= least:
                return radius
        return problem.enclosing(center, None)

    def _cover(self, x: Array, s: float) -> None:
        if self._listed.index is None:
            self._rest -= 1
            if self._rest > 0 or s == math.inf != self._s:
                return
        elif self._anchor and s >= self._s and math.dist(x.tolist(), self._anchor) <= self._margin:
            return
        # A query for f alone keeps the list wide enough for the smoothing beside it.
        self._rebuild(x, self._s if s == math.inf else s)

    def _rebuild(self, x: Array, s: float) -> None:
        self._anchor, self._s = x.tolist(), s
        self._evaluations += self._listed.n
        index = self.outer.possible_faults(x, self._least_distance(self._listed.farthest(x)[1]))
        if index is None:
            # Screening cannot help here, so try again only after ever longer rests.
            self._use_all()
            self._rest, self._next_rest = self._next_rest, 4 * self._next_rest
            return
        possible_faults = self.problem.pieces(index)
        self._evaluations += possible_faults.n
        values = possible_faults.values(x)
        self._listed = possible_faults.kept(
            values >= self._least_distance(float(values.max())) ** 2
        )

    def _least_distance(self, value: float) -> float:
        """How far from the anchor a point must reach to matter, if f(anchor) ≥ value."""
        farthest = max(0.0, math.sqrt(max(value, 0.0)) - self._margin)
        visible = farthest**2 - (INVISIBLE + math.log(self.problem.n)) / self._s
        return max(0.0, math.sqrt(max(visible, 0.0)) - self._margin)

    def _use_all(self) -> None:
        if self._listed.index is not None:
            self._listed = self.problem.pieces()
