"""The paper's constants for the smallest sphere, where f_i(x) = |x − b_i|² (its Section IV)."""

import math

from mbsviz.solver.algorithm import Constants, constants, smoother

CURVATURE = 2.0  # α_i = β_i: the Hessian of every f_i is 2I


def relative_gap(eps: float) -> float:
    """A radius within 1 + ε of R is a value of f within (2ε + ε²) R² of R²."""
    return 2 * eps + eps * eps


def target_gap(eps: float, start_value: float) -> float:
    """δ. The paper's needs the unknown R²; by Lemma 6, f(x_1)/4 is no larger."""
    return relative_gap(eps) * start_value / 4


def linked_s(n: int, eps: float, start_value: float) -> float:
    """The s that the paper's rule gives for ε."""
    return smoother(n, target_gap(eps, start_value))


def gap_of(n: int, s: float) -> float:
    """The δ that an s stands for."""
    return 2 * math.log(n) / s


def gradient_bound(start_value: float, delta: float) -> float:
    """L, from Lemma 7."""
    return 6 * math.sqrt(5 * start_value + delta / 2)


def sphere_constants(n: int, s: float, start_value: float) -> Constants:
    return constants(s, CURVATURE, CURVATURE, gradient_bound(start_value, gap_of(n, s)))


def budget(n: int, eps: float) -> int:
    """Theorem 2's count of steps."""
    return math.ceil(1 + math.log(1 + 4 / eps) * math.sqrt(1 + 18 * (1 + 20 / eps) * math.log(n)))
