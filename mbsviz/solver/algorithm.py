"""Algorithm 1 of Gokcesu, Gokcesu and Kozat (arXiv:1905.12733), with the paper's line numbers."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.smoothing import softmax

# The online version halves δ for ever; here it stops halving, before δ would underflow.
LEAST_DELTA = 1e-200


@dataclass(frozen=True, slots=True)
class Step:
    """One iterate of `minimax`.

    Attributes
    ----------
    t : int
        The step's number. The start is 1.
    x, y : numpy.ndarray of shape (d,)
        The paper's x_t and y_t.
    value : float
        f(x_t).
    s : float or None
        The sharpness. A single function has none.

    Examples
    --------
    >>> import mbsviz
    >>> steps = mbsviz.minimax(
    ...     lambda x: x**2, lambda x: [2 * x], [3.0], alpha=2, beta=2, gradient_bound=6
    ... )
    >>> next(steps).value
    9.0
    """

    t: int
    x: Array
    y: Array
    value: float
    s: float | None


@dataclass(frozen=True, slots=True)
class Constants:
    s: float
    alpha: float
    beta: float

    @property
    def kappa(self) -> float:
        return self.beta / self.alpha  # line 9

    @property
    def momentum(self) -> float:
        return 1 - 2 / (math.sqrt(self.kappa) + 1)  # the factor in line 16


def smoother(n: int, delta: float) -> float:
    return 2 * math.log(n) / delta  # line 1


def constants(s: float, alpha: float, beta: float, gradient_bound: float) -> Constants:
    """From α = min α_i (line 5), β = max β_i (line 6) and L (line 7)."""
    return Constants(s, alpha, s * gradient_bound**2 + beta)  # line 8


def advance(
    x: Array, y: Array, gradient: Array, beta: float, momentum: float
) -> tuple[Array, Array]:
    """(x_{t+1}, y_{t+1}) from x_t, y_t and ∇g_s(y_t)."""
    x_next = y - gradient / beta  # line 15
    y_next = x_next + momentum * (x_next - x)  # line 16
    return x_next, y_next


def count(c: Constants, delta: float, gradient_bound: float, distance: float) -> int:
    """Theorem 1: the t at which f(x_t) − f(x*) ≤ δ, if |x_1 − x*| ≤ distance."""
    ratio = (c.alpha * distance**2 + 2 * gradient_bound * distance) / delta
    return math.ceil(1 + math.sqrt(c.kappa) * math.log(max(ratio, 1.0)))


def stages(delta: float, distance: float, alpha: float) -> Iterator[tuple[float, float]]:
    """Corollary 3: the (δ, D) of each stage. Strong convexity turns a gap δ into a distance."""
    while True:
        yield delta, distance
        delta, distance = max(delta / 2, LEAST_DELTA), math.sqrt(2 * delta / alpha)


def minimise(
    values: Callable[[Array], Array],
    gradients: Callable[[Array], Array],
    start: Array,
    alpha: float,
    beta: float,
    gradient_bound: float,
    delta: float | None,
) -> Iterator[Step]:
    """Run to Theorem 1's count for δ or, with no δ, run the online version without end."""
    n = len(values(start))
    distance = gradient_bound / alpha
    first = gradient_bound * distance if delta is None else delta
    schedule = stages(first, distance, alpha)
    x, t = start, 1  # lines 10 and 12
    for gap, distance in itertools.islice(schedule, None if delta is None else 1):
        c = constants(smoother(n, gap), alpha, beta, gradient_bound)
        y = x  # line 11
        for _ in range(count(c, gap, gradient_bound, distance) - 1):  # line 13
            yield Step(t, x.copy(), y.copy(), float(np.max(values(x))), c.s or None)
            p = softmax(values(y), c.s)  # line 14
            x, y = advance(x, y, p @ gradients(y), c.beta, c.momentum)
            t += 1  # line 17
    yield Step(t, x, y, float(np.max(values(x))), c.s or None)
