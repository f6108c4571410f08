"""The smooth maximum (Lemma 1) and its weights (Definition 1)."""

import math

import numpy as np

from mbsviz.solver.inputs import Array


def _exponentials(values: Array, s: float) -> Array:
    # Taking the largest value off first keeps every exponent at or below zero.
    with np.errstate(over="ignore", under="ignore"):
        return np.exp(s * (values - values.max()))


def softmax(values: Array, s: float) -> Array:
    """p_i = exp(s f_i) / Σ exp(s f_j)."""
    terms = _exponentials(values, s)
    return terms / terms.sum()


def smooth_max(values: Array, s: float) -> float:
    """g_s = log(Σ exp(s f_i)) / s."""
    return float(values.max()) + math.log(_exponentials(values, s).sum()) / s
