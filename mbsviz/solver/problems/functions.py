"""Any maximum of smooth functions, in the user's own units. It reports f itself."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.certificate import Proof, Weights
from mbsviz.solver.checks import InputError, checked_array, real_array
from mbsviz.solver.functions.pieces import FunctionPieces, PlainEvaluator, where
from mbsviz.solver.functions.source import Source
from mbsviz.solver.functions.theory import FunctionTheory
from mbsviz.solver.pieces import LEAST_EXPONENT, VAST, Pieces
from mbsviz.solver.problem import CONSTANTS, STRONG, Evaluator, Problem, Terms

FAR, BOTTOMLESS = 1e12, -1e100  # times the first size of x, and a value of f


def offers_of(source: Source) -> frozenset[str]:
    if source.alphas is None or source.alphas.min() <= 0:
        return frozenset()
    return frozenset({STRONG} if source.quadratics is None else {STRONG, CONSTANTS})


class Functions(Problem):
    terms = Terms(
        title="Functions",
        item="function",
        radius="value",
        reach="Value",
        radius_means="the largest of the functions at this step's x",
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
        error="(best value − lower bound) ÷ max(1, |best value|)",
    )
    scale = area = 1.0
    finest = 1e-10

    def __init__(self, source: Source, start: ArrayLike | None = None) -> None:
        self.source, self.alphas, self.remarks = source, source.alphas, list(source.remarks)
        self.n = self.given = source.n
        self.is_quick = source.nodes > 10_000
        self.d, self.origin = source.d, np.zeros(source.d)
        self._start = (
            source.start
            if start is None
            else checked_array(
                np.atleast_1d(real_array(start, "the start")), "the start", (self.d,)
            )
        )
        self._first = self._checked_start()
        self.extent, self.grain = max(1.0, math.hypot(*self._start)), 0.0
        least, self.offers = None, offers_of(source)
        if self.is_strongly_convex and (parts := source.quadratics) is not None:
            bottoms = np.linalg.solve(parts.curves, -parts.slopes[..., None])[..., 0]
            bounds = [self.bound(Weights.on_one(k), x, math.inf) for k, x in enumerate(bottoms)]
            least = np.array(bounds)
            self.floor = Proof(max(bounds), Weights.on_one(int(least.argmax())))
        self.theory = FunctionTheory(self.n, self._first, source.quadratics, least)

    @property
    def is_strongly_convex(self) -> bool:
        return self.alphas is not None and bool(self.alphas.min() > 0)

    @property
    def may_settle(self) -> bool:  # type: ignore[override]
        return not self.is_strongly_convex

    @property
    def can_prove(self) -> bool:  # type: ignore[override]
        return self.alphas is not None and bool(self.alphas.max() > 0)

    @property
    def start(self) -> Array:
        return self._start

    def reach_from(self, x: Array) -> float:
        return max(1.0, math.dist(x, self._start))

    def pieces(self, index: Indices | None = None) -> Pieces:
        return FunctionPieces(self, index)

    def evaluator(self, screened: bool = True) -> Evaluator:
        return PlainEvaluator(self)

    def bound(self, weights: Weights, x: Array, s: float) -> float:
        if self.source.alpha_is_claimed and self.alphas is not None:
            with np.errstate(all="ignore"):  # a false α could prove anything before any step
                heavy = np.argsort(-weights.dense(self.n))[:20]
                self.check_hessians(FunctionPieces(self, None), heavy, x)
        return super().bound(weights, x, s)

    def check_hessians(self, pieces: FunctionPieces, which: Indices, x: Array) -> None:
        least, noise = np.full(self.n, math.inf), np.zeros(self.n)
        for k in which.tolist():
            hessian = self.source.hessian(x, (np.arange(self.n) == k).astype(float))
            if np.isfinite(hessian).all():
                eigenvalues = np.linalg.eigvalsh(hessian)
                least[k] = eigenvalues[0]
                noise[k] = 1e-5 * (np.abs(eigenvalues).max() + self.size(self._first))
        pieces.check_curvatures(least + noise, least, x)

    def withdraw_alpha(self, why: str) -> None:
        self.alphas = None
        self.remarks.append(why)

    def size(self, value: float) -> float:
        return max(1.0, abs(value))

    def is_unbounded(self, x: Array, value: float) -> bool:
        is_far = math.hypot(*x) > FAR * self.extent and value < self._first
        return self.may_settle and (is_far or value < min(BOTTOMLESS, FAR * self._first))

    def radius_of(self, value: float) -> float:
        return value

    def error(self, radius: float, lower: float) -> float:
        return max(0.0, (radius - lower) / self.size(radius))

    def proves(self, radius: float, lower: float, eps: float) -> bool:
        return radius - lower <= eps * self.size(radius)

    def allowed_gap(self, eps: float, bound: float, value: float) -> float:
        return eps * self.size(value)

    def pieces_on_plane(
        self, through: Array, directions: Array, u: Array, v: Array, index: Indices
    ) -> Array:
        places = through + np.stack(np.meshgrid(u, v), axis=-1).reshape(-1, 2) @ directions
        with np.errstate(all="ignore"):
            values = self.source.at_places(places)[index]
        return np.clip(values, -VAST, VAST).reshape(len(index), len(v), len(u))

    def on_plane(
        self,
        through: Array,
        directions: Array,
        u: Array,
        v: Array,
        s: float,
        breathe: Callable[[], None],
    ) -> Array:
        fields = np.empty((3, len(v), len(u)))
        size = 1 + self.source.nodes // len(u)
        for first in range(0, len(v), size):
            breathe()
            rows = slice(first, first + size)
            values = self.pieces_on_plane(through, directions, u, v[rows], np.arange(self.n))
            fields[:2, rows], fields[2, rows] = (top := values.max(axis=0)), values.argmax(axis=0)
            if s < math.inf:
                fields[1, rows] += (
                    np.log(np.exp(np.maximum(s * (values - top), LEAST_EXPONENT)).sum(axis=0)) / s
                )
        return fields

    def _checked_start(self) -> float:
        x, what = self._start, "Function"
        with np.errstate(all="ignore"):
            values = self.source.values(x)
            bad = np.flatnonzero(~(np.abs(values) < VAST))
            if len(bad) == 0:
                bad = np.flatnonzero(~np.isfinite(self.source.gradients(x)).all(axis=1))
                what = "The gradient of function"
        if len(bad):
            cause = f"{what} {bad[0] + 1} is NaN, infinite or vast at the start {where(x)}."
            raise InputError(f"{cause} Start elsewhere.")
        return float(values.max())
