"""The weights of the smooth maximum (Definition 1)."""

import numpy as np

from mbsviz.solver.arrays import Array


def softmax(values: Array, s: float) -> Array:
    """p_i = exp(s f_i) / Σ exp(s f_j)."""
    # Taking the largest value off first keeps every exponent at or below zero.
    with np.errstate(over="ignore", under="ignore"):
        terms = np.exp(s * (values - values.max()))
    return terms / terms.sum()
