"""A source's functions as pieces. They note what a run meets that it ought to be told about."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.functions.convexity import Convexity, Curvatures, where
from mbsviz.solver.functions.differences import Differences, bulk_of, scales_of, sizes_of, slanted
from mbsviz.solver.functions.source import Source
from mbsviz.solver.minimax.certificate import Weights, lower_bound
from mbsviz.solver.minimax.pieces import VAST, Near, Pieces


class FunctionPieces(Pieces):
    def __init__(
        self, source: Source, convexity: Convexity, start: Array, unit: float, index: Indices | None
    ) -> None:
        self.source, self._convexity, self._start, self.index = source, convexity, start, index
        self.n = source.n if index is None else len(index)
        self._unit = unit
        self.curvatures = Curvatures(source, convexity, partial(self.values, is_probe=True), unit)
        self._corner: list[str] = []  # a remark on the latest that was found
        self._holes: list[tuple[str, Array]] = []  # the first and the latest NaN, and where
        self._own = slice(None) if index is None else index
        self._differences = (
            None if source.has_gradients else Differences(source.afresh, source.d, unit)
        )
        self._latest: tuple[Array, Array] | None = None  # a place, and `gradients` there

    def values(self, x: Array, is_probe: bool = False) -> Array:
        """A probe is no step of a method's, so a NaN that it meets is not remarked on."""
        with np.errstate(all="ignore"):
            values = (self.source.afresh if is_probe else self.source.values)(x)[self._own]
        if not np.abs(values).max() < VAST:
            for k in np.flatnonzero(~(values > -np.inf))[: not is_probe].tolist():
                self._note_nan(f"Function {k + 1}", x)
            values = np.clip(np.nan_to_num(values, nan=VAST, neginf=VAST), -VAST, VAST)
        return values

    def bulk(self, value: float) -> float:
        return bulk_of(value, self._unit)

    def near(self, x: Array, s: float) -> Near:
        values = self.values(x)
        with np.errstate(all="ignore"):
            values, gradients = self._vetted(x, values, self.source.gradients(x))
        return _FunctionsNear(self, x, values, gradients.T / 2)

    def gradients(self, x: Array) -> Array:
        if self._latest is None or not np.array_equal(self._latest[0], x):
            with np.errstate(all="ignore"):
                if self._differences is None:
                    gradients = self.source.gradients(x)
                else:
                    gradients = self._differences.gradients(x, self.source.values(x))
                self._latest = x, self._vetted(x, self.values(x), gradients)[1].T
        return self._latest[1]

    def refine(self, x: Array) -> bool:
        if self._differences is None or self._differences.is_central:
            return False
        self._differences.refine(self.noise(x) / max(self._unit, abs(self.farthest(x)[1])))
        self._latest = None
        return True

    def verify(self, x: Array) -> None:
        """Refine forward differences if, where pieces meet, a longer step shows them to be off."""
        if self._differences is not None and len(near := self._near_top(x)) > 1:
            step, ahead, behind = self._across(x, 1e-6)
            slopes = self.gradients(x)[:, near]
            missed = np.abs((ahead - behind)[near] / 2 - step @ slopes)
            if missed.max() > 1e-4 * (np.abs(step) @ np.abs(slopes)).max():
                self.refine(x)

    def noise(self, x: Array, enough: float = 0.0) -> float:
        """How far f(x) may be off. A rough answer will do if it is under `enough`."""
        values = self.values(x)
        if enough and not self.source.text:
            _, ahead, behind = self._across(x, 1e-6)
            rough = 4 * float(np.abs(ahead + behind)[self._near_top(x)].max())
            if rough < enough and ahead.any():  # values that do not move at all may be coarse
                return rough
        with np.errstate(all="ignore"):
            noise = self.source.noise(x, self.bulk(values.max()))
            return float((values - values.max() + np.nan_to_num(noise)).max())

    def underflows(self, x: Array) -> bool:
        """Whether some term is too small for float64 here, as far as numpy can tell."""
        seen: list[str] = []
        with np.errstate(all="ignore", under="call", call=lambda kind, _: seen.append(kind)):
            self.source.afresh(x)
        return bool(seen)

    def alpha(self, p: Array) -> float:
        alphas = self._convexity.alphas
        return 0.0 if alphas is None else float(alphas[self._own].dot(p))

    def evenness(self, near: Near, p: Array, alpha: float) -> float:
        squares = np.einsum("ij,ij->j", near.slopes, near.slopes)
        return min(
            1.0, (float(p.dot(squares)) + 1e-300) / (float(squares[p > 1e-12].max()) + 1e-300)
        )

    def gap(self, mean: float, half_gradient: Array, alpha: float, x: Array) -> tuple[float, float]:
        bound, optimisation = lower_bound(mean, half_gradient, alpha, self.n)
        if self._convexity.is_strong:
            return bound, optimisation
        # How much lower f can be within that distance, if it is convex there.
        return bound, min(optimisation, 2 * math.hypot(*half_gradient) * self.reach_from(x))

    def reach_from(self, x: Array, scales: Array | float = 1.0) -> float:
        return max(1.0, math.hypot(*(x - self._start) * scales))

    def remarks(self, x: Array, weights: Weights) -> list[str]:
        """What a run that ends here has met."""
        self.has_corner(x, weights)
        # What only a wild trial met says nothing about the functions where they matter.
        holes = [text for text, at in self._holes if math.dist(at, x) <= 100 * self.reach_from(x)]
        return self._corner + self._convexity.remarks + self.curvatures.remarks + holes[:1]

    def has_corner(self, x: Array, weights: Weights, share: float = 1e-6) -> bool:
        """Across a weighty function's corner, a second difference shrinks only as its step does."""
        size = self._size(x)
        near = np.abs(np.add(*self._across(x, share)[1:]))
        if (bent := (near > 1e-3 * share * size) & (weights.dense(self.n) > 1e-3)).any():
            far = np.abs(np.add(*self._across(x, 10 * share)[1:]))
            if (bent := bent & (3 * near < far) & (far < 30 * near)).any():
                bent &= far > 20 * self.noise(x)
        if bent.any():
            self._corner = [
                f"Function {bent.argmax() + 1} has a corner near {where(x)}, and the methods need "
                "smooth functions. Write |u| as the two functions u and −u, and a maximum as one "
                "for each part."
            ]
        return bool(bent.any())

    def _vetted(self, x: Array, values: Array, gradients: Array) -> tuple[Array, Array]:
        """Where the largest function has no gradient, the place counts as outside the domain."""
        gradients = gradients[self._own]
        is_sound = np.abs(gradients).max(axis=1) < VAST**0.4
        if is_sound.all() and values.max() < VAST:
            if self.index is None:
                self.curvatures.see(x, values, gradients)
            return values, gradients
        top = int(values.argmax())
        if not is_sound[top] and abs(values[top]) < VAST:
            if not np.isfinite(gradients[top]).all():
                self._note_nan(f"The gradient of function {top + 1}", x)
            values = np.full_like(values, VAST)
        return values, np.where(is_sound[:, None], gradients, 0.0)

    def _near_top(self, x: Array) -> Indices:
        values = self.values(x)
        return np.flatnonzero(values >= values.max() - 1e-4 * self._size(x))

    def _size(self, x: Array) -> float:
        return bulk_of(self.farthest(x)[1], self._unit, 1e9)

    def _across(self, x: Array, share: float) -> tuple[Array, Array, Array]:
        """A step of about this share of the variables' lengths, and the changes to each side."""
        here = self.values(x)
        usual = self._differences.lengths(x) if self._differences else np.maximum(1.0, np.abs(x))
        with np.errstate(all="ignore"):
            steep = (np.abs(self.gradients(x)) / sizes_of(here, self._size(x))).max(axis=1)
            step = share * slanted(len(x)) * np.minimum(usual, 1 / steep)
        step = (x + step) - x
        return step, self.values(x + step) - here, self.values(x - step) - here

    def _note_nan(self, what: str, x: Array) -> None:
        self._holes[1:] = [(f"{what} is NaN or infinite at {where(x)}.", x)]


class _FunctionsNear(Near):
    def __init__(self, pieces: FunctionPieces, x: Array, values: Array, slopes: Array) -> None:
        self._pieces, self._x, self.values, self.slopes = pieces, x, values, slopes
        self.noise = 4e-16 * pieces.bulk(float(values.max()))

    def mean_hessian(self, p: Array) -> Array:
        return self._pieces.source.hessian(self._x, p)

    def add_curvature(self, p: Array, result: Array) -> None:
        """Negative curvature is turned over, and some is added, so that the step leads down and
        is no longer than a few times the way so far."""
        pieces = self._pieces
        with np.errstate(all="ignore"):
            hessian = np.nan_to_num(pieces.source.hessian(self._x, p), posinf=0, neginf=0)
        # Each variable is first put in units that suit it.
        hessian, size = np.clip(hessian, -1e100, 1e100) / 2, pieces.bulk(self.values.max())
        steep = np.abs(self.slopes).max(axis=1) + np.sqrt(np.abs(hessian.diagonal()) * size)
        scales = scales_of(steep, 30.0)
        eigenvalues, axes = np.linalg.eigh(hessian / np.outer(scales, scales))
        reach = pieces.reach_from(self._x, scales)
        damping = math.hypot(*self.slopes.dot(p) / scales) / (4 * reach)
        axes *= scales[:, None]
        result += (axes * np.maximum(np.abs(eigenvalues), max(damping, 1e-200))) @ axes.T

    def along(self, step: Array) -> Callable[[float], tuple[Array, Array | None]]:
        return lambda share: (self._pieces.values(self._x + share * step) - self.values, None)
