"""Following the minimiser of g_s as s rises, by damped Newton steps with Lemma 3's Hessian."""

import math
from collections.abc import Iterator

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.certificate import ROUNDING, Weights
from mbsviz.solver.points.screening import LEAST_EXPONENT
from mbsviz.solver.problems.sphere import relative_gap
from mbsviz.solver.task import Move

RAISE = 8.0
CENTRED = 1.0  # s times the squared Newton decrement, below which s may rise
SHARPEST = 1e15  # of s V: past it, rounding in 2 s Cov swamps the Hessian's identity part
MAX_NEWTON_STEPS = 400
MAX_HALVINGS = 50


def newton_path(
    table: Array, x: Array, eps: float, gap: float | None = None, ceiling: float | None = None
) -> Iterator[Move]:
    """Newton iterates on lifted points, from an x that is about `gap` above the minimum of f.

    Each move's `memo` counts the distances worked out for it.
    """
    points, n = table[:-1], table.shape[1]
    identity = np.eye(len(x))
    # `below` is f_i − f. It is carried along by its changes, which are tiny for the points that
    # matter. Worked out afresh it would carry rounding of 1e-16, which s = 1e13 makes visible.
    below = table[-1] - 2 * x.dot(points)
    value = max(0.0, float(below.max() + x.dot(x)))
    below -= below.max()
    ceiling = ceiling or math.inf
    s = min(4 / max(gap or value / 4, 1e-12 * value, 1e-100), ceiling)
    terms, total = _terms(below, s)
    passes = 1
    for t in range(1, MAX_NEWTON_STEPS + 1):
        p = terms / total
        mean = points.dot(p)
        centred = points - mean[:, None]
        # In many dimensions the covariance is most of the work, and weightless points add nothing.
        heavy = np.flatnonzero(p > 1e-25) if len(x) > 8 else slice(None)
        weighted = centred[:, heavy] * p[heavy]
        covariance = weighted.dot(centred[:, heavy].T)
        pull = x - mean
        bound = float(covariance.trace()) * (1 - ROUNDING)
        smoothing, optimisation = max(0.0, -float(p.dot(below))), float(pull.dot(pull))
        move = Move(x, value, bound, Weights(None, p), int(below.argmax()), None, s)
        move.smoothing, move.optimisation, move.memo = smoothing, optimisation, passes * n
        move.last = t == MAX_NEWTON_STEPS or s * bound > SHARPEST
        yield move
        if move.last:
            return
        # Half the Hessian, against half the gradient and against dμ/ds.
        sides = np.array([-pull, weighted.dot(below[heavy])]).T
        step, drift = np.linalg.solve(2 * s * covariance + identity, sides).T
        slope = 2 * float(pull.dot(step))
        too_smooth = smoothing > min(relative_gap(eps) * bound / 2, 100 * optimisation)
        if too_smooth and -slope * s < CENTRED and s < ceiling:
            # The minimiser moves like 1/s, so the predictor extrapolates in 1/s.
            raised = min(RAISE * s, ceiling)
            step = step + drift * (s * (1 - s / raised))
            s, slope, halvings = raised, 0.0, 2
            terms, total = _terms(below, s)
        else:
            halvings = MAX_HALVINGS
        change = (-2 * step).dot(centred)
        along, square = 2 * float(step.dot(pull)), float(step.dot(step))
        length = 1.0
        for passes in range(1, halvings + 1):  # noqa: B007 (the next move reports it)
            trial = below + length * change
            top = float(trial.max())
            trial -= top
            trial_terms, trial_total = _terms(trial, s)
            rise = length * along + length * length * square + top  # of f
            if rise + (math.log(trial_total / total) - 1e-12) / s <= 0.1 * length * slope:
                x, value = x + length * step, max(0.0, value + rise)
                below, terms, total = trial, trial_terms, trial_total
                break
            length /= 2


def solve_table(table: Array, x: Array, eps: float, gap: float | None) -> Move:
    """The first iterate that proves ε for these points, or else the last. `memo` is the total."""
    evaluations = 0.0
    for move in newton_path(table, x, eps, gap):
        evaluations += move.memo
        if move.smoothing + move.optimisation <= relative_gap(eps) * move.bound + 1e-30:
            break
    move.memo = evaluations
    return move


def _terms(below: Array, s: float) -> tuple[Array, float]:
    terms = np.exp(np.maximum(s * below, LEAST_EXPONENT))
    return terms, float(np.add.reduce(terms))
