"""A source's functions as pieces. They note what a run meets that it ought to be told about."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.certificate import Weights, lower_bound
from mbsviz.solver.pieces import VAST, Near, Pieces, Smooth

if TYPE_CHECKING:
    from mbsviz.solver.points.outer import OuterPoints
    from mbsviz.solver.problems.functions import Functions


def where(x: Array) -> str:
    return "(" + ", ".join([*(f"{v:.4g}" for v in x[:4].tolist()), *["…"] * (len(x) > 4)]) + ")"


class FunctionPieces(Pieces):
    def __init__(self, problem: "Functions", index: Indices | None) -> None:
        self.problem, self.source, self.index = problem, problem.source, index
        self.n = problem.n if index is None else len(index)
        self.notes: dict[str, str] = {}  # by kind, the first of each
        self._own = slice(None) if index is None else index
        self._before: tuple[Array, Array] | None = None

    def values(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            values = self.source.values(x)[self._own]
        if not np.abs(values).max() < VAST:
            for k in np.flatnonzero(~np.isfinite(values))[:1].tolist():
                self._note_nan(f"Function {k + 1}", x)
            values = np.clip(np.nan_to_num(values, nan=VAST, neginf=VAST), -VAST, VAST)
        return values

    def near(self, x: Array, s: float) -> Near:
        values = self.values(x)
        with np.errstate(all="ignore"):
            gradients = self.source.gradients(x)[self._own]
            is_sound = np.abs(gradients).max(axis=1) < VAST**0.4
            if is_sound.all() and values.max() < VAST:
                self._check_convexity(x, gradients)
            else:
                top = int(values.argmax())
                if not is_sound[top] and abs(values[top]) < VAST:
                    self._note_nan(f"The gradient of function {top + 1}", x)
                    values = np.full_like(values, VAST)
                gradients = np.where(is_sound[:, None], gradients, 0.0)
        return _Near(self, x, values, gradients.T / 2)

    def alpha(self, p: Array) -> float:
        alphas = self.problem.alphas
        return 0.0 if alphas is None else float(alphas[self._own].dot(p))

    def evenness(self, near: Near, p: Array, alpha: float) -> float:
        squares = np.einsum("ij,ij->j", near.slopes, near.slopes)
        return min(
            1.0, (float(p.dot(squares)) + 1e-300) / (float(squares[p > 1e-12].max()) + 1e-300)
        )

    def gap(self, mean: float, pull: Array, alpha: float, x: Array) -> tuple[float, float]:
        bound, optimisation = lower_bound(mean, pull, alpha, self.n)
        if self.problem.is_strongly_convex:
            return bound, optimisation
        # How much lower f can be within that distance, if it is convex there.
        return bound, min(optimisation, 2 * math.hypot(*pull) * self.problem.reach_from(x))

    def _note_nan(self, what: str, x: Array) -> None:
        self.notes.setdefault("nan", f"{what} is NaN or infinite at {where(x)}.")

    def _check_convexity(self, x: Array, gradients: Array) -> None:
        """Between the last two places, each gradient must turn by α or more."""
        before, self._before = self._before, (x, gradients)
        if before is None or self.index is not None:
            return
        step = x - before[0]
        length = math.hypot(*step)
        if length < 1e-4 * max(1.0, math.hypot(*x)):
            self._before = before  # too close to tell
            return
        curvatures = (gradients - before[1]) @ step / length**2
        noise = (
            1e-6 * (np.abs(gradients).max(axis=1) + np.abs(before[1]).max(axis=1) + 1e-3) / length
        )
        self.check_curvatures(curvatures + noise, curvatures, x)

    def check_curvatures(self, at_most: Array, about: Array, x: Array) -> None:
        alphas = self.problem.alphas
        if self.source.alpha_is_claimed and alphas is not None and (at_most < 0.999 * alphas).any():
            k = int((at_most < 0.999 * alphas).argmax())
            self.problem.withdraw_alpha(
                f"`alpha` is {alphas[k]:g}, but near {where(x)} function {k + 1} curves by only "
                f"{about[k]:.4g}. So it is not used, and nothing is proven."
            )
        if at_most.min() < 0:
            self.notes.setdefault(
                "curvature",
                f"Function {int(at_most.argmin()) + 1} has negative curvature near {where(x)}. "
                "It is not convex, so f may be lower elsewhere.",
            )


class _Near(Near):
    def __init__(self, pieces: FunctionPieces, x: Array, values: Array, slopes: Array) -> None:
        self._pieces, self._x, self.values, self.slopes = pieces, x, values, slopes
        self.noise = 4e-16 * pieces.problem.size(float(values.max()))

    def add_curvature(self, p: Array, result: Array) -> None:
        """Negative curvature is turned over, and some is added, so that the step leads down and
        is no longer than a few times the way so far."""
        pieces = self._pieces
        with np.errstate(all="ignore"):
            hessian = np.nan_to_num(pieces.source.hessian(self._x, p), posinf=0, neginf=0)
        eigenvalues, axes = np.linalg.eigh(np.clip(hessian, -1e100, 1e100) / 2)
        damping = math.hypot(*self.slopes.dot(p)) / (4 * pieces.problem.reach_from(self._x))
        result += (axes * np.maximum(np.abs(eigenvalues), max(damping, 1e-200))) @ axes.T

    def along(self, step: Array) -> Callable[[float], tuple[Array, Array | None]]:
        return lambda share: (self._pieces.values(self._x + share * step) - self.values, None)


class PlainEvaluator:
    """Works out every piece every time."""

    outer: "OuterPoints | None" = None

    def __init__(self, problem: "Functions") -> None:
        self._pieces, self._problem = FunctionPieces(problem, None), problem
        self.evaluations = 0

    def pieces(self) -> Pieces:
        return self._pieces

    def charge(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def farthest(self, x: Array) -> tuple[int, float]:
        self.evaluations += self._pieces.n
        return self._pieces.farthest(x)

    def smooth(self, y: Array, s: float) -> Smooth:
        self.evaluations += self._pieces.n
        return self._pieces.smooth(y, s)

    def measure(self, x: Array, about: float) -> float:
        return self._pieces.farthest(x)[1]

    def remarks(self, x: Array, weights: Weights) -> list[str]:
        pieces, problem = self._pieces, self._problem
        heavy = np.flatnonzero(weights.dense(problem.n) > 1e-3)[:20]
        with np.errstate(all="ignore"):
            corners = [k for k in heavy.tolist() if _has_corner(problem, k, x)]
            if not corners:
                problem.check_hessians(pieces, heavy, x)
        said = [
            f"Function {k + 1} has a corner near {where(x)}, and the methods need smooth "
            "functions. Write |u| as the two functions u and −u, and a maximum as one for each "
            "part."
            for k in corners[:1]
        ]
        if problem.is_unbounded(x, pieces.farthest(x)[1]):
            said = [f"f falls without bound: it is still falling at {where(x)}."]
        return [*said, *problem.remarks, *pieces.notes.values()]


def _has_corner(problem: "Functions", k: int, x: Array) -> bool:
    """Across a corner, the gradient's jump does not shrink with the distance."""

    def jump(length: float) -> float:
        steps = length * np.maximum(1, np.abs(x)) * np.eye(len(x))
        return max(
            float(
                np.abs(
                    problem.source.gradients(x + e)[k] - problem.source.gradients(x - e)[k]
                ).max()
            )
            for e in steps
        )

    near = jump(1e-4)
    return near > 0.3 * jump(1e-3) and near > 1e-3 * max(
        1e-3, float(np.abs(problem.source.gradients(x)[k]).max())
    )
