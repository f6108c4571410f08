"""Han's sequential quadratic programming, for functions that are dear to work out.

Each step minimises max(f_i + ∇f_i · d) + dᵀBd/2, where B stands for Σ p_i ∇²f_i. A value costs one
call and a gradient may cost d, so a step tries a few places before it takes the next gradient.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mbsviz.solver.arrays import Array
from mbsviz.solver.certificate import Weights
from mbsviz.solver.methods.active_set import Plan, planned
from mbsviz.solver.pieces import VAST
from mbsviz.solver.task import Method, Move, Task

import os
P = lambda k, v: float(os.environ.get(k, v))
CAUTION = P("CAUTION", 5)  # what is left to gain may be this many times what the model expects
KEPT = 2**22  # numbers; past this, a step's change of the gradients is kept for one set of weights
UNEVEN = P("UNEVEN", 30)  # variables whose scales differ by less are taken to share their units
MAX_STEPS = 5_000
MAX_TRIALS = 40


class _Place(NamedTuple):
    x: Array
    values: Array
    value: float


class _Memory:
    """The latest steps, and how each turned the gradients.

    B is made from them afresh at every step, so that all of it belongs to the present weights.
    """

    def __init__(self, slopes: Array, size: float, is_even: bool) -> None:
        self._steps: list[tuple[Array, Array]] = []
        self._is_even, self._steepest = is_even, np.zeros(len(slopes))
        self._see(slopes)
        self.size = size
        self.stiffness = math.nan  # of B before any update, along variables of equal scale

    def _see(self, slopes: Array) -> None:
        steep = np.abs(slopes).max(axis=1)
        if steep.max() > 0:
            self._steepest = np.maximum(self._steepest, steep / steep.max())

    def add(self, step: Array, before: Array, after: Array, weights: Weights) -> None:
        most = min(2 * len(step) + 4, 200)
        turn = after - before if after.size * most <= KEPT else _mean(after, weights) - _mean(before, weights)
        self._steps = [*self._steps[1 - most :], (step, turn)]
        self._see(after)

    def forget(self) -> None:
        self._steps, self.stiffness = [], math.nan

    def scales(self) -> Array:
        steep = self._steepest
        if self._is_even or not steep.any():
            return np.ones(len(steep))
        ratios = np.where(steep > 0, steep / np.exp(np.median(np.log(steep[steep > 0]))), 1.0)
        ratios = np.where(np.abs(np.log(ratios)) > math.log(UNEVEN), ratios, 1.0)
        return ratios

    def axes(self, slopes: Array, weights: Weights, ease: float) -> Array:
        """Directions along which B is the identity. BFGS with Powell's damping, on that factor."""
        scales = self.scales()
        pairs = [(s * scales, _mean(turn, weights) / scales) for s, turn in self._steps]
        if math.isnan(self.stiffness):
            steep = float(np.linalg.norm(_mean(slopes, weights) / scales))
            self.stiffness = steep * max(steep / self.size, P("FIRST", 0.3)) or 1.0
        stiffness = self.stiffness
        if pairs:
            s, y = pairs[-1]
            a, b, c = s@s, s@y, y@y
            mode = P("MODE", 0)
            new = math.sqrt(c / a) if mode == 0 or b <= 0 else b / a if mode == 1 else c / b
            stiffness = max(new, stiffness / P("DROP", 100))
        self.used = stiffness
        axes = np.eye(len(scales)) / math.sqrt(stiffness)
        inverse = np.eye(len(scales)) * math.sqrt(stiffness)
        for s, y in pairs:
            u, v = inverse @ s, y @ axes
            uu, uv = float(u @ u), float(u @ v)
            if not 0 < uu < VAST:
                continue
            damp = P("DAMP", 0.2)
            if uv < damp * uu:
                v = u + (v - u) * ((1 - damp) * uu / (uu - uv))
                uv = damp * uu
            root = math.sqrt(uv / uu)
            w = v - root * u
            inverse += np.outer(u / (root * uu), w @ inverse)
            axes -= np.outer(axes @ u, w / uv)
        return axes / scales[:, None]


def _mean(slopes: Array, weights: Weights) -> Array:
    return slopes if slopes.ndim == 1 else slopes[:, weights.points] @ weights.values


class _Search:
    """Looks for a lower place from one whose gradients are known."""

    def __init__(self, task: Task, here: _Place, slopes: Array) -> None:
        self._task, self._here, self._slopes = task, here, slopes

    def lower(self, plan: Plan, axes: Array) -> _Place | None:
        here = self._here
        for _ in range(MAX_TRIALS):
            if not plan.gain > 4e-16 * abs(here.value) or (here.x + plan.step == here.x).all():
                return None
            first = self._at(plan.step)
            best = self._corrected(first, plan, axes)
            best, share = self._along(first, best, plan)
            if here.value - best.value > P("ACC", 0.01) * plan.gain * min(share, 1.0):
                return best
            # Planning anew with a stiffer B turns the step as well as shortening it.
            wanted = plan.length * max(min(share, 0.5), 0.02 if first.value >= VAST else 0.1)
            for _ in range(30):
                shrink = max(min(wanted / plan.length, 0.7), 0.1)
                axes, wanted = axes * math.sqrt(shrink), wanted / math.sqrt(shrink)
                plan = self._planned(here.values, axes, plan.weights)
                if plan.length <= 1.3 * wanted:
                    break
        return None

    def _corrected(self, best: _Place, plan: Plan, axes: Array) -> _Place:
        """Second-order corrections: the same plan, for tangents raised by what they missed."""
        here = self._here
        for _ in range(int(P("SOC", 3))):
            if best.value >= VAST:
                break
            step = best.x - here.x
            again = self._planned(best.values - step @ self._slopes, axes, plan.weights)
            hoped = float((best.values + (again.step - step) @ self._slopes).max())
            gained = here.value - best.value
            if best.value - hoped < P("WORTH", 0.1) * max(gained, plan.gain/2) or hoped > here.value:
                break
            if np.linalg.norm(np.linalg.solve(axes, again.step - step)) > P("FAR", 0.7) * plan.length:
                break
            there = self._at(again.step)
            if there.value >= best.value:
                break
            best = there
        return best

    def _along(self, last: _Place, best: _Place, plan: Plan) -> tuple[_Place, float]:
        """Along the step, each piece is taken for the parabola through the latest value."""
        here, rates, share = self._here, plan.step @ self._slopes, 1.0
        for turn in range(120):
            if last.value >= VAST:
                return best, share / 50
            bends = (last.values - here.values - share * rates) / share**2
            shares = share * SHARES
            tops = [float((here.values + t * (rates + t * bends)).max()) for t in shares]
            k = int(np.argmin(tops))
            gained = here.value - best.value
            if shares[k] < P("SHORT", 0.15) * share and gained <= 0:
                return best, shares[k]
            if best.value - tops[k] <= P("WORTH2", 0.1) * max(gained, 0) :
                break
            there = self._at(shares[k] * plan.step)
            if there.value >= best.value:
                share = shares[k]
                break
            best, last, share = there, there, shares[k]
        return best, share

    def _planned(self, values: Array, axes: Array, weights: Weights) -> Plan:
        return planned(values, self._slopes, axes, weights, self._task.breathe)

    def _at(self, step: Array) -> _Place:
        return _place(self._task, self._here.x + step)


SHARES = np.geomspace(0.01, 10, 61)


def _place(task: Task, x: Array) -> _Place:
    values = task.evaluator.pieces().values(x)
    task.evaluator.charge(len(values))
    return _Place(x, values, float(values.max()))


def moves(task: Task, resume: Move | None) -> Iterator[Move]:
    problem, pieces = task.problem, task.evaluator.pieces()
    here = _place(task, task.start)
    slopes, weights = pieces.gradients(here.x), Weights.on_one(int(here.values.argmax()))
    memory = _Memory(slopes, problem.size(here.value), not problem.may_settle)
    failures, is_fresh = 0, True
    for t in itertools.count(1):
        for _ in range(2):  # B depends on the weights, and they on B
            axes = memory.axes(slopes, weights, 1)
            plan = planned(here.values, slopes, axes, weights, task.breathe)
            weights = plan.weights
            if t == 1:
                break
        memory.stiffness = memory.used
        move = _move(task, here, slopes, plan, axes)
        move.last = failures > 1 or t >= MAX_STEPS
        yield move
        if t in task.leads:
            there, failures = _place(task, task.leads[t]), 0
        elif move.last:
            return
        elif (found := _Search(task, here, slopes).lower(plan, axes)) is None:
            if pieces.refine(here.x) or not is_fresh:
                slopes, is_fresh = pieces.gradients(here.x), True
            else:
                failures += 1
            memory.forget()
            continue
        else:
            there = found
        step, before = there.x - here.x, slopes
        expected = step @ slopes
        is_fresh = not np.abs(there.values - here.values - expected).max() < 1e-6 * np.abs(expected).max()
        if is_fresh:
            slopes = pieces.gradients(there.x)
            task.evaluator.charge(pieces.n)
        memory.add(step, before, slopes, weights)
        here = there


def _move(task: Task, here: _Place, slopes: Array, plan: Plan, axes: Array) -> Move:
    pieces, weights = task.evaluator.pieces(), plan.weights
    mean, pull = float(here.values[weights.points] @ weights.values), _mean(slopes, weights) / 2
    alpha = pieces.alpha(weights.dense(pieces.n))
    bound, optimisation = pieces.gap(mean, pull, alpha, here.x)
    move = Move(here.x, here.value, bound, weights, weights.heaviest(), axes=axes)
    move.smoothing, move.optimisation = max(0.0, here.value - mean), optimisation
    if task.problem.may_settle:
        move.optimisation = CAUTION * plan.length**2 / 2
    move.steepness, move.alpha = 4 * float(pull @ pull), alpha
    return move


METHOD = Method(
    "Han's sequential quadratic programming, which calls the functions least.",
    moves,
    family="Unsmoothed",
    takes_start=True,
    resumes=False,
    follows_leads=True,
)
