"""A source's functions as pieces. They note what a run meets that it ought to be told about."""

import math
from collections.abc import Callable

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.certificate import lower_bound
from mbsviz.solver.functions.source import Source
from mbsviz.solver.pieces import VAST, Near, Pieces


def where(x: Array) -> str:
    return "(" + ", ".join([*(f"{v:.4g}" for v in x[:4].tolist()), *["…"] * (len(x) > 4)]) + ")"


def size_of_value(value: float) -> float:
    return max(1.0, abs(value))


class Convexity:
    """The α_i that a problem may rely on. A claimed α is withdrawn once it is seen to be false."""

    def __init__(self, source: Source) -> None:
        self.alphas, self.remarks = source.alphas, list(source.remarks)

    @property
    def is_strong(self) -> bool:
        return self.alphas is not None and bool(self.alphas.min() > 0)

    def withdraw(self, why: str) -> None:
        self.alphas = None
        self.remarks.append(why)


class FunctionPieces(Pieces):
    def __init__(
        self, source: Source, convexity: Convexity, start: Array, index: Indices | None
    ) -> None:
        self.source, self._convexity, self._start, self.index = source, convexity, start, index
        self.n = source.n if index is None else len(index)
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
        return _FunctionsNear(self, x, values, gradients.T / 2)

    def alpha(self, p: Array) -> float:
        alphas = self._convexity.alphas
        return 0.0 if alphas is None else float(alphas[self._own].dot(p))

    def evenness(self, near: Near, p: Array, alpha: float) -> float:
        squares = np.einsum("ij,ij->j", near.slopes, near.slopes)
        return min(
            1.0, (float(p.dot(squares)) + 1e-300) / (float(squares[p > 1e-12].max()) + 1e-300)
        )

    def gap(self, mean: float, pull: Array, alpha: float, x: Array) -> tuple[float, float]:
        bound, optimisation = lower_bound(mean, pull, alpha, self.n)
        if self._convexity.is_strong:
            return bound, optimisation
        # How much lower f can be within that distance, if it is convex there.
        return bound, min(optimisation, 2 * math.hypot(*pull) * self.reach_from(x))

    def reach_from(self, x: Array) -> float:
        return max(1.0, math.dist(x, self._start))

    def check_hessians(self, which: Indices, x: Array, first_value: float) -> None:
        """Look for curvature that is negative, or less than was claimed, in these functions."""
        least, noise = np.full(self.n, math.inf), np.zeros(self.n)
        for k in which.tolist():
            hessian = self.source.hessian(x, (np.arange(self.n) == k).astype(float))
            if np.isfinite(hessian).all():
                eigenvalues = np.linalg.eigvalsh(hessian)
                least[k] = eigenvalues[0]
                noise[k] = 1e-5 * (np.abs(eigenvalues).max() + size_of_value(first_value))
        self._check_curvatures(least + noise, least, x)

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
        self._check_curvatures(curvatures + noise, curvatures, x)

    def _check_curvatures(self, at_most: Array, about: Array, x: Array) -> None:
        alphas = self._convexity.alphas
        if self.source.alpha_is_claimed and alphas is not None and (at_most < 0.999 * alphas).any():
            k = int((at_most < 0.999 * alphas).argmax())
            self._convexity.withdraw(
                f"`alpha` is {alphas[k]:g}, but near {where(x)} function {k + 1} curves by only "
                f"{about[k]:.4g}. So it is not used, and nothing is proven."
            )
        if at_most.min() < 0:
            self.notes.setdefault(
                "curvature",
                f"Function {int(at_most.argmin()) + 1} has negative curvature near {where(x)}. "
                "It is not convex, so f may be lower elsewhere.",
            )


class _FunctionsNear(Near):
    def __init__(self, pieces: FunctionPieces, x: Array, values: Array, slopes: Array) -> None:
        self._pieces, self._x, self.values, self.slopes = pieces, x, values, slopes
        self.noise = 4e-16 * size_of_value(float(values.max()))

    def add_curvature(self, p: Array, result: Array) -> None:
        """Negative curvature is turned over, and some is added, so that the step leads down and
        is no longer than a few times the way so far."""
        pieces = self._pieces
        with np.errstate(all="ignore"):
            hessian = np.nan_to_num(pieces.source.hessian(self._x, p), posinf=0, neginf=0)
        eigenvalues, axes = np.linalg.eigh(np.clip(hessian, -1e100, 1e100) / 2)
        damping = math.hypot(*self.slopes.dot(p)) / (4 * pieces.reach_from(self._x))
        result += (axes * np.maximum(np.abs(eigenvalues), max(damping, 1e-200))) @ axes.T

    def along(self, step: Array) -> Callable[[float], tuple[Array, Array | None]]:
        return lambda share: (self._pieces.values(self._x + share * step) - self.values, None)
