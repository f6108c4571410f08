"""Any maximum of smooth functions, in the user's own units. It reports f itself."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.checks import InputError, checked_array, real_array
from mbsviz.solver.functions.convexity import Convexity, where
from mbsviz.solver.functions.differences import bulk_of
from mbsviz.solver.functions.pieces import FunctionPieces
from mbsviz.solver.functions.sizes import FAR, change_near, gap_at, unit_at
from mbsviz.solver.functions.source import Source
from mbsviz.solver.functions.theory import FunctionTheory
from mbsviz.solver.minimax.certificate import Proof, Weights
from mbsviz.solver.minimax.objective import Evaluator, WholeEvaluator
from mbsviz.solver.minimax.pieces import VAST, maxima_of
from mbsviz.solver.minimax.problem import Problem, Sampler, Slice
from mbsviz.solver.minimax.traits import CONSTANTS, STRONG, Terms
from mbsviz.solver.minimax.units import Units

ENDLESS = 1e100  # times the first size of x, or of f


def offers_of(source: Source) -> frozenset[str]:
    if source.alphas is None or source.alphas.min() <= 0:
        return frozenset()
    return frozenset({STRONG} if source.quadratics is None else {STRONG, CONSTANTS})


def _onwards(way: Array) -> list[Array]:
    """Ways 10¹⁰ times as long: straight on, and bent ever more towards the farthest variable.

    The first bend follows a valley such as y = x², and the others keep inside one such as y = eˣ.
    """
    digits = np.log1p(np.abs(way))
    return [way * 1e10 ** ((digits / digits.max()) ** bend) for bend in (0, 1, 1.5, 2, 3)]


class Functions(Problem):
    terms = Terms(
        title="Functions",
        item="function",
        score="value",
        reach="Value",
        score_means="the largest of the functions at this step's x",
        lower_means="Σ pᵢ fᵢ is nowhere below V.\nIt needs strong convexity",
        piece="f_i({x})",
        mean="{x} − ∇g / Σ p_i α_i",
        bound="Σ p_i f_i − |∇g|² / (2 Σ p_i α_i)",
        place="point",
        centre="the point",
        best="Best value",
        mean_alpha="Σ p_i α_i",
        value_unit="value",
        root="",
        error="(best value − lower bound) ÷ max(|best value|, u)",
    )
    finest = 1e-10

    def __init__(self, source: Source, start: ArrayLike | None = None) -> None:
        self.source, self.convexity = source, Convexity(source)
        self.n = self.given = source.n
        self.d = source.d
        self._start = (
            source.start
            if start is None
            else checked_array(
                np.atleast_1d(real_array(start, "the start")), "the start", (self.d,)
            )
        )
        self.first_value = self._checked_start()
        is_measured = source.unit > 0 and np.array_equal(self._start, source.start)
        self.unit = source.unit if is_measured else unit_at(source, self._start)
        self.extent = max(1.0, math.hypot(*self._start))
        self.units = Units(np.zeros(self.d), 1.0, 1.0, 0.0, self.extent)
        least, self.offers = None, offers_of(source)
        if self.convexity.is_strong and (parts := source.quadratics) is not None:
            bottoms = np.linalg.solve(parts.curves, -parts.slopes[..., None])[..., 0]
            bounds = [self.bound(Weights.on_one(k), x, math.inf) for k, x in enumerate(bottoms)]
            least = np.array(bounds)
            self.floor = Proof(max(bounds), Weights.on_one(int(least.argmax())))
            self.unit = self._unit_of_bowls(np.asarray(bottoms, np.float64), max(bounds))
        self.theory = FunctionTheory(self.n, self.first_value, self.unit, source.quadratics, least)

    @property
    def may_settle(self) -> bool:  # type: ignore[override]
        return not self.convexity.is_strong

    @property
    def can_prove(self) -> bool:  # type: ignore[override]
        return self.convexity.alphas is not None and bool(self.convexity.alphas.max() > 0)

    @property
    def start(self) -> Array:
        return self._start

    def pieces(self, index: Indices | None = None) -> FunctionPieces:
        return FunctionPieces(self.source, self.convexity, self._start, self.unit, index)

    def evaluator(self, screened: bool = True) -> Evaluator:
        return PlainEvaluator(self)

    def sampler(self) -> Sampler:
        return _FunctionSampler(self.source)

    def bound(self, weights: Weights, x: Array, s: float) -> float:
        if not self.can_prove or (bound := super().bound(weights, x, s)) == -math.inf:
            return -math.inf
        index, p = weights.sparse()
        with np.errstate(all="ignore"):
            noise = self.source.noise(x, self.bulk(self.source.values(x).max()))
            return bound - float(np.nan_to_num(noise[index], nan=VAST) @ p)

    def size(self, value: float) -> float:
        return max(abs(value), self.unit)

    def bulk(self, value: float) -> float:
        return bulk_of(value, self.unit)

    def first_gap(self, value: float) -> float:
        change = change_near(self.source, self._start)
        return max(self.size(value), min(change, 100 * self.size(value)))

    def is_unbounded(self, x: Array, value: float) -> bool:
        """Far may only mean small units, so f must also keep falling onwards from there."""
        if not (self.may_settle and value < self.first_value):
            return False
        way = x - self._start
        if math.hypot(*way) < FAR * self.extent and value > -FAR * self.size(self.first_value):
            return False
        pieces, lowest = self.pieces(), min(-ENDLESS, FAR * self.first_value)
        while math.hypot(*way) < ENDLESS * self.extent and value > lowest:
            for onward in _onwards(way):
                lower = float(pieces.values(self._start + onward, is_probe=True).max())
                if lower < value - 1e-3 * self.size(value):
                    break
            else:
                return False
            way, value = onward, lower
        return True

    def score_of(self, value: float) -> float:
        return value

    def error(self, score: float, lower: float) -> float:
        return max(0.0, (score - lower) / self.size(score))

    def errors(self, radii: Array, lower: Array | float) -> Array:
        return np.maximum(0.0, (radii - lower) / self.sizes(radii))

    def sizes(self, values: Array) -> Array:
        return np.maximum(np.abs(values), self.unit)

    def proves(self, score: float, lower: float, eps: float) -> bool:
        return score - lower <= self.allowed_gap(eps, lower, score)

    def allowed_gap(self, eps: float, bound: float, value: float) -> float:
        return gap_at(value, eps, self.unit)

    def _unit_of_bowls(self, bottoms: Array, lower: float) -> float:
        """The bottoms of quadratics bracket the least f, wherever the start is."""
        assert self.source.alphas is not None
        with np.errstate(all="ignore"):
            values = self.source.at_places(bottoms)
        upper = float(values.max(axis=0).min())
        spread = upper - float(values.diagonal().max())
        for_zero = min(self.unit, float(self.source.alphas.min()) / 2)
        # Less than this may be the rounding in the bottoms, which `lower` has allowed for.
        sizes = [size for size in (-upper, spread / 10) if 1e-12 * for_zero < size < VAST]
        return max(0.0, lower, *sizes) or for_zero

    def _checked_start(self) -> float:
        x, what = self._start, "Function"
        with np.errstate(all="ignore"):
            values = self.source.values(x)
            bad = np.flatnonzero(~(np.abs(values) < VAST))
            if len(bad) == 0 and self.source.has_gradients:
                bad = np.flatnonzero(~np.isfinite(self.source.gradients(x)).all(axis=1))
                what = "The gradient of function"
        if len(bad):
            cause = f"{what} {bad[0] + 1} is NaN, infinite or vast at the start {where(x)}."
            raise InputError(f"{cause} Start elsewhere.")
        return float(values.max())


class _FunctionSampler:
    def __init__(self, source: Source) -> None:
        self._source, self.is_quick = source, source.nodes > 10_000

    def pieces(self, at: Slice, index: Indices) -> Array:
        places = at.through + at.offsets().reshape(-1, self._source.d)
        with np.errstate(all="ignore"):
            values = self._source.at_places(places)[index]
        return np.clip(values, -VAST, VAST).reshape(len(index), len(at.v), len(at.u))

    def maxima(self, at: Slice, s: float, checkpoint: Callable[[], None]) -> Array:
        fields, every = np.empty((3, len(at.v), len(at.u))), np.arange(self._source.n)
        size = 1 + self._source.nodes // len(at.u)
        for first in range(0, len(at.v), size):
            checkpoint()
            rows = slice(first, first + size)
            fields[:, rows] = maxima_of(self.pieces(at._replace(v=at.v[rows]), every), s)
        return fields


class PlainEvaluator(WholeEvaluator):
    def __init__(self, problem: Functions) -> None:
        self._pieces, self._problem = problem.pieces(), problem
        super().__init__(self._pieces)

    def remarks(self, x: Array, weights: Weights) -> list[str]:
        if self._problem.is_unbounded(x, self._pieces.farthest(x)[1]):
            return [f"f falls without bound: it is still falling at {where(x)}."]
        return self._pieces.remarks(x, weights)
