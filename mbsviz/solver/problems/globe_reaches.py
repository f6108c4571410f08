"""Places on the globe with an importance or a radius in km: f_i = w_i² (R θ_i + r_i)².

The methods work on a chart whose middle is near the answer. The pieces are not convex there, so
the proof does not come from α: it is `least_reach`, which holds for any weights.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import NoAnswer
from mbsviz.solver.minimax.certificate import Proof, Weights
from mbsviz.solver.minimax.objective import Evaluator, WholeEvaluator
from mbsviz.solver.minimax.pieces import maxima_of
from mbsviz.solver.minimax.problem import Problem, Sampler, Slice
from mbsviz.solver.minimax.traits import Terms
from mbsviz.solver.points.chart import ChartPieces, ChartUnits, least_reach
from mbsviz.solver.points.earth import (
    EARTH,
    GRAIN,
    angles_between,
    frame_at,
    places_of,
    travelled,
    unit_vectors,
)
from mbsviz.solver.points.pieces import Columns
from mbsviz.solver.points.spaces import GLOBE
from mbsviz.solver.points.theory import PointTheory, relative_gap
from mbsviz.solver.problems.balls import BallShape
from mbsviz.solver.problems.globe import Globe
from mbsviz.solver.problems.sites import important_rows
from mbsviz.solver.running.driver import Run
from mbsviz.solver.running.results import Status
from mbsviz.solver.running.settings import Settings

SHAPE = BallShape()
NEARBY = math.radians(30)  # places this near their mean need no search for the chart's middle
WORKING = 200  # places that the search adds at a time
TOO_SPREAD = (
    "These places are spread so evenly round the Earth that no centre can be proven the best: the "
    "problem is then not convex. Leave out, or switch off, the places on the far side."
)


def terms_for(radii: bool, importance: bool) -> Terms:
    w, distance = ("w_i² " if importance else ""), "(R θ_i({x}) + r_i)" if radii else "(R θ_i({x}))"
    alpha, side = "Σ 2 p_i w_i²" if importance else "2", ("'s far side" if radii else "")
    distance = "importance × distance" if importance else "distance"
    return replace(
        Globe.terms,
        title=("Weighted caps" if importance else "Caps on the globe")
        if radii
        else "Sites on the globe",
        score="worst reach" if importance else "radius",
        best="Best so far" if importance else "Best radius",
        reach="Reach" if importance else "Far side (km)",
        score_means=f"the largest {distance} in km to a place{side}",
        lower_means="The weights show that no centre\non the globe can do better",
        piece=f"{w}{distance}²",
        mean=f"{{x}} − ∇g / {alpha}",
        mean_alpha=alpha,
        bound="the least ρ² with Σ q_i cos((ρ / w_i − r_i) / R) ≤ |Σ q_i b_i|",
        rounded=f"f_i − (1 + z − √(1 + z²)) / s, with z = 2 s {w}r_i R θ_i({{x}})" if radii else "",
        centre="the centre, in km east and north on the chart",
        value_unit="squared reach",
    )


class GlobeReaches(Problem):
    space = GLOBE
    offers: frozenset[str] = frozenset()
    is_convex = False
    finest = 1e-11
    d = 2

    def __init__(
        self,
        points: Array,
        columns: Columns,
        rows: Indices | None = None,
        middle: Array | None = None,
    ) -> None:
        """The chart touches the Earth at `middle`, or else at a place that is found for it."""
        GLOBE.check(points)
        self.terms = terms_for("radii" in columns, "importance" in columns)
        rows = important_rows(points, columns, rows) if "importance" in columns else rows
        self.given, self.rows, own = len(points), rows, slice(None) if rows is None else rows
        self._places, self.n = points[own], len(points if rows is None else rows)
        self._columns = {"importance": np.ones(self.n), "radii": np.zeros(self.n)}
        self._columns |= {name: column[own] for name, column in columns.items()}
        self._vectors, w = unit_vectors(self._places), self._columns["importance"]
        largest = int((w * self._columns["radii"]).argmax())
        least = float(w[largest] * self._columns["radii"][largest])
        self.is_trivial = bool(self.reaches_from(self._places[largest]).max() <= least)
        self._mean = places_of(np.square(w / w.max()) @ self._vectors)
        if middle is None:
            middle = self._places[largest] if self.is_trivial else self._middle_for_chart()
        self._weight = 2.0 ** math.ceil(math.log2(w.max()))
        length = float(self.reaches_from(middle).max()) / self._weight
        scale = 2.0 ** math.frexp(length)[1]
        self.extent, self._rounding = length / scale, GRAIN * EARTH * self._weight
        grain, width = 8 * GRAIN * EARTH / scale, math.degrees(min(length / EARTH, math.pi))
        area = (scale * self._weight) ** 2
        self.units = ChartUnits(np.zeros(2), scale, area, grain, width, middle.copy())
        self._local = frame_at(middle) @ self._vectors.T
        self._own = {"importance": w / self._weight, "radii": self._columns["radii"] / scale}
        self.floor = Proof((least / (scale * self._weight)) ** 2, Weights.on_one(largest))
        self._least = least
        alpha, heaviest = 2 * float(self._own["importance"].min()) ** 2, w.max() / self._weight
        self.theory = PointTheory(max(self.n, 2), alpha, heaviest, rounded="radii" in columns)

    @property
    def start(self) -> Array:
        """The mean under w_i², or the chart's middle if that mean is far from it."""
        is_near = GLOBE.distances(self._mean[None], self.units.to_user(np.zeros(2)))[0] < EARTH
        return self.units.to_unit(self._mean) if is_near and not self.is_trivial else np.zeros(2)

    def pieces(self, index: Indices | None = None) -> ChartPieces:
        some = slice(None) if index is None else index
        columns = {name: column[some] for name, column in self._own.items()}
        return ChartPieces(SHAPE, index, self._local[:, some], columns, EARTH / self.units.scale)

    def evaluator(self, screened: bool = True) -> Evaluator:
        return _ReachEvaluator(self)

    def sampler(self) -> Sampler:
        return _ReachSampler(self._vectors, self._columns)

    def bound(self, weights: Weights, x: Array, s: float) -> float:
        if not (weights.values.min(initial=0) >= 0 and 0 < weights.values.sum() < np.inf):
            return -np.inf
        index, p = weights.sparse()
        pieces = self.pieces(index[p > 1e-20])
        near = pieces.near(x, s)
        q, guess = near.tangent_weights(p[p > 1e-20]), math.sqrt(near.values.max())
        return least_reach(q, pieces.vectors, pieces.columns, pieces.radian, guess) ** 2

    def score_of(self, value: float) -> float:
        return max(self._unrounded(value) - 2 * self._rounding, self._least)

    def score_at(self, x: Array, value: float) -> float:
        return self._least if self.is_trivial else self._unrounded(value) + 4 * self._rounding

    def allowed_gap(self, eps: float, bound: float, value: float) -> float:
        return relative_gap(eps) * bound

    def is_unbounded(self, x: Array, value: float) -> bool:
        """No reach can grow without end, but x can: here it is at the chart's horizon."""
        return math.hypot(*x) * self.units.scale > 1e4 * EARTH

    def lifted_points(self) -> Array:
        """Places that are 90° or more from the chart's middle are not on it, and are NaN."""
        return (EARTH * self._local[:2] / np.where(self._local[2] > 0, self._local[2], np.nan)).T

    def measure(self, x: Array) -> float:
        """The worst reach from the centre that the user gets, rounded up."""
        worst = float(self.reaches_from(self.units.to_user(x)).max())
        return worst if self.is_trivial else worst * (1 + 4e-16) + self._rounding

    def reaches_from(self, place: Array) -> Array:
        distances = EARTH * angles_between(self._vectors, unit_vectors(place))
        return SHAPE.reach(distances, self._columns)

    def _unrounded(self, value: float) -> float:
        return math.sqrt(max(value, 0.0)) * self.units.scale * self._weight

    def _middle_for_chart(self) -> Array:
        """The places' mean if they are close together, and otherwise the answer itself."""
        if angles_between(self._vectors, unit_vectors(self._mean)).max() < NEARBY:
            return self._mean
        heaviest = np.argsort(-self._columns["importance"], kind="stable")[:3]
        for middle in self._mean, *self._places[heaviest]:
            if (found := self._answer_from(middle)) is not None:
                return found
        raise NoAnswer(TOO_SPREAD)

    def _answer_from(self, middle: Array) -> Array | None:
        """Solve for the places that are worst off, move the chart there, and repeat."""
        working, failures, radius = np.arange(0, self.n, 1 + self.n // WORKING), 0, -math.inf
        while failures < 3:
            reaches = self.reaches_from(middle)
            if reaches.max() <= radius * (1 + 1e-9):
                return middle
            working = np.union1d(
                working, np.argpartition(reaches, -min(self.n, WORKING))[-WORKING:]
            )
            part = GlobeReaches(self._places, self._columns, working, middle)
            here = Settings(1e-6, "newton", max_steps=80, start=tuple(middle.tolist()))
            ball = Run(part, here).finish()
            is_proven = ball.status == Status.CERTIFIED
            middle, radius = ball.center, ball.radius if is_proven else -math.inf
            failures += not is_proven
        return None


class _ReachEvaluator(WholeEvaluator):
    def __init__(self, problem: GlobeReaches) -> None:
        super().__init__(problem.pieces())
        self._problem = problem

    def measure(self, x: Array, about: float) -> float:
        return self._problem.measure(x)


class _ReachSampler:
    """Samples on the surface, with u and v in km."""

    is_quick = True

    def __init__(self, vectors: Array, columns: Columns) -> None:
        self._vectors, self._columns = vectors, columns

    def maxima(self, at: Slice, s: float, checkpoint: Callable[[], None]) -> Array:
        nodes = travelled(at.through, at.offsets()).reshape(-1, 1, 3)
        fields, size = np.empty((3, len(nodes))), 1 + 200_000 // len(self._vectors)
        for first in range(0, len(nodes), size):
            checkpoint()
            distances = EARTH * angles_between(nodes[first : first + size], self._vectors)
            rounding = SHAPE.bend(distances**2, self._columns, s).rounding
            values = np.square(SHAPE.reach(distances, self._columns))
            fields[:, first : first + size] = maxima_of(
                values.T, s, None if rounding is None else rounding.T
            )
        return fields.reshape(3, len(at.v), len(at.u))

    def pieces(self, at: Slice, index: Indices) -> Array:
        nodes = travelled(at.through, at.offsets())[..., None, :]
        columns = {name: column[index] for name, column in self._columns.items()}
        reaches = SHAPE.reach(EARTH * angles_between(nodes, self._vectors[index]), columns)
        return np.moveaxis(np.square(reaches), -1, 0)
