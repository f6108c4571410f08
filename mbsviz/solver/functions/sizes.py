"""How large f is, measured from the functions, so that nothing depends on its unit."""

import math

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.functions.differences import ROUNDING, slanted
from mbsviz.solver.functions.source import Source
from mbsviz.solver.minimax.pieces import VAST

SHARE = 0.1  # of f's size at the start, which is the unit u
FAR = 1e12  # times the first size of x, or of f


def gap_at(value: float, eps: float, unit: float) -> float:
    """ε |f|. No share of 0 can be met, so the unit stands in once f is within ε of it from 0."""
    return eps * (abs(value) if abs(value) > eps * unit else unit)


def change_near(source: Source, x: Array, lengths: Array | float = 1.0) -> float:
    """How much the largest function changes within these lengths of x, or less at a pole."""
    way = slanted(len(x))
    step = way / math.hypot(*way) * np.maximum(lengths, 1e-8 * np.abs(x))
    with np.errstate(all="ignore"):
        here = source.values(x)
        top = here.argmax()
        for share in 1.0, 1e-4, 1e-8:
            sides = [source.afresh(x + side * share * step)[top] for side in (1, -1)]
            changes = np.abs(np.array(sides) - here[top])
            if (changes < VAST).any():
                return float(changes[changes < VAST].max())
    return 0.0


def unit_at(source: Source, x: Array) -> float:
    """A share of |f|, unless f is small there only by chance or because terms cancel."""
    lengths = np.maximum(1.0, np.abs(x))
    with np.errstate(all="ignore"):
        here = source.values(x)
        top = here.argmax()
        size = abs(float(here[top]))
        moved = abs(source.afresh(x + 1e-6 * lengths * slanted(len(x)))[top] - here[top])
        if not moved < 1e-3 * size:
            change = change_near(source, x, lengths)
            if size > 1e-6 * moved:  # x may only have small units, unless the rounding is large too
                change = min(change, float(source.noise(x, size)[top]) / ROUNDING)
            elif (others := float(np.abs(here).max())) > 1e-6 * moved:
                change = min(change or others, others)
            size = max(size, change)
    return SHARE * size if 0 < size < VAST else 1.0
