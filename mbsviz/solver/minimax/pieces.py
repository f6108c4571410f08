"""Some or all of a problem's pieces f_i, in unit coordinates.

A piece with a corner is *rounded* for the smoothing: h_i ≤ f_i stands in for it, and comes closer
as s rises. Weights, gradients and the bound are then those of h_i, and f stays the true maximum.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mbsviz.solver.arrays import Array, Indices
from mbsviz.solver.minimax.certificate import Weights, lower_bound

VAST = 1e150  # stands in for a value that is not finite, so that a step to there is taken back
LEAST_EXPONENT = -200.0  # results that underflow make exp, and products with it, many times slower


@dataclass(slots=True)
class Smooth:
    """What the smoothing sees from one place y."""

    value: float  # f(y)
    smooth_value: float  # g_s(y)
    half_gradient: Array  # half the gradient of g_s
    steepness: float  # |∇g_s|²
    alpha: float  # Σ p_i α_i
    bound: float  # V
    smoothing: float  # f(y) − Σ p_i h_i(y)
    optimisation: float  # Σ p_i h_i(y) − V
    weights: Weights
    heaviest: int


class Near(ABC):
    """The pieces around one place, to the second order."""

    values: Array  # f_i
    slopes: Array  # (d, n): half the gradients of h_i
    rounding: Array | None = None  # s (f_i − h_i)
    noise = 0.0  # the rounding in what `along` gives

    @abstractmethod
    def add_curvature(self, p: Array, result: Array) -> None:
        """Half of Σ p_i ∇²h_i."""

    @abstractmethod
    def along(self, step: Array) -> Callable[[float], tuple[Array, Array | None]]:
        """For a share of the step: what f_i gains, to as many digits as can be, and `rounding`."""

    def mean_hessian(self, p: Array) -> Array:
        """Σ p_i ∇²h_i as it truly is. `add_curvature` may alter it, to suit a Newton step."""
        half = np.zeros((len(self.slopes), len(self.slopes)))
        self.add_curvature(p, half)
        return 2 * half

    def sharpening(self, p: Array, s: float) -> Array | float:
        """How fast Σ p_i slopes_i changes with s through the rounding, with p held."""
        return 0.0

    def mean(self, p: Array, s: float) -> float:
        """Σ p_i h_i."""
        lost = 0.0 if self.rounding is None else float(p.dot(self.rounding)) / s
        return float(p.dot(self.values)) - lost


class Pieces(ABC):
    index: Indices | None  # which they are; None for all
    n: int

    @abstractmethod
    def values(self, x: Array) -> Array: ...

    @abstractmethod
    def near(self, x: Array, s: float) -> Near:
        """With an infinite s nothing is rounded, and at a corner any subgradient will do."""

    @abstractmethod
    def alpha(self, p: Array) -> float:
        """Σ p_i α_i."""

    def gradients(self, x: Array) -> Array:
        """Of the f_i, as columns, and as cheaply as they can be had."""
        return 2 * self.near(x, math.inf).slopes

    def refine(self, x: Array) -> bool:
        """Make `gradients` more accurate from now on, if they can be, and say whether they can."""
        return False

    def gap(self, mean: float, half_gradient: Array, alpha: float, x: Array) -> tuple[float, float]:
        """The bound V, and the optimisation part of the gap."""
        return lower_bound(mean, half_gradient, alpha, self.n)

    def evenness(self, near: Near, p: Array, alpha: float) -> float:
        """Under 1 where light pieces carry the weight, and a heavy one may be about to join."""
        return min(1.0, 2 * alpha)

    def farthest(self, x: Array) -> tuple[int, float]:
        values = self.values(x)
        top = int(values.argmax())
        return top if self.index is None else int(self.index[top]), float(values[top])

    def smooth(self, y: Array, s: float) -> Smooth:
        near = self.near(y, s)
        value = float(near.values.max())
        terms, peak = softmax_terms(near.values - value, near.rounding, s)
        total = float(np.add.reduce(terms))
        p = terms / total
        mean, half_gradient, alpha = near.mean(p, s), near.slopes.dot(p), self.alpha(p)
        bound, optimisation = self.gap(mean, half_gradient, alpha, y)
        weights, smooth_value = Weights(self.index, terms), value + (peak + math.log(total)) / s
        parts = max(0.0, value - mean), optimisation
        return Smooth(
            value,
            smooth_value,
            half_gradient,
            4 * float(half_gradient.dot(half_gradient)),
            alpha,
            bound,
            *parts,
            weights,
            weights.heaviest(),
        )

    def sums(self, p: Array, x: Array, s: float) -> tuple[float, Array, float]:
        """Σ p_i h_i, half of Σ p_i ∇h_i, and Σ p_i α_i."""
        near = self.near(x, s)
        return near.mean(p, s), near.slopes.dot(p), self.alpha(p)

    def mean_and_bound(self, weights: Array, total: float, x: Array) -> tuple[Array, float]:
        """V from x, and μ: the bottom of the bowl under the weighted pieces that gives V."""
        mean, half_gradient, alpha = self.sums(weights / total, x, math.inf)
        return x - half_gradient * (2 / alpha), lower_bound(mean, half_gradient, alpha, self.n)[0]

    def descent(self, k: int, x: Array) -> tuple[Array, float]:
        """Half the gradient of the k-th piece here, and its α."""
        only = np.zeros(self.n)
        only[k] = 1.0
        return self.sums(only, x, math.inf)[1:]


def softmax_terms(below: Array, rounding: Array | None, s: float) -> tuple[Array, float]:
    """exp(s (h_i − f) − peak) and the peak, from f_i − f. The largest term is 1."""
    exponents, peak = s * below, 0.0
    if rounding is not None:
        exponents -= rounding
        peak = float(exponents.max())
        exponents -= peak
    np.maximum(exponents, LEAST_EXPONENT, out=exponents)
    return np.exp(exponents, out=exponents), peak


def maxima_of(values: Array, s: float, rounding: Array | None = None) -> Array:
    """f, g_s and the number of the largest piece, from values whose first axis is the pieces."""
    value, top = values.max(axis=0), values.argmax(axis=0)
    if s == math.inf:
        return np.array([value, value, top])
    exponents = s * (values - value)
    if rounding is not None:
        exponents -= rounding
    terms = np.exp(np.maximum(exponents, LEAST_EXPONENT))
    return np.array([value, value + np.log(terms.sum(axis=0)) / s, top])
