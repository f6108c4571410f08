"""Following the minimiser of g_s as s rises, by damped Newton steps with Lemma 3's Hessian."""

import math
from collections.abc import Iterator

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.minimax.certificate import Weights
from mbsviz.solver.minimax.pieces import VAST, Near, Pieces, softmax_terms
from mbsviz.solver.running.task import Details, Move, Task

RAISE = 8.0
CENTRED = 1.0  # s times the squared Newton decrement, below which s may rise
SHARPEST = 1e15  # of s f: past it, rounding in s Cov swamps the rest of the Hessian
MAX_NEWTON_STEPS = 400
MAX_HALVINGS = 50
CAUTION = 10.0  # with no α, what is left to gain may be this many times what a step expects


class _Levels:
    """How far each piece is below f, and the softmax terms that follow.

    `below` is carried along by its changes, which are tiny for the pieces that matter. Worked out
    afresh it would carry rounding of 1e-16, which s = 1e13 makes visible.
    """

    __slots__ = "below", "excess", "terms", "total"

    def __init__(self, below: Array, rounding: Array | None, s: float) -> None:
        self.below = below
        self.terms, peak = softmax_terms(below, rounding, s)
        self.total = float(np.add.reduce(self.terms))
        self.excess = peak + math.log(self.total)  # s (g_s − f)


def newton_path(
    task: Task, pieces: Pieces, x: Array, eps: float, gap: float | None = None
) -> Iterator[Move]:
    """Newton iterates from an x that is about `gap` above the minimum of f."""
    below, size, is_stuck = pieces.values(x), task.problem.bulk, False
    value, ceiling = float(below.max()), task.own_s or math.inf
    s = min(4 / max(gap or task.problem.first_gap(value) / 4, 1e-12 * size(value), 1e-100), ceiling)
    near = pieces.near(x, s)
    here = _Levels(below - value, near.rounding, s)
    task.evaluator.charge(pieces.n)
    for t in range(1, MAX_NEWTON_STEPS + 1):
        p = here.terms / here.total
        half_gradient, alpha = near.slopes.dot(p), pieces.alpha(p)
        bound, optimisation = pieces.gap(near.mean(p, s), half_gradient, alpha, x)
        lag = here.below if near.rounding is None else here.below - near.rounding / s
        smoothing, weights = max(0.0, -float(p.dot(lag))), Weights(pieces.index, p)
        top = int(lag.argmax())
        value = float(near.values.max())
        steepness = 4 * float(half_gradient.dot(half_gradient))
        details = Details(s, smoothing, optimisation, steepness, alpha)
        move = Move(x, value, bound, weights, weights.point(top), details=details)
        move.last = t == MAX_NEWTON_STEPS or s * size(value) > SHARPEST or is_stuck
        directions = (
            _directions(near, here.below, p, half_gradient, s) if task.problem.may_settle else None
        )
        if directions is not None:
            # At a sharp s the gradient is mostly rounding, but Newton's decrement still falls.
            move.details.optimisation = min(
                optimisation, CAUTION * abs(float(half_gradient.dot(directions[0])))
            )
        yield move
        if move.last:
            return
        step, drift = (
            _directions(near, here.below, p, half_gradient, s) if directions is None else directions
        )
        slope, halvings = 2 * float(half_gradient.dot(step)), MAX_HALVINGS
        too_smooth = smoothing > min(
            task.problem.allowed_gap(eps, bound, value) / 2, 100 * move.details.optimisation
        )
        centred = -slope * s < CENTRED * pieces.evenness(near, p, alpha)
        if too_smooth and centred and s < ceiling:
            # The minimiser moves like 1/s, so the predictor extrapolates in 1/s.
            raised = min(RAISE * s, ceiling)
            step = step + drift * (s * (1 - s / raised))
            s, slope, halvings = raised, 0.0, 2
            near = near if near.rounding is None else pieces.near(x, s)
            here = _Levels(here.below, near.rounding, s)
        moved, share = near.along(step), 1.0
        for _ in range(halvings):
            task.evaluator.charge(pieces.n)
            below, rounding = moved(share)
            below += here.below
            rise = float(below.max())  # of f
            below -= rise
            there = _Levels(below, rounding, s)
            if rise + (there.excess - here.excess - 1e-12) / s <= 0.1 * share * slope + near.noise:
                arrived = pieces.near(ahead := x + share * step, s)
                if arrived.values[0] < VAST:  # else it has no gradient there
                    x, here, near = ahead, there, arrived
                    break
            share /= 2
        else:
            is_stuck = halvings == MAX_HALVINGS


def _directions(near: Near, below: Array, p: Array, half_gradient: Array, s: float) -> Array:
    """The Newton step, and dx/ds along the minimisers."""
    # In many dimensions the covariance is most of the work, and weightless pieces add nothing.
    heavy = np.flatnonzero(p > 1e-25) if len(half_gradient) > 8 else slice(None)
    centred = near.slopes[:, heavy] - half_gradient[:, None]
    weighted = centred * p[heavy]
    half_hessian = weighted.dot(centred.T)
    half_hessian *= 2 * s
    near.add_curvature(p, half_hessian)
    sides = np.array([half_gradient, weighted.dot(below[heavy]) + near.sharpening(p, s)]).T
    try:
        return -np.linalg.solve(half_hessian, sides).T
    except np.linalg.LinAlgError:
        return -np.linalg.lstsq(half_hessian, sides)[0].T


def solved(task: Task, pieces: Pieces, x: Array, eps: float, gap: float | None) -> Move:
    """The first iterate that proves ε for these pieces, or else the last."""
    for move in newton_path(task, pieces, x, eps, gap):
        if (
            move.details.smoothing + move.details.optimisation
            <= task.problem.allowed_gap(eps, move.bound, move.value or 0.0) + 1e-30
        ):
            break
    return move
